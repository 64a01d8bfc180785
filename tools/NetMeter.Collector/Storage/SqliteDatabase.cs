using System.Data.Common;
using Microsoft.Data.Sqlite;
using NetMeter.Intervals;
using SQLitePCL;

namespace NetMeter.Collector.Storage;

/// <summary>A SQLite file. Its transactions take the write lock as they begin, so nothing else needs one.</summary>
internal sealed class SqliteDatabase(SqliteConnection connection, string path) : Database(connection, path)
{
    public override string ClaimRows => "";

    public static SqliteDatabase At(string path, bool create)
    {
        if (string.IsNullOrWhiteSpace(path))
        {
            throw new InputException("the database's name is empty");
        }

        if (path.Contains("://", StringComparison.Ordinal) || path.Contains("password=", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException("give the database as a SQLite file, a postgres:// URL, or a connection string with Host=");
        }

        if (!create && !File.Exists(path))
        {
            throw new InputException($"{path}: there is no such database; netmeter collect makes one");
        }

        var settings = new SqliteConnectionStringBuilder { DataSource = Path.GetFullPath(path), Pooling = false, DefaultTimeout = 5 };
        return new SqliteDatabase(new SqliteConnection(settings.ToString()), path);
    }

    public override bool HasTable(string table) => Query("SELECT 1 FROM sqlite_schema WHERE name = $1", _ => true, table).Count > 0;

    public override void LockSchema()
    {
        // The transaction already has the only write lock.
    }

    /// <summary>Binds by position on SQLite's own interface: ADO.NET looks each parameter up by name for each row.</summary>
    public override List<int> ExecuteEach(string sql, IEnumerable<object?[]> rows)
    {
        sqlite3 db = ((SqliteConnection)Connection).Handle!;
        SqliteException.ThrowExceptionForRC(raw.sqlite3_prepare_v2(db, Translate(sql).Replace('$', '?'), out sqlite3_stmt prepared), db);
        using sqlite3_stmt statement = prepared;
        List<int> unchanged = [];
        int position = 0;
        object?[]? bound = null;
        foreach (object?[] values in rows)
        {
            for (int i = 0; i < values.Length; i++)
            {
                // A value stays bound from the row before, and sorted rows share many.
                if (bound is null || !Equals(bound[i], values[i]))
                {
                    SqliteException.ThrowExceptionForRC(Bind(statement, i + 1, values[i]), db);
                }
            }

            bound = values;
            SqliteException.ThrowExceptionForRC(raw.sqlite3_step(statement), db);
            raw.sqlite3_reset(statement);
            if (raw.sqlite3_changes(db) == 0)
            {
                unchanged.Add(position);
            }

            position++;
        }

        return unchanged;
    }

    protected override DbCommand Command(string sql, object?[] values)
    {
        SqliteCommand command = ((SqliteConnection)Connection).CreateCommand();
        command.CommandText = Translate(sql);
        for (int i = 0; i < values.Length; i++)
        {
            command.Parameters.AddWithValue($"${i + 1}", values[i] ?? DBNull.Value);
        }

        return command;
    }

    protected override void Prepare() => Execute("PRAGMA page_size = 16384");

    protected override void Configure(bool forWriting)
    {
        if (forWriting)
        {
            // WAL lets an export read meanwhile. FULL makes a commit survive a power cut, which the acknowledgement promises.
            Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -16384; PRAGMA wal_autocheckpoint = 4096");
        }
    }

    private static string Translate(string sql) => sql.Replace("GREATEST(", "MAX(", StringComparison.Ordinal);

    private static int Bind(sqlite3_stmt statement, int position, object? value) => value switch
    {
        null => raw.sqlite3_bind_null(statement, position),
        string text => raw.sqlite3_bind_text(statement, position, text),
        ReadOnlyMemory<byte> utf8 => raw.sqlite3_bind_text(statement, position, utf8.Span),
        _ => raw.sqlite3_bind_int64(statement, position, (long)value),
    };
}
