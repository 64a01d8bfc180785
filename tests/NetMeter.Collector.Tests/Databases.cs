using NetMeter.Testing;

[assembly: Parallelize(Workers = 3, Scope = ExecutionScope.ClassLevel)]

namespace NetMeter.Collector.Tests;

/// <summary>Empty databases of either kind. The tests that do not crash PostgreSQL share one cluster.</summary>
[TestClass]
public static class Databases
{
    public const string Sqlite = "SQLite";
    public const string PostgreSql = "PostgreSQL";
    private static readonly Lazy<Postgres> Cluster = new(() => new Postgres());
    private static readonly Lazy<TempFolder> Folder = new(() => new TempFolder());

    public static string New(string kind = Sqlite)
    {
        if (kind == Sqlite)
        {
            return Folder.Value.PathOf($"{Guid.NewGuid()}.db");
        }

        lock (Cluster)
        {
            return Cluster.Value.NewDatabase();
        }
    }

    [AssemblyCleanup]
    public static void Remove()
    {
        if (Cluster.IsValueCreated)
        {
            Cluster.Value.Dispose();
        }

        if (Folder.IsValueCreated)
        {
            Folder.Value.Dispose();
        }
    }
}
