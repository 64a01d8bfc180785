using NetMeter.Desktop;

namespace NetMeter.Cli.Live;

/// <summary>The system's time at start-up plus the time since, so that setting the system's clock moves no emulated counter.</summary>
internal sealed class SteadyUtc
{
    private readonly long _startMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
    private readonly SystemMonotonicClock _running = new();

    public long NowMs => _startMs + _running.NowMs();
}
