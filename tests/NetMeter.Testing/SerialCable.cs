namespace NetMeter.Testing;

/// <summary>Two pseudo-terminals that socat joins like a null-modem cable.</summary>
public sealed class SerialCable : IDisposable
{
    private readonly string _program = SystemProgram.Require("socat");
    private readonly TempFolder _folder = new();
    private ChildProcess? _socat;

    public SerialCable() => PlugIn();

    public string Near => _folder.PathOf("near");

    public string Far => _folder.PathOf("far");

    /// <summary>Makes new devices under the same names.</summary>
    public void PlugIn()
    {
        _socat = new ChildProcess(_program, $"pty,raw,echo=0,link={Near}", $"pty,raw,echo=0,link={Far}");
        ChildProcess.WaitUntil(() => File.Exists(Near) && File.Exists(Far), () => $"socat: {_socat.Error}");
    }

    /// <summary>Both devices hang up and vanish, as a USB adapter does.</summary>
    public void Unplug()
    {
        File.Delete(Near);
        File.Delete(Far);
        _socat?.Dispose();
        _socat = null;
    }

    public void Dispose()
    {
        Unplug();
        _folder.Dispose();
    }
}
