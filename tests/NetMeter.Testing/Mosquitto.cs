namespace NetMeter.Testing;

/// <summary>A real broker on a free loopback port. It can be killed, and started again on the same port.</summary>
public sealed class Mosquitto : IDisposable
{
    private readonly string _program = SystemProgram.Require("mosquitto");
    private readonly TempFolder _folder = new();
    private readonly string _configuration;
    private ChildProcess? _process;

    /// <param name="settings">More lines of mosquitto.conf. Without any, anonymous clients are let in.</param>
    public Mosquitto(params string[] settings)
    {
        // Started by root, mosquitto would become another user, who cannot read the test's files.
        string[] lines = [$"user {Environment.UserName}", "set_tcp_nodelay true", $"listener {Port} 127.0.0.1"];
        _configuration = _folder.Write(
            "mosquitto.conf", string.Join('\n', [.. lines, .. settings.DefaultIfEmpty("allow_anonymous true"), ""]));
        Start();
    }

    public int Port { get; } = LocalServer.FreePort();

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public void Start()
    {
        _process = new ChildProcess(_program, "-c", _configuration);
        LocalServer.AwaitStart(_process, "mosquitto", readyText: " running");
    }

    public void Kill()
    {
        _process?.Dispose();
        _process = null;
    }

    public void Dispose()
    {
        Kill();
        _folder.Dispose();
    }
}
