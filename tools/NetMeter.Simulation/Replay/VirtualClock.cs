using NetMeter.Core.Ports;
using NetMeter.Core.Time;

namespace NetMeter.Simulation.Replay;

/// <summary>A perfect RTC and the uptime beside it, on time that moves only when it is told to.</summary>
internal sealed class VirtualClock : IMonotonicClock, IRealTimeClock
{
    private long _poweredUtcMs;

    public long UtcMs { get; set; }

    public void PowerUp() => _poweredUtcMs = UtcMs;

    public long NowMs() => UtcMs - _poweredUtcMs;

    public bool Read(byte[] registers)
    {
        Ds3231.Encode(UtcMs, registers);
        return true;
    }

    /// <summary>The data sets the time, so this RTC cannot be set.</summary>
    public bool Write(byte[] registers) => false;
}
