using System;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>
/// Validated energy that is not yet in a register, as spans of time, which may overlap. A span is split by time with a running
/// total, so no Wh is lost to rounding.
/// </summary>
internal sealed class SpanQueue
{
    public const int Capacity = 16;
    public const int Stride = 6;

    // A span's fields. BookedWh of its energy, that up to the time At, has been taken.
    public const int From = 0;
    public const int To = 1;
    public const int Wh = 2;
    public const int BookedWh = 3;
    public const int At = 4;
    public const int Kind = 5;

    // A span's kind: times are UTC unless it says otherwise.
    public const int FromIsUptime = 1;
    public const int ToIsUptime = 2;
    public const int PlacedByUptime = 4;

    /// <summary>Its share of a step is an estimate, however short it is.</summary>
    public const int Guessed = 8;

    /// <summary>It grows as it must, to save heap: an ordinary day needs two spans.</summary>
    public long[] Spans = new long[2 * Stride];

    public int Count;

    /// <summary>Adds a span. <c>closeUtcMs</c> is the end of a cycle that is being closed, or 0.</summary>
    public void Add(long fromMs, long toMs, long wh, int kind, long closeUtcMs = 0)
    {
        long[] spans = Spans;
        int last = (Count - 1) * Stride;

        // Within one quarter-hour the period cannot change, so there the spans of successive polls are one, but for an early close.
        long startMs = last < 0 ? 0 : spans[last + From];
        if (last >= 0 && spans[last + Kind] == kind && spans[last + At] == startMs)
        {
            long endMs = spans[last + To];
            startMs = fromMs < startMs ? fromMs : startMs;
            endMs = toMs > endMs ? toMs : endMs;
            if (kind == 0
                ? startMs / Calendar.IntervalMs == (endMs - 1) / Calendar.IntervalMs && (endMs <= closeUtcMs || startMs >= closeUtcMs)
                : kind == (FromIsUptime | ToIsUptime) && endMs - startMs <= 2 * Calendar.MinuteMs)
            {
                spans[last + From] = spans[last + At] = startMs;
                spans[last + To] = endMs;
                spans[last + Wh] += wh;
                return;
            }
        }

        if (Count == Capacity)
        {
            JoinShortestPair();
        }

        spans = Reserve(Count + 1);
        int at = Count++ * Stride;
        spans[at + From] = (kind & (FromIsUptime | ToIsUptime)) == ToIsUptime || fromMs < toMs ? fromMs : toMs - 1;
        spans[at + To] = toMs;
        spans[at + Wh] = wh;
        spans[at + BookedWh] = 0;
        spans[at + At] = spans[at + From];
        spans[at + Kind] = kind;
    }

    /// <summary>Returns <see cref="Spans"/>, with room for so many.</summary>
    public long[] Reserve(int count)
    {
        if (count * Stride > Spans.Length)
        {
            long[] longer = new long[count * Stride];
            Array.Copy(Spans, longer, Spans.Length);
            Spans = longer;
        }

        return Spans;
    }

    /// <summary>Where the span is that has the earliest energy left, or -1.</summary>
    public int Earliest()
    {
        int earliest = -1;
        for (int at = 0; at < Count * Stride; at += Stride)
        {
            earliest = earliest < 0 || Spans[at + At] < Spans[earliest + At] ? at : earliest;
        }

        return earliest;
    }

    /// <summary>The time of the earliest energy, or the largest time if there is none.</summary>
    public long EarliestMs() => Count == 0 ? long.MaxValue : Spans[Earliest() + At];

    /// <summary>Takes a span's energy up to a time within it.</summary>
    public long TakeUntil(int at, long untilMs)
    {
        long[] spans = Spans;
        if (untilMs >= spans[at + To])
        {
            long restWh = spans[at + Wh] - spans[at + BookedWh];
            Remove(at);
            return restWh;
        }

        long dueWh = Exact.Scale(spans[at + Wh], untilMs - spans[at + From], spans[at + To] - spans[at + From]);
        long wh = Exact.Max(0, dueWh - spans[at + BookedWh]);
        spans[at + BookedWh] += wh;
        spans[at + At] = untilMs;
        return wh;
    }

    /// <summary>Whether a span was guessed, or reaches more than a minute to each side of some interval's end.</summary>
    public bool IsEstimate(int at) => (Spans[at + Kind] & Guessed) != 0
        || Calendar.IntervalStart(Spans[at + From] + Calendar.MinuteMs) + Calendar.IntervalMs < Spans[at + To] - Calendar.MinuteMs;

