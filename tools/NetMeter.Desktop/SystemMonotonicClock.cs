using System.Diagnostics;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop;

/// <summary>Milliseconds since this object was made, whatever happens to the system's date.</summary>
public sealed class SystemMonotonicClock : IMonotonicClock
{
    private readonly long _startMs = SystemMs();

    public long NowMs() => SystemMs() - _startMs;

    // On Linux, Stopwatch stands still while the machine is suspended, and billing time would fall behind.
    private static long SystemMs() =>
        OperatingSystem.IsLinux() ? Posix.LinuxUptimeMs() : Stopwatch.GetElapsedTime(0).Ticks / TimeSpan.TicksPerMillisecond;
}
