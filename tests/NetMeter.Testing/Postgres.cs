namespace NetMeter.Testing;

/// <summary>A PostgreSQL cluster of the test's own, on a free loopback port. It can crash, and be started again.</summary>
public sealed class Postgres : IDisposable
{
    private const string DebianVersions = "/usr/lib/postgresql";
    private const string Unprivileged = "nobody";
    private const string User = "netmeter";

    private readonly string _bin = FindPrograms();
    private readonly TempFolder _folder = new();
    private readonly int _port = LocalServer.FreePort();
    private readonly bool _durable;
    private ChildProcess? _server;
    private int _databases;

    /// <param name="durable">Waits for the disk. A test has no need to, since only the server ever crashes in one.</param>
    public Postgres(bool durable = false)
    {
        _durable = durable;
        if (Environment.IsPrivilegedProcess)
        {
            ChildProcess.Run("chown", Unprivileged, _folder.Root);
        }

        Run("initdb", "-D", Data, "-U", User, "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C");
        Start();
    }

    private string Data => _folder.PathOf("data");

    /// <summary>Makes an empty database and returns its URL.</summary>
    public string NewDatabase()
    {
        string name = $"test{++_databases}";
        Run("createdb", "-h", "127.0.0.1", "-p", $"{_port}", "-U", User, name);
        return $"postgres://{User}@127.0.0.1:{_port}/{name}?sslmode=disable";
    }

    public void Start()
    {
        _server = Launch("postgres", "-D", Data, "-h", "127.0.0.1", "-p", $"{_port}", "-k", "", $"--fsync={_durable}");
        LocalServer.AwaitStart(_server, "PostgreSQL", readyText: "ready to accept");
    }

    /// <summary>Stops it with no shutdown, so that the next start recovers from the log.</summary>
    public void Crash()
    {
        if (_server is { HasExited: false } server)
        {
            Run("pg_ctl", "kill", "QUIT", $"{server.Id}");
            server.Finish();
        }

        _server?.Dispose();
        _server = null;
    }

    public void Dispose()
    {
        Crash();
        _folder.Dispose();
    }

    private static string FindPrograms()
    {
        string[] versions = Directory.Exists(DebianVersions) ? Directory.GetDirectories(DebianVersions) : [];
        string found = SystemProgram.Require("pg_ctl", [.. versions.Select(version => Path.Combine(version, "bin"))]);
        return Path.GetDirectoryName(File.ResolveLinkTarget(found, returnFinalTarget: true)?.FullName ?? found)!;
    }

    /// <summary>PostgreSQL refuses to run as root.</summary>
    private ChildProcess Launch(string program, params string[] arguments) => Environment.IsPrivilegedProcess
        ? new ChildProcess(
            SystemProgram.Require("setpriv"),
            [$"--reuid={Unprivileged}", "--regid=65534", "--clear-groups", "env", "-C", "/", Path.Combine(_bin, program), .. arguments])
        : new ChildProcess(Path.Combine(_bin, program), arguments);

    private void Run(string program, params string[] arguments)
    {
        using ChildProcess child = Launch(program, arguments);
        if (child.Finish() is { ExitCode: not 0 } failed)
        {
            throw new InvalidOperationException($"{program} failed: {failed.Error}");
        }
    }
}
