using NetMeter.Cli.Tests.Live;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Field;

/// <summary><c>netmeter run --emulate</c> with its console on a cable.</summary>
internal sealed class VirtualBoard : IDisposable
{
    private readonly SerialCable _cable = new();

    /// <param name="prepare">Fills the data folder before the first start.</param>
    public VirtualBoard(Action<string>? prepare = null)
    {
        prepare?.Invoke(Folder.PathOf("data"));
        Process = Start();
    }

    public TempFolder Folder { get; } = new();

    public ChildProcess Process { get; private set; }

    public string Port => _cable.Far;

    public void CutPower()
    {
        Process.Dispose();
        Process = Start();
    }

    /// <summary>Runs a command of the tool against this board.</summary>
    public ProcessResult Tool(string command, params string[] arguments) =>
        ChildProcess.RunNetMeter([command, "--port", Port, .. arguments]);

    public void Dispose()
    {
        Process.Dispose();
        _cable.Dispose();
        Folder.Dispose();
    }

    private ChildProcess Start() => RunningFirmware.Start(Folder.PathOf("data"), "--emulate", "--console", _cable.Near);
}
