using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

/// <summary>meters.py, at the far end of a cable or on a port of loopback.</summary>
internal sealed class PymodbusServer : IDisposable
{
    private readonly string _python = FindPython();
    private readonly SerialCable? _cable;
    private readonly ChildProcess _server;

    /// <param name="scheme">"tcp" or "rtu+tcp"; by default a cable.</param>
    public PymodbusServer(string? scheme = null)
    {
        _cable = scheme is null ? new SerialCable() : null;
        _server = new ChildProcess(_python, Repo.PathOf("tests/NetMeter.Desktop.Tests/meters.py"), scheme ?? _cable!.Far);
        AwaitLastLine("ready");
    }

    public string Device => _cable!.Near;

    public string Address => _server.Output.Split('\n')[0];

    /// <summary>Switches every unit to its "before" or "after" values.</summary>
    public void Show(string stage)
    {
        string line = $"{stage} {Guid.NewGuid()}";
        _server.Input.WriteLine(line);
        AwaitLastLine(line);
    }

    public void Dispose()
    {
        _server.Dispose();
        _cable?.Dispose();
    }

    private static string FindPython()
    {
        // Debian's python3-pymodbus belongs to the system's Python, which may not be the first on PATH.
        string python = File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : SystemProgram.Require("python3");
        if (ChildProcess.Run(python, "-c", "import pymodbus, serial_asyncio").ExitCode != 0)
        {
            SystemProgram.Missing("python3-pymodbus with python3-serial-asyncio");
        }

        return python;
    }

    private void AwaitLastLine(string line)
    {
        ChildProcess.WaitUntil(
            () => _server.HasExited || _server.Output.EndsWith(line + "\n", StringComparison.Ordinal), () => _server.Error);
        Assert.IsFalse(_server.HasExited, _server.Error);
    }
}
