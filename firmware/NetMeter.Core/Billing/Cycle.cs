using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>One billing cycle's usage: what is settled.</summary>
public sealed class Cycle
{
    public long FromUtcMs;
    public long ToUtcMs;

    /// <summary>Indexed by slot × 3 + <see cref="Flow"/>.</summary>
    public readonly long[] Wh = new long[PeriodSlots.Registers];

    /// <summary>How much of the energy was placed in time by estimate.</summary>
    public long EstimatedWh;

    /// <summary>
    /// Energy may be missing: a meter was silent or its counter stuck at the close, a meter was lost after a silence, or a recording
    /// has a gap.
    /// </summary>
    public bool Incomplete;

    /// <summary>By <see cref="Flow"/>: jumps of a meter that nobody has yet accepted or discarded. They are not billed.</summary>
    internal readonly long[] HeldWh = new long[Flow.Count];

    /// <summary>For delivered and then received: the highest 15-minute demand in W, and the end of its interval.</summary>
    internal readonly long[] Demand = new long[4];

    /// <summary>For each slot, the sum of its daily prices and their count, under tariffs that ended within the cycle.</summary>
    internal readonly long[] PriceSums = new long[2 * PeriodSlots.Count];

    /// <summary>The first day that is not in <see cref="PriceSums"/>, or 0.</summary>
    internal int PricedToDay;

    /// <summary>The read date on which it starts, or 0 to go by the zone. A tariff with another zone must not move it.</summary>
    internal int FromDay;

    /// <summary>Its RECs under terms that ended within it; <see cref="Billing.Recs"/> names the fields.</summary>
    internal readonly long[] Recs = new long[Billing.Recs.Fields];

    /// <summary>Closed by command, and so not on a read day.</summary>
    internal bool Early;

    internal bool EndsService;

    /// <summary>The <see cref="Election"/> of the occupant who moves in at this close, or -1.</summary>
    internal int NextElection = -1;

    public Cycle(long fromUtcMs, long toUtcMs)
    {
        FromUtcMs = fromUtcMs;
        ToUtcMs = toUtcMs;
    }

    /// <summary>The first scheduled close after a moment: local 00:00 on the read day, or on the last day of a shorter month.</summary>
    public static long NextCloseUtcMs(long afterUtcMs, int readDay, LocalZone zone)
    {
        int date = Calendar.Date(zone.LocalDay(afterUtcMs));
        for (int months = (date / 10_000 * 12) + (date / 100 % 100) - 1; ; months++)
        {
            int year = months / 12;
            int month = (months % 12) + 1;
            long closeUtcMs =
                zone.StartOfDayUtcMs(Calendar.DayNumber(year, month, (int)Exact.Min(readDay, Calendar.DaysInMonth(year, month))));
            if (closeUtcMs > afterUtcMs)
            {
                return closeUtcMs;
            }
        }
    }

    internal int FirstDay(LocalZone zone) => FromDay != 0 ? FromDay : zone.LocalDay(FromUtcMs);

    /// <summary>Call before a tariff is replaced on a day, so that the days before it keep the old prices.</summary>
    internal void FixPricesBefore(int dayNumber, Tariff tariff, PeriodSlots slots)
    {
        int endDay = (int)Exact.Min(dayNumber, tariff.Zone.LocalDay(ToUtcMs - 1) + 1);
        AddPrices(PriceSums, endDay, tariff, slots);
        PricedToDay = (int)Exact.Max(PricedToDay, endDay);
    }

    /// <summary>Adds the tariff's prices for the cycle's days that are not yet priced, up to but not including a day.</summary>
    internal void AddPrices(long[] sums, int endDay, Tariff tariff, PeriodSlots slots)
    {
        int[] daysBySeason = new int[Seasons.MaxCount];
        for (int day = (int)Exact.Max(PricedToDay, FirstDay(tariff.Zone)); day < endDay; day++)
        {
            daysBySeason[tariff.Seasons.Of(day)]++;
        }

        for (int period = 0; period < tariff.Periods.Length; period++)
        {
            int slot = slots.Find(tariff.Periods[period]);
            for (int season = 0; season < tariff.Seasons.Names.Length; season++)
            {
                sums[2 * slot] += daysBySeason[season] * tariff.PriceMicro(period, season);
                sums[(2 * slot) + 1] += daysBySeason[season];
            }
        }
    }
}
