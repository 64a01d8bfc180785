using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;

namespace NetMeter.Collector.Fleet;

/// <summary>Finds statements by way of the streams, so that no query walks through the reads.</summary>
internal static class StoredStatements
{
    private const string Select = $"""
        SELECT m.seq, m.payload,
            (SELECT payload FROM messages r WHERE r.device = $1 AND r.epoch = $2 AND r.topic = 'rec' AND r.seq = m.seq),
            {Schema.IsVoid}
        FROM messages m WHERE m.device = $1 AND m.epoch = $2 AND m.topic = 'statements' ORDER BY m.seq
        """;

    public static List<string> Devices(Database database) =>
        database.Query("SELECT DISTINCT device FROM streams WHERE stream = 'statements' ORDER BY device", row => row.GetString(0));

    public static List<StoredStatement> Of(Database database, string device) =>
    [
        .. database.Query("SELECT epoch FROM streams WHERE device = $1 AND stream = 'statements'", row => row.GetInt64(0), device)
            .Select(epoch => Of(database, device, epoch))
            .Where(statements => statements.Count > 0)
            .OrderBy(statements => JsonMembers.Parse(statements[0].Payload).Time("to"))
            .SelectMany(statements => statements),
    ];

    private static List<StoredStatement> Of(Database database, string device, long epoch)
    {
        ILookup<long, string> others = database.Query(
            "SELECT seq, payload FROM conflicts WHERE device = $1 AND epoch = $2 AND topic = 'statements'",
            row => (Seq: row.GetInt64(0), Payload: row.GetString(1)),
            device, epoch).ToLookup(other => other.Seq, other => other.Payload);
        return database.Query(
            Select,
            row => new StoredStatement(
                device, epoch, row.GetInt64(0), row.GetString(1), row.IsDBNull(2) ? null : row.GetString(2), row.GetBoolean(3),
                [.. others[row.GetInt64(0)]]),
            device, epoch);
    }
}
