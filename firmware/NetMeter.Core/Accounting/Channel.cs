using NetMeter.Core.Clock;

namespace NetMeter.Core.Accounting;

/// <summary>One flow's way from a meter to the registers: its baseline, and the energy that waits to be booked.</summary>
internal sealed class Channel
{
    public readonly RegisterGuard Guard = new();
    public readonly SpanQueue Queue = new();

    /// <summary>Energy whose time will never be known.</summary>
    public long UndatedWh;

    /// <summary>While <see cref="RegisterGuard.DowntimeUnknown"/>: when the baseline was read, or 0 if no clock was set then.</summary>
    public long BaselineUtcMs;

    /// <summary>For a pulse input: its count at the baseline. The count is kept, not its Wh, so that no remainder is lost.</summary>
    public long Pulses;

    /// <summary>For a pulse input: when counting started. Nothing is known of the time before.</summary>
    public long BlindUntilMs = long.MinValue / 2;

    /// <summary>Whether a meter is set up for this flow.</summary>
    public bool Enabled;

    /// <summary>Energy that is counted but in no register yet, as while the clock is not set.</summary>
    public long WaitingWh()
    {
        long wh = UndatedWh;
        for (int at = 0; at < Queue.Count * SpanQueue.Stride; at += SpanQueue.Stride)
        {
            wh += Queue.Spans[at + SpanQueue.Wh] - Queue.Spans[at + SpanQueue.BookedWh];
        }

        return wh;
    }

    /// <summary>The time up to which this flow's energy is known, or 0.</summary>
    public long ReadToUtcMs(BillingClock clock) =>
        !Guard.HasBaseline ? 0 : Guard.DowntimeUnknown ? BaselineUtcMs : clock.UtcMs(Guard.BaselineAtMs);

    /// <summary>At start-up, turns the stored times of reads that were set aside into uptime, or drops them if there is no clock.</summary>
    public void Resume(BillingClock clock, long nowMs)
    {
        Guard.BaselineAtMs = nowMs;
        Guard.DowntimeUnknown = Guard.HasBaseline;
        Guard.AgeDoubtMs = BillingClock.SmallStepMs;
        Guard.ClockWasLost = !clock.IsSet;
        Guard.RunLength = clock.IsSet ? Guard.RunLength : 0;
        Guard.RunSeenAtMs -= clock.OffsetMs;
        Guard.RunFirstAtMs -= clock.OffsetMs;
        Guard.RunLastAtMs -= clock.OffsetMs;
    }

    /// <summary>Call once the clock is set: it dates the waiting energy, and tells how old the baseline is.</summary>
    public void Date(BillingClock clock)
    {
        Queue.Date(clock.OffsetMs);
        if (Guard.DowntimeUnknown && BaselineUtcMs != 0)
        {
            Guard.BaselineAtMs = Exact.Min(Guard.BaselineAtMs, BaselineUtcMs - clock.OffsetMs);
            Guard.DowntimeUnknown = false;
        }
    }
}
