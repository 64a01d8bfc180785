namespace NetMeter.Desktop.Serial;

/// <summary>A second descriptor for a Linux pseudo-terminal, such as socat makes, held while the port opens.</summary>
internal sealed class PseudoTerminal(int descriptor) : IDisposable
{
    /// <summary>Null if the device is anything else.</summary>
    public static PseudoTerminal? TryOpen(string device)
    {
        if (!OperatingSystem.IsLinux() || !File.Exists(device))
        {
            return null;
        }

        string target = File.ResolveLinkTarget(Path.GetFullPath(device), returnFinalTarget: true)?.FullName ?? device;
        int descriptor = target.StartsWith("/dev/pts/", StringComparison.Ordinal) ? Posix.OpenLinuxTerminal(target) : -1;
        return descriptor < 0 ? null : new PseudoTerminal(descriptor);
    }

    /// <summary>SerialPort makes a terminal exclusive. Here that would outlast a killed process, and lock the next one out.</summary>
    public void AllowReopening() => Posix.ShareLinuxTerminal(descriptor);

    public void Dispose() => _ = Posix.Close(descriptor);
}
