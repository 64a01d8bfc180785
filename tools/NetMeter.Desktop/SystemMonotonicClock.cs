using System.Diagnostics;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop;

/// <summary>Milliseconds since this object was made, whatever happens to the system's date.</summary>
public sealed class SystemMonotonicClock : IMonotonicClock
{
    private readonly Stopwatch _running = Stopwatch.StartNew();

    public long NowMs() => _running.ElapsedMilliseconds;
}
