namespace NetMeter.Itron;

/// <summary>What a register showed, and when.</summary>
internal readonly record struct Reading(long UtcMs, long Wh);

/// <summary>
/// Works out what a register showed at each quarter-hour between two readings, from the Wh of each interval. The registers are the
/// truth: history only places the energy between them, and is not used if it disagrees with them.
/// </summary>
internal static class GapFill
{
    public const long IntervalMs = 900_000;

    /// <summary>Up to here a gap is one lost poll at most, which is not worth the meter's trouble.</summary>
    private const long ShortGapMs = 135_000;

    /// <summary>How long the meter may take to list an interval that has ended.</summary>
    private const long ListingMs = 180_000;

    /// <summary>Readings are a few seconds off the quarter-hours, and each interval may be rounded.</summary>
    private const long SlackWh = 25;

    public static long IntervalStart(long utcMs) => utcMs - (utcMs % IntervalMs);

    public static bool IsGap(long fromUtcMs, long toUtcMs) => toUtcMs - fromUtcMs > ShortGapMs && IntervalStart(toUtcMs) > fromUtcMs;

    /// <param name="known">The last reading before the gap.</param>
    /// <param name="intoIntervalWh">What the register had gained by then in that quarter-hour; negative if that is not known.</param>
    /// <param name="present">The first reading after it.</param>
    /// <param name="powerW">The present power in this register's direction.</param>
    /// <param name="history">Wh by the start of the interval.</param>
    /// <returns>The readings between the two; or null if the history does not explain them, which may change within minutes.</returns>
    public static List<Reading>? Between(
        Reading known, long intoIntervalWh, Reading present, long powerW, IReadOnlyDictionary<long, long> history)
    {
        long firstMs = IntervalStart(known.UtcMs);
        long lastMs = IntervalStart(present.UtcMs);
        if (present.UtcMs - lastMs < ListingMs && !history.ContainsKey(lastMs - IntervalMs))
        {
            return null;
        }

        // The tail is the time after the last interval that is listed.
        long tailMs = history.Keys.Where(start => start >= firstMs && start < lastMs).DefaultIfEmpty(-1).Max() + IntervalMs;
        if (tailMs <= firstMs)
        {
            return [];
        }

        long?[] steps = new long?[(tailMs - firstMs) / IntervalMs];
        for (int i = 0; i < steps.Length; i++)
        {
            steps[i] = history.TryGetValue(firstMs + (i * IntervalMs), out long wh) ? wh : null;
        }

        long peakW = Math.Max(powerW, 4 * steps.Max()!.Value);
        long tailWh = powerW * (present.UtcMs - tailMs) / 3_600_000;
        long restWh = present.Wh - known.Wh - steps.Skip(1).Sum()!.Value;
        int holes = steps.Count(step => step is null);
        if (steps[0] is long wholeWh)
        {
            // Only the part of the first interval after the known reading is in the gap.
            long headWh = intoIntervalWh >= 0 ? wholeWh - intoIntervalWh
                : holes == 0 && present.UtcMs - tailMs < firstMs + IntervalMs - known.UtcMs ? restWh - tailWh
                : wholeWh * (firstMs + IntervalMs - known.UtcMs) / IntervalMs;
            steps[0] = Math.Clamp(Math.Min(headWh, restWh), 0, wholeWh);
            restWh -= steps[0]!.Value;
        }

        long slackWh = SlackWh + steps.Length;
        bool tailTakesAll = holes == 0 && tailMs == lastMs;
        if (restWh < -slackWh || (tailTakesAll && restWh > slackWh + (2 * peakW * (present.UtcMs - tailMs) / 3_600_000)))
        {
            return null;
        }

        return Accumulate(known.Wh, present, firstMs, steps, holes, Math.Max(0, restWh - tailWh));
    }

    /// <summary>Intervals that are not listed share <paramref name="holesWh"/>.</summary>
    private static List<Reading> Accumulate(long wh, Reading present, long firstMs, long?[] steps, int holes, long holesWh)
    {
        List<Reading> readings = [];
        for (int i = 0; i < steps.Length; i++)
        {
            long stepWh = steps[i] ?? holesWh / holes--;
            holesWh -= steps[i] is null ? stepWh : 0;
            wh += stepWh;

            // A hole is left as one step over at least two intervals, so that the ledger flags its energy as estimated.
            bool endsLongHole = i > 0 && steps[i - 1] is null && steps.ElementAtOrDefault(i + 1) is not null;
            long endMs = firstMs + ((i + 1) * IntervalMs);
            if ((steps[i] is not null || endsLongHole) && endMs < present.UtcMs)
            {
                readings.Add(new Reading(endMs, Math.Min(wh, present.Wh)));
            }
        }

        return readings;
    }
}
