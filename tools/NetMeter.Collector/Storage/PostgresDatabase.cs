using System.Data.Common;
using System.Text.RegularExpressions;
using System.Web;
using NetMeter.Intervals;
using Npgsql;
using NpgsqlTypes;

namespace NetMeter.Collector.Storage;

/// <summary>A PostgreSQL database, which several collectors may share.</summary>
internal sealed partial class PostgresDatabase(NpgsqlConnection connection, string name) : Database(connection, name)
{
    /// <summary>"netmeter" in ASCII.</summary>
    private const long SchemaLock = 0x6E65746D65746572;

    public override string ClaimRows => "FOR UPDATE SKIP LOCKED";

    public static bool IsLocation(string location) => IsUrl(location) || HostKeyword().IsMatch(location);

    public static PostgresDatabase At(string location)
    {
        try
        {
            NpgsqlConnectionStringBuilder settings = IsUrl(location) ? FromUrl(new Uri(location)) : new(location);
            ArgumentException.ThrowIfNullOrWhiteSpace(settings.Host);
            settings.Pooling = false;
            settings.MaxAutoPrepare = 48;
            return new PostgresDatabase(
                new NpgsqlConnection(settings.ToString()), $"PostgreSQL at {settings.Host.Split(' ')[0]}:{settings.Port}");
        }
        catch (Exception e) when (e is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            // The cause could quote the password.
            throw new InputException(
                "the connection string is not valid; write Host=HOST;Database=NAME;Username=USER or postgres://USER@HOST/NAME");
        }
    }

    public override bool HasTable(string table) =>
        Query("SELECT 1 FROM pg_tables WHERE tablename = $1 AND schemaname = ANY (current_schemas(false))", _ => true, table).Count > 0;

    public override void LockSchema() => Execute("SELECT pg_advisory_xact_lock($1)", SchemaLock);

    public override List<int> ExecuteEach(string sql, IEnumerable<object?[]> rows)
    {
        using var batch = new NpgsqlBatch((NpgsqlConnection)Connection);
        foreach (object?[] values in rows)
        {
            var command = new NpgsqlBatchCommand(sql);
            AddValues(command.Parameters, values);
            batch.BatchCommands.Add(command);
        }

        int count = batch.BatchCommands.Count;
        if (count > 0)
        {
            batch.ExecuteNonQuery();
        }

        return [.. Enumerable.Range(0, count).Where(i => batch.BatchCommands[i].RecordsAffected == 0)];
    }

    protected override DbCommand Command(string sql, object?[] values)
    {
        var command = new NpgsqlCommand(sql, (NpgsqlConnection)Connection);
        AddValues(command.Parameters, values);
        return command;
    }

    /// <summary>A collector that vanishes inside a transaction must not hold the others' rows for ever.</summary>
    protected override void Configure(bool forWriting) => Execute("SET idle_in_transaction_session_timeout = '60s'");

    /// <summary>Only numbers are ever null. Saying so keeps one prepared statement for all rows.</summary>
    private static void AddValues(NpgsqlParameterCollection parameters, object?[] values)
    {
        foreach (object? value in values)
        {
            parameters.Add(value switch
            {
                string text => new NpgsqlParameter<string> { TypedValue = text },
                ReadOnlyMemory<byte> utf8 =>
                    new NpgsqlParameter<ReadOnlyMemory<byte>> { TypedValue = utf8, NpgsqlDbType = NpgsqlDbType.Text },
                _ => new NpgsqlParameter { Value = value ?? DBNull.Value, NpgsqlDbType = NpgsqlDbType.Bigint },
            });
        }
    }

    private static bool IsUrl(string location) =>
        location.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase)
            || location.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase);

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        string[] login = [.. url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.IdnHost,
            Port = url.Port < 0 ? NpgsqlConnection.DefaultPort : url.Port,
            Database = url.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(url.AbsolutePath[1..]) : null,
            Username = login[0].Length > 0 ? login[0] : null,
            Password = login.ElementAtOrDefault(1),
        };
        var query = HttpUtility.ParseQueryString(url.Query);
        foreach (string? key in query.AllKeys)
        {
            // libpq's spellings.
            settings[key == "sslrootcert" ? "Root Certificate" : key ?? ""] = key == "sslmode" ? query[key]!.Replace("-", "") : query[key];
        }

        return settings;
    }

    [GeneratedRegex(@"(^|[;\s])(host|server)\s*=", RegexOptions.IgnoreCase)]
    private static partial Regex HostKeyword();
}
