namespace NetMeter.Core.Ports;

/// <summary>The heap of a host that has little. With it, a command that would not fit is refused.</summary>
public interface IMemory
{
    /// <summary>Collects the garbage, and returns what is then free. It may take some tens of milliseconds.</summary>
    int FreeBytes();
}
