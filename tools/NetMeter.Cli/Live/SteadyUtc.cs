using System.Diagnostics;

namespace NetMeter.Cli.Live;

/// <summary>The system's time at start-up plus the time since, so that setting the system's clock moves no emulated counter.</summary>
internal sealed class SteadyUtc
{
    private readonly long _startMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
    private readonly Stopwatch _running = Stopwatch.StartNew();

    public long NowMs => _startMs + _running.ElapsedMilliseconds;
}
