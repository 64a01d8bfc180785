using NetMeter.Core.Billing;

namespace NetMeter.Core.Storage;

/// <summary>
/// Energy that is in the lifetime registers and must be billed again, after a rewind or a take-over: how far that has come, and how the
/// times in the read log turn into true ones.
/// </summary>
internal sealed class Rebilling
{
    /// <summary>By flow: the lifetime totals that are billed so far, and those that will be at the end.</summary>
    public readonly long[] BilledWh = new long[Flow.Count];
    public readonly long[] FinalWh = new long[Flow.Count];

    /// <summary>The true times of those two.</summary>
    public long BilledToUtcMs;
    public long FinalUtcMs;

    /// <summary>The last read that is billed, and the last that there is.</summary>
    public long ReadSeq;
    public long LastReadSeq;

    /// <summary>The first read whose time is wrong, or 0 if none is.</summary>
    public long FirstMisdatedSeq;

    /// <summary>The energy of the next read is placed by estimate.</summary>
    public bool IsEstimate;

    /// <summary>The clock was right up to the first time, then jumped to the second, and was ahead by the error from there on.</summary>
    public long FromUtcMs;
    public long ToUtcMs;
    public long ErrorMs;

    /// <summary>What the clock skipped shrinks to the time that really passed, which is that of an outage or none.</summary>
    public long TrueUtcMs(long utcMs)
    {
        long landedUtcMs = Exact.Max(FromUtcMs, ToUtcMs - ErrorMs);
        return Exact.Min(FinalUtcMs,
            utcMs <= FromUtcMs ? utcMs
            : utcMs >= ToUtcMs ? Exact.Max(landedUtcMs, utcMs - ErrorMs)
            : FromUtcMs + Exact.Scale(utcMs - FromUtcMs, landedUtcMs - FromUtcMs, ToUtcMs - FromUtcMs));
    }

    public Rebilling Transfer(Archive a)
    {
        a.Longs(BilledWh);
        a.Longs(FinalWh);
        BilledToUtcMs = a.Time(BilledToUtcMs);
        FinalUtcMs = a.Time(FinalUtcMs);
        ReadSeq = a.Count(ReadSeq);
        LastReadSeq = a.Ranged(LastReadSeq, 0, int.MaxValue);
        FirstMisdatedSeq = a.Count(FirstMisdatedSeq);
        IsEstimate = a.Bool(IsEstimate);
        FromUtcMs = a.Time(FromUtcMs);
        ToUtcMs = a.Time(ToUtcMs);
        ErrorMs = a.Count(ErrorMs);
        return this;
    }
}
