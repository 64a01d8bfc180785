using System;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>
/// Validated energy that is not yet in a register, as spans of time, oldest first. A span is split by time with a running total,
/// so no Wh is lost to rounding.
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

    public readonly long[] Spans = new long[Capacity * Stride];
    public int Count;

    /// <summary>Adds a span. <c>closeUtcMs</c> is the end of a cycle that is being closed, or 0.</summary>
    public void Add(long fromMs, long toMs, long wh, int kind, long closeUtcMs = 0)
    {
        long[] spans = Spans;
        int last = (Count - 1) * Stride;

        // Within one quarter-hour the period cannot change, so there the spans of successive polls are one, but for an early close.
        if (Count > 0 && spans[last + Kind] == kind && spans[last + At] == spans[last + From] && toMs >= spans[last + To]
            && (kind == 0
                ? spans[last + From] / Calendar.IntervalMs == (toMs - 1) / Calendar.IntervalMs
                    && (toMs <= closeUtcMs || spans[last + From] >= closeUtcMs)
                : kind == (FromIsUptime | ToIsUptime) && toMs - spans[last + From] <= 2 * Calendar.MinuteMs))
        {
            spans[last + To] = toMs;
            spans[last + Wh] += wh;
            return;
        }

        if (Count == Capacity)
        {
            JoinShortestPair();
        }

        int at = Count++ * Stride;
        spans[at + From] = kind == ToIsUptime || fromMs < toMs ? fromMs : toMs - 1;
        spans[at + To] = toMs;
        spans[at + Wh] = wh;
        spans[at + BookedWh] = 0;
        spans[at + At] = spans[at + From];
        spans[at + Kind] = kind;
    }

    /// <summary>Takes the first span's energy up to a time within it.</summary>
    public long TakeUntil(long untilMs)
    {
        long[] spans = Spans;
        if (untilMs >= spans[To])
        {
            long restWh = spans[Wh] - spans[BookedWh];
            Remove(0);
            return restWh;
        }

        long wh = Exact.Max(0, Exact.Scale(spans[Wh], untilMs - spans[From], spans[To] - spans[From]) - spans[BookedWh]);
        spans[BookedWh] += wh;
        spans[At] = untilMs;
        return wh;
    }

    /// <summary>Whether the first span reaches more than a minute to each side of some interval's end.</summary>
    public bool FirstIsEstimate() =>
        Calendar.IntervalStart(Spans[From] + Calendar.MinuteMs) + Calendar.IntervalMs < Spans[To] - Calendar.MinuteMs;

    /// <summary>Drops energy that turns out to be in the registers already, up to a time. Returns what the queue did not hold.</summary>
    public long Discard(long wh, long untilMs)
    {
        while (Count > 0)
        {
            long takenWh = Exact.Min(wh, Spans[Wh] - Spans[BookedWh]);
            Spans[BookedWh] += takenWh;
            wh -= takenWh;
            if (Spans[BookedWh] < Spans[Wh])
            {
                Spans[At] = Spans[At] < untilMs && untilMs < Spans[To] ? untilMs : Spans[At];
                break;
            }

            Remove(0);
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
                Spans[at + Kind] = PlacedByUptime;
            }
        }
    }

    /// <summary>Removes the spans that were timed by an earlier start's uptime, and returns their energy.</summary>
    public long TakeUndated()
    {
        long wh = 0;
        while (Count > 0 && (Spans[((Count - 1) * Stride) + Kind] & ToIsUptime) != 0)
        {
            wh += Spans[(--Count * Stride) + Wh];
        }

        return wh;
    }

    private void JoinShortestPair()
    {
        // The first span may be partly booked, and a pair whose ends are on different clocks has no length. Those are joined last.
        int best = Stride;
        long shortestMs = long.MaxValue;
        for (int at = Stride; at < (Count - 1) * Stride; at += Stride)
        {
            long lengthMs = Spans[at + Stride + To] - Spans[at + From];
            if (Spans[at + Kind] == Spans[at + Stride + Kind] && lengthMs > 0 && lengthMs < shortestMs)
            {
                best = at;
                shortestMs = lengthMs;
            }
        }

        Spans[best + To] = shortestMs == long.MaxValue ? Spans[best + To] : Spans[best + Stride + To];
        Spans[best + Wh] += Spans[best + Stride + Wh];
        Remove(best + Stride);
    }

    private void Remove(int at)
    {
        Count--;
        Array.Copy(Spans, at + Stride, Spans, at, (Count * Stride) - at);
    }
}
