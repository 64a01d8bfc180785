using System;
using nanoFramework.Runtime.Native;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Network;

/// <summary>The system clock, which the runtime's SNTP client steps. Only TLS goes by it; to the core it is a suggestion.</summary>
internal sealed class SntpTime : INetworkTime
{
    private const long LookEveryMs = 2000;

    private readonly IMonotonicClock _clock;
    private readonly SyncDetector _detector = new();
    private long _nextLookMs;

    public SntpTime(IMonotonicClock clock)
    {
        _clock = clock;

        // The system clock outlives a soft reboot, and a time that has drifted since must not pass for the network's.
        Rtc.SetSystemTime(DateTime.UnixEpoch);
    }

    public long TakeUtcMs()
    {
        long nowMs = _clock.NowMs();
        if (nowMs < _nextLookMs)
        {
            return 0;
        }

        _nextLookMs = nowMs + LookEveryMs;
        return _detector.Take(nowMs, SystemUtcMs(), _clock.NowMs());
    }

    /// <summary>Lets TLS check certificate dates on a network without SNTP.</summary>
    public void SetIfUnset(long utcMs)
    {
        if (utcMs >= SyncDetector.EarliestUtcMs && SystemUtcMs() < SyncDetector.EarliestUtcMs)
        {
            Rtc.SetSystemTime(DateTime.FromUnixTimeSeconds(utcMs / 1000));
            _detector.Ignore(SystemUtcMs(), _clock.NowMs());
        }
    }

    private static long SystemUtcMs() => (DateTime.UtcNow.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMillisecond;
}
