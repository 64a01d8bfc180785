using NetMeter.Core.Ports;

namespace NetMeter.Simulation.Faults;

/// <summary>The board's uptime, a DS3231 that drifts, jumps and stops, and the network's time.</summary>
internal sealed class VirtualClocks(World world, long driftPpm) : IMonotonicClock, IRealTimeClock, INetworkTime
{
    private const byte OscillatorStopped = 0x80;

    private long _rtcSetAtMs = world.NowMs;
    private long _rtcErrorMs;

    public long BootMs { get; set; }

    public bool RtcStopped { get; set; }

    public bool RtcSilent { get; set; }

    /// <summary>If set, the network synchronises once, this far from the truth.</summary>
    public long? NetworkErrorMs { get; set; }

    public void JumpRtc(long stepMs) => _rtcErrorMs += stepMs;

    public long NowMs() => world.NowMs - BootMs;

    public bool Read(byte[] registers)
    {
        long driftMs = (world.NowMs - _rtcSetAtMs) * driftPpm / 1_000_000;
        DateTimeOffset time = DateTimeOffset.FromUnixTimeMilliseconds(world.NowMs + _rtcErrorMs + driftMs);
        ReadOnlySpan<int> fields = [time.Second, time.Minute, time.Hour, (int)time.DayOfWeek + 1, time.Day, time.Month, time.Year % 100];
        for (int i = 0; i < fields.Length; i++)
        {
            registers[i] = (byte)((fields[i] / 10 * 16) + (fields[i] % 10));
        }

        registers[0x0F] = RtcStopped ? OscillatorStopped : (byte)0;
        return !RtcSilent;
    }

    public bool Write(byte[] registers)
    {
        int Field(int i) => (registers[i] / 16 * 10) + (registers[i] % 16);

        if (!RtcSilent)
        {
            var time = new DateTimeOffset(2000 + Field(6), Field(5), Field(4), Field(2), Field(1), Field(0), TimeSpan.Zero);
            _rtcErrorMs = time.ToUnixTimeMilliseconds() - world.NowMs;
            _rtcSetAtMs = world.NowMs;
            RtcStopped &= (registers[0x0F] & OscillatorStopped) != 0;
        }

        return !RtcSilent;
    }

    public long TakeUtcMs()
    {
        long utcMs = world.NowMs + NetworkErrorMs ?? 0;
        NetworkErrorMs = null;
        return utcMs;
    }
}
