using System.Data.Common;
using System.Text.Json;
using NetMeter.Collector.Storage;

namespace NetMeter.Collector.Export;

/// <summary>A read from the database. <paramref name="Wh"/> is cumulative: delivered, received, production.</summary>
internal sealed record StoredRead(long Epoch, long Seq, long EndUnixSeconds, long[] Wh, string[] Flags)
{
    public const int Flows = 3;
    public const int Production = 2;

    /// <summary>It was made under a wrong clock: its totals are right, and its time is not.</summary>
    public bool IsVoid { get; init; }

    public static List<StoredRead> AllOf(Database database, string device) => database.Query(
        $"""
        SELECT epoch, seq, end_unix, delivered_wh, received_wh, production_wh, payload, {Schema.IsVoid}
        FROM messages m WHERE device = $1 AND topic = 'reads' ORDER BY epoch, seq
        """,
        From,
        device);

    public bool IsSilent(int flow) => Flags.Contains(flow == Production ? "production-silent" : "net-silent");

    private static StoredRead From(DbDataReader row)
    {
        using JsonDocument payload = JsonDocument.Parse(row.GetString(6));
        string[] flags = [.. payload.RootElement.GetProperty("flags").EnumerateArray().Select(flag => flag.GetString()!)];
        return new StoredRead(
            row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), [row.GetInt64(3), row.GetInt64(4), row.GetInt64(5)], flags)
        {
            IsVoid = row.GetBoolean(7),
        };
    }
}
