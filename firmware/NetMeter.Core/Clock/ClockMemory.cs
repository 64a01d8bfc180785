namespace NetMeter.Core.Clock;

/// <summary>What the <see cref="BillingClock"/> knows from before a restart. It is part of every checkpoint.</summary>
internal sealed class ClockMemory
{
    /// <summary>The time of the last checkpoint or read that had one, or 0.</summary>
    public long LastKnownUtcMs;

    /// <summary>The RTC was seen to jump, so it is not believed after a restart either.</summary>
    public bool RtcSuspect;

    /// <summary>How far the network had pulled the clock beyond what drift explains, and when. It stays a small step.</summary>
    public long PulledMs;
    public long PulledAtUtcMs;
}
