using NetMeter.Core.Billing;
using NetMeter.Core.Clock;

namespace NetMeter.Core.Accounting;

/// <summary>One flow's way from its meters to the registers: how far they have been read, and the energy that waits to be booked.</summary>
internal sealed class Channel
{
    /// <summary>That of its first meter. Production may have more.</summary>
    public readonly RegisterGuard Guard;

    public readonly SpanQueue Queue = new();

    /// <summary>Energy whose time will never be known.</summary>
    public long UndatedWh;

    /// <summary>For a pulse input: its count at the baseline. The count is kept, not its Wh, so that no remainder is lost.</summary>
    public long Pulses;

    /// <summary>For a pulse input: when counting started. Nothing is known of the time before.</summary>
    public long BlindUntilMs = long.MinValue / 2;

    private readonly Ledger _ledger;
    private readonly int _endIndex;

    public Channel(Ledger ledger, int flow)
    {
        _ledger = ledger;
        Guard = ledger.Guard(flow);
        _endIndex = flow == Flow.Production ? Ledger.GuardCount : flow + 1;
    }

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

    /// <summary>Jumps that nobody has accepted or discarded yet.</summary>
    public long HeldWh()
    {
        long wh = 0;
        foreach (RegisterGuard? guard in _ledger.Guards)
        {
            wh += guard == null ? 0 : guard.HeldWh(Guard.Index);
        }

        return wh;
    }

    /// <summary>Whether any of its meters has been read.</summary>
    public bool HasBaseline() => Slowest() != null;

    /// <summary>The time up to which this flow's energy is known, or 0.</summary>
    public long ReadToUtcMs(BillingClock clock) =>
        Slowest() is RegisterGuard guard && !guard.IsUndated ? clock.UtcMs(guard.KnownToMs()) : 0;

    /// <summary>Whether a meter has not been read up to a time. A net meter need not have an export register.</summary>
    public bool IsBehind(BillingClock clock, long utcMs)
    {
        for (int index = Guard.Index; index < _endIndex; index++)
        {
            if (_ledger.Guards[index] is RegisterGuard guard && guard.Enabled && !guard.HasBaseline && index != Flow.Received)
            {
                return true;
            }
        }

        return (HasBaseline() && ReadToUtcMs(clock) < utcMs) || (Guard.Enabled && utcMs <= clock.UtcMs(BlindUntilMs));
    }

    /// <summary>Whether the next few reads of a meter will tell what flowed up to a time.</summary>
    public bool IsAwaited(long nowMs, long utcMs)
    {
        for (int index = Guard.Index; index < _endIndex; index++)
        {
            if (_ledger.Guards[index] is RegisterGuard guard && guard.Enabled && guard.HasBaseline && guard.IsAwaited(nowMs)
                && _ledger.Intake.Time.UtcOf(guard.KnownToMs()) < utcMs)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The guard whose energy is known the least far, or null if none has been read.</summary>
    private RegisterGuard? Slowest()
    {
        RegisterGuard? slowest = null;
        for (int index = Guard.Index; index < _endIndex; index++)
        {
            if (_ledger.Guards[index] is RegisterGuard guard && guard.Enabled && guard.HasBaseline
                && (slowest == null || guard.IsUndated || guard.KnownToMs() < slowest.KnownToMs()))
            {
                slowest = guard;
            }
        }

        return slowest;
    }
}