    /// <summary>Removes up to so much from the newest span, unless that is a long one or partly booked. Returns what it removed.</summary>
    public long TakeBack(long wh)
    {
        int last = (Count - 1) * Stride;
        if (Count == 0 || Spans[last + At] != Spans[last + From] || Spans[last + To] - Spans[last + From] > Calendar.IntervalMs)
        {
            return 0;
        }

        wh = Exact.Min(wh, Spans[last + Wh] - Spans[last + BookedWh]);
        Spans[last + Wh] -= wh;
        return wh;
    }

    /// <summary>Drops energy that turns out to be in the registers already, up to a time. Returns what the queue did not hold.</summary>
    public long Discard(long wh, long untilMs)
    {
        while (Count > 0)
        {
            int at = Earliest();
            long takenWh = Exact.Min(wh, Spans[at + Wh] - Spans[at + BookedWh]);
            Spans[at + BookedWh] += takenWh;
            wh -= takenWh;
            if (Spans[at + BookedWh] < Spans[at + Wh])
            {
                Spans[at + At] = Spans[at + At] < untilMs && untilMs < Spans[at + To] ? untilMs : Spans[at + At];
                break;
            }

            Remove(at);
        }

        return wh;
    }

    /// <summary>Turns uptimes into UTC, now that the clock is set.</summary>
    public void Date(long offsetMs)
    {
        for (int at = 0; at < Count * Stride; at += Stride)
        {
            if ((Spans[at + Kind] & ToIsUptime) != 0)
            {
                Spans[at + To] += offsetMs;
                Spans[at + From] =
                    Exact.Min(Spans[at + From] + ((Spans[at + Kind] & FromIsUptime) != 0 ? offsetMs : 0), Spans[at + To] - 1);
                Spans[at + At] = Spans[at + From];
                Spans[at + Kind] = (Spans[at + Kind] & Guessed) | PlacedByUptime;
            }
        }
    }

    /// <summary>Gives their true times to the spans that a clock which was ahead has dated after a time.</summary>
    public void Redate(TimeMap map, long afterUtcMs)
    {
        for (int at = 0; at < Count * Stride; at += Stride)
        {
            bool dated = (Spans[at + Kind] & ToIsUptime) == 0;
            if ((Spans[at + Kind] & FromIsUptime) == 0 && Spans[at + (dated ? To : From)] > afterUtcMs)
            {
                Spans[at + To] = dated ? map(Spans[at + To]) : Spans[at + To];
                Spans[at + From] = Spans[at + At] = Exact.Min(map(Spans[at + At]), dated ? Spans[at + To] - 1 : long.MaxValue);
                Spans[at + Wh] -= Spans[at + BookedWh];
                Spans[at + BookedWh] = 0;
            }
        }
    }

    /// <summary>Removes the spans that were timed by an earlier start's uptime, and returns their energy.</summary>
    public long TakeUndated()
    {
        long wh = 0;
        for (int at = (Count - 1) * Stride; at >= 0; at -= Stride)
        {
            if ((Spans[at + Kind] & ToIsUptime) != 0)
            {
                wh += Spans[at + Wh];
                Remove(at);
            }
        }

        return wh;
    }

    /// <summary>Makes room. Of the sixteen spans, two are always timed by the same clock.</summary>
    private void JoinShortestPair()
    {
        int first = 0;
        int second = 0;
        long shortestMs = long.MaxValue;
        for (int at = 0; at < Count * Stride; at += Stride)
        {
            for (int other = at + Stride; other < Count * Stride; other += Stride)
            {
                // A pair within one quarter-hour goes first, as no energy can change its read by that.
                long fromMs = Exact.Min(Spans[at + At], Spans[other + At]);
                long toMs = Exact.Max(Spans[at + To], Spans[other + To]);
                bool crosses = (Spans[at + Kind] & ToIsUptime) == 0 && toMs > Calendar.IntervalStart(fromMs) + Calendar.IntervalMs;
                long lengthMs = toMs - fromMs + (crosses ? Calendar.IntervalMs : 0);
                if (((Spans[at + Kind] ^ Spans[other + Kind]) & (FromIsUptime | ToIsUptime)) == 0 && lengthMs < shortestMs)
                {
                    first = at;
                    second = other;
                    shortestMs = lengthMs;
                }
            }
        }

        Spans[first + From] = Spans[first + At] = Exact.Min(Spans[first + At], Spans[second + At]);
        Spans[first + To] = Exact.Max(Spans[first + To], Spans[second + To]);
        Spans[first + Wh] += Spans[second + Wh] - Spans[first + BookedWh] - Spans[second + BookedWh];
        Spans[first + BookedWh] = 0;
        Spans[first + Kind] |= Spans[second + Kind];
        Remove(second);
    }

    private void Remove(int at)
    {
        Count--;
        Array.Copy(Spans, at + Stride, Spans, at, (Count * Stride) - at);
    }
}
