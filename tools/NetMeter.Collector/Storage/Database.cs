using System.Data.Common;
using System.Net.Sockets;
using NetMeter.Intervals;

namespace NetMeter.Collector.Storage;

/// <summary>One connection to SQLite or PostgreSQL. Statements are written as for PostgreSQL, with $1, $2 for values.</summary>
internal abstract class Database(DbConnection connection, string name) : IDisposable
{
    /// <summary>For messages; it holds no secret.</summary>
    public string Name => name;

    /// <summary>Ends a SELECT so that it takes rows that no other collector has, and keeps them until the commit.</summary>
    public abstract string ClaimRows { get; }

    /// <summary>
    /// Numbers up to which a stream was found complete on this connection. That never changes, and most states repeat the same ones.
    /// </summary>
    public HashSet<MessageStore.Run> Settled { get; } = [];

    protected DbConnection Connection => connection;

    /// <summary>Opens a SQLite file, or PostgreSQL by a connection string or URL, and checks the schema's version.</summary>
    /// <exception cref="InputException">It cannot be opened, or is not a database that this release knows.</exception>
    public static Database Open(string location, bool create)
    {
        Database database = PostgresDatabase.IsLocation(location) ? PostgresDatabase.At(location) : SqliteDatabase.At(location, create);
        try
        {
            database.Connection.Open();
            database.Prepare();
            Schema.Check(database, create);
            database.Configure(create);
            return database;
        }
        catch (Exception e) when (IsFailure(e))
        {
            database.Dispose();
            throw e as InputException ?? new InputException($"{database.Name}: {e.Message}", e);
        }
    }

    /// <summary>
    /// Whether it is something that a database or the way to it can do. Npgsql reports a broken connection in several ways.
    /// </summary>
    public static bool IsFailure(Exception e) =>
        e is DbException or InputException or IOException or TimeoutException or InvalidOperationException or SocketException;

    public abstract bool HasTable(string table);

    /// <summary>Inside a transaction: keeps any other collector from creating the tables at the same time.</summary>
    public abstract void LockSchema();

    /// <summary>Runs one statement for each row of values, which are longs, strings or UTF-8.</summary>
    /// <returns>The positions of the rows that changed nothing.</returns>
    public abstract List<int> ExecuteEach(string sql, IEnumerable<object?[]> rows);

    public DbTransaction Begin() => connection.BeginTransaction();

    public void Execute(string sql, params object?[] values)
    {
        using DbCommand command = Command(sql, values);
        command.ExecuteNonQuery();
    }

    public List<T> Query<T>(string sql, Func<DbDataReader, T> read, params object?[] values)
    {
        using DbCommand command = Command(sql, values);
        using DbDataReader reader = command.ExecuteReader();
        List<T> rows = [];
        while (reader.Read())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    public void Dispose() => connection.Dispose();

    protected abstract DbCommand Command(string sql, object?[] values);

    /// <summary>Sets what must be set before any table is made. It changes nothing that exists.</summary>
    protected virtual void Prepare()
    {
    }

    /// <summary>Called once the schema is known to be ours, so that any other database stays untouched.</summary>
    protected abstract void Configure(bool forWriting);
}
