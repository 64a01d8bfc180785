using System.Data.Common;
using System.Security.Cryptography;
using NetMeter.Intervals;

namespace NetMeter.Collector.Storage;

/// <summary>The tables, the same in both databases. docs/head-end.md describes them.</summary>
internal static class Schema
{
    public const long Version = 1;

    private const string Tables = """
        CREATE TABLE netmeter_schema (version BIGINT NOT NULL, database_id TEXT NOT NULL);
        CREATE TABLE messages (
            device TEXT NOT NULL, epoch BIGINT NOT NULL, topic TEXT NOT NULL, seq BIGINT NOT NULL,
            end_unix BIGINT, delivered_wh BIGINT, received_wh BIGINT, production_wh BIGINT,
            has_rec BIGINT NOT NULL, payload TEXT NOT NULL,
            PRIMARY KEY (device, epoch, topic, seq));
        CREATE TABLE lost (
            device TEXT NOT NULL, epoch BIGINT NOT NULL, stream TEXT NOT NULL, from_seq BIGINT NOT NULL, to_seq BIGINT NOT NULL,
            PRIMARY KEY (device, epoch, stream, from_seq, to_seq));
        CREATE TABLE streams (
            device TEXT NOT NULL, epoch BIGINT NOT NULL, stream TEXT NOT NULL,
            complete_seq BIGINT NOT NULL, newest_seq BIGINT NOT NULL, due_ms BIGINT, overdue_seq BIGINT NOT NULL,
            awaited_seq BIGINT NOT NULL DEFAULT 0, asked_to_seq BIGINT NOT NULL DEFAULT 0,
            attempts BIGINT NOT NULL DEFAULT 0, retry_ms BIGINT NOT NULL DEFAULT 0,
            PRIMARY KEY (device, epoch, stream));
        CREATE INDEX streams_due ON streams (due_ms) WHERE due_ms IS NOT NULL;
        CREATE VIEW reads AS
            SELECT device, epoch, seq, end_unix, delivered_wh, received_wh, production_wh, payload FROM messages WHERE topic = 'reads'
        """;

    /// <summary>A random name that the database was given when it was made.</summary>
    public static string IdOf(Database database) => database.Query("SELECT database_id FROM netmeter_schema", row => row.GetString(0))[0];

    /// <summary>Makes the tables if there are none and that is wanted, and refuses any version but ours.</summary>
    public static void Check(Database database, bool create)
    {
        if (create && !database.HasTable("netmeter_schema"))
        {
            Create(database);
        }

        List<long> versions = database.HasTable("netmeter_schema")
            ? database.Query("SELECT version FROM netmeter_schema", row => row.GetInt64(0))
            : [];
        if (versions is not [long version and > 0])
        {
            throw new InputException($"{database.Name}: it is not a database of netmeter collect");
        }

        if (version > Version)
        {
            throw new InputException(
                $"{database.Name}: its schema is version {version} and this release knows {Version}. Use a newer netmeter.");
        }
    }

    private static void Create(Database database)
    {
        using DbTransaction transaction = database.Begin();
        database.LockSchema();
        if (!database.HasTable("netmeter_schema"))
        {
            database.Execute(Tables);
            database.Execute(
                "INSERT INTO netmeter_schema VALUES ($1, $2)", Version, RandomNumberGenerator.GetHexString(12, lowercase: true));
        }

        transaction.Commit();
    }
}
