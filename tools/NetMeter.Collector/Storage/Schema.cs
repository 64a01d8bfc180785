using System.Data.Common;
using System.Security.Cryptography;
using NetMeter.Intervals;

namespace NetMeter.Collector.Storage;

/// <summary>The first tables, to which <see cref="Migration"/> adds. They are the same in both databases.</summary>
internal static class Schema
{
    public const long Version = 2;

    /// <summary>A condition on a row m of messages: its meter made it under a wrong clock, and has withdrawn it.</summary>
    public const string IsVoid = """
        EXISTS (SELECT 1 FROM voids v
            WHERE v.device = m.device AND v.epoch = m.epoch AND v.stream = m.topic AND m.seq BETWEEN v.from_seq AND v.to_seq)
        """;

    private const string Version1 = """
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

    /// <summary>For a writer, makes the tables or brings them up to date. It refuses a newer version.</summary>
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

        if (create)
        {
            Migration.Apply(database);
        }
    }

    private static void Create(Database database)
    {
        using DbTransaction transaction = database.Begin();
        database.LockSchema();
        if (!database.HasTable("netmeter_schema"))
        {
            database.Execute(Version1);
            database.Execute("INSERT INTO netmeter_schema VALUES (1, $1)", RandomNumberGenerator.GetHexString(12, lowercase: true));
        }

        transaction.Commit();
    }
}
