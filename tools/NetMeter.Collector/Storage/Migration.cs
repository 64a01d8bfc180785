using System.Data.Common;
using NetMeter.Collector.Protocol;

namespace NetMeter.Collector.Storage;

/// <summary>From version 1 to 2. It only adds tables, and fills them from what is stored. No row of version 1 changes.</summary>
internal static class Migration
{
    private const string Tables = """
        CREATE TABLE meters (
            device TEXT NOT NULL PRIMARY KEY, epoch BIGINT NOT NULL, heard_ms BIGINT NOT NULL, heard_slot BIGINT NOT NULL,
            alerts BIGINT NOT NULL, time_unix BIGINT NOT NULL DEFAULT 0, changed_ms BIGINT NOT NULL DEFAULT 0,
            former_epoch BIGINT NOT NULL DEFAULT 0, rejection TEXT NOT NULL DEFAULT '',
            state TEXT NOT NULL DEFAULT '', former_state TEXT NOT NULL DEFAULT '');
        CREATE INDEX meters_alerted ON meters ((-alerts), device) WHERE alerts > 0;
        CREATE INDEX meters_heard ON meters (heard_slot, device) WHERE alerts = 0;
        CREATE TABLE accounts (device TEXT NOT NULL, epoch BIGINT NOT NULL, state TEXT NOT NULL, PRIMARY KEY (device, epoch));
        CREATE TABLE conflicts (
            device TEXT NOT NULL, epoch BIGINT NOT NULL, topic TEXT NOT NULL, seq BIGINT NOT NULL, digest TEXT NOT NULL,
            payload TEXT NOT NULL, PRIMARY KEY (device, epoch, topic, seq, digest));
        CREATE TABLE voids (
            device TEXT NOT NULL, epoch BIGINT NOT NULL, stream TEXT NOT NULL, from_seq BIGINT NOT NULL, to_seq BIGINT NOT NULL,
            PRIMARY KEY (device, epoch, stream, from_seq, to_seq));
        CREATE TABLE commands (
            device TEXT NOT NULL, turn BIGINT NOT NULL, command TEXT NOT NULL, queued_ms BIGINT NOT NULL, expires_ms BIGINT NOT NULL,
            tried_ms BIGINT NOT NULL, epoch BIGINT NOT NULL DEFAULT 0, id BIGINT NOT NULL DEFAULT 0, event_seq BIGINT NOT NULL DEFAULT 0,
            forgotten BIGINT NOT NULL DEFAULT 0, result TEXT NOT NULL DEFAULT 'waiting', message TEXT NOT NULL DEFAULT '',
            PRIMARY KEY (device, turn));
        CREATE INDEX commands_waiting ON commands (device, turn) WHERE result = 'waiting'
        """;

    private const string SelectEpochs = """
        SELECT device, epoch, COALESCE(
            (SELECT end_unix FROM messages m WHERE m.device = s.device AND m.epoch = s.epoch AND topic = 'reads' ORDER BY seq DESC LIMIT 1),
            0)
        FROM (SELECT DISTINCT device, epoch FROM streams) s ORDER BY 1, 3
        """;

    // A collector of version 1 stores the events of newer meters without acting on them.
    private const string SelectVoiding = """
        SELECT m.device, m.epoch, m.payload
        FROM streams s JOIN messages m ON m.device = s.device AND m.epoch = s.epoch AND m.topic = s.stream
        WHERE s.stream = 'events' AND m.payload LIKE '%-void"%'
        """;

    /// <summary>In one transaction, so a database is of one version or the other whenever this is interrupted.</summary>
    public static void Apply(Database database)
    {
        if (!IsDue(database))
        {
            return;
        }

        using DbTransaction transaction = database.Begin();
        database.LockSchema();
        if (IsDue(database))
        {
            Add(database, Tables);
            database.Execute("UPDATE netmeter_schema SET version = $1", Schema.Version);
        }

        transaction.Commit();
    }

    /// <summary>For a reader: the same tables for this connection alone, since an older collector may still need the database.</summary>
    public static void Preview(Database database)
    {
        if (IsDue(database))
        {
            Add(database, Tables.Replace("CREATE TABLE", "CREATE TEMP TABLE", StringComparison.Ordinal));
        }
    }

    private static bool IsDue(Database database) =>
        database.Query("SELECT version FROM netmeter_schema", row => row.GetInt64(0))[0] < Schema.Version;

    private static void Add(Database database, string tables)
    {
        database.Execute(tables);
        long nowMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        Roster.Note(
            database,
            database.Query(SelectEpochs, row => new Sighting(row.GetString(0), row.GetInt64(1), Math.Min(nowMs, 1000 * row.GetInt64(2)))));
        GapFinder.FlagOpenGaps(database);
        MessageStore.MarkVoid(database, database.Query(
            SelectVoiding, row => (row.GetString(0), row.GetInt64(1), LoggedEvent.From(JsonMembers.Parse(row.GetString(2))))));
    }
}
