using NetMeter.Core.Billing;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>When cycles close: on the dates that were set, and after the last of them on the read day.</summary>
internal static class ReadDates
{
    public const int MaxCount = 16;

    /// <summary>The read day makes no cycle shorter than this after a date that was set.</summary>
    private const int LeastDays = 15;

    /// <summary>The first close of a cycle that starts on a local day, after a moment within it.</summary>
    /// <param name="setDays">The dates that were set, rising; zeros count for nothing.</param>
    /// <param name="readDay">The day of the month.</param>
    /// <param name="fromDay">The cycle's first day.</param>
    /// <param name="afterUtcMs">The moment.</param>
    /// <param name="zone">The tariff's zone.</param>
    public static long NextCloseUtcMs(long[] setDays, int readDay, int fromDay, long afterUtcMs, LocalZone zone)
    {
        long afterDay = Exact.Max(fromDay, zone.LocalDay(afterUtcMs));
        long lastSetDay = 0;
        foreach (long day in setDays)
        {
            if (day > afterDay)
            {
                return zone.StartOfDayUtcMs((int)day);
            }

            lastSetDay = Exact.Max(lastSetDay, day);
        }

        return Cycle.NextCloseUtcMs(zone.StartOfDayUtcMs((int)Exact.Max(afterDay, lastSetDay + LeastDays - 1)), readDay, zone);
    }
}
