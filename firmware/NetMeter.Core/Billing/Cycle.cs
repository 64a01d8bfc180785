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

    /// <summary>
    /// For each slot, what riders added to those daily prices, and what the credit's price did. Null if those tariffs had neither.
    /// </summary>
    internal long[]? RiderSums;

    /// <summary>Null until there is demand under a tariff that charges for it.</summary>
    internal DemandPeaks? Peaks;

    /// <summary>The first day that is not in <see cref="PriceSums"/>, or 0.</summary>
    internal int PricedToDay;

    /// <summary>The read date on which it starts, or 0 to go by the zone. A tariff with another zone must not move it.</summary>
    internal int FromDay;

    /// <summary>Its RECs under terms that ended within it; <see cref="Billing.Recs"/> names the fields.</summary>
    internal readonly long[] Recs = new long[Billing.Recs.Fields];

    /// <summary>Its first days, on which the PV system had an earlier size, and the sum of their sizes.</summary>
    internal int SizedDays;
    internal long SizedWattDays;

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

    /// <summary>Takes a quarter-hour's delivered energy into the demand that the tariff charges for, if it does. Call in order.</summary>
    public void NoteDemand(Tariff tariff, PeriodSlots slots, long endUtcMs, long deliveredWh)
    {
        if (tariff.HasDemandCharge && deliveredWh > 0)
        {
            Peaks ??= new DemandPeaks();
            Peaks.Add(tariff, slots, endUtcMs, deliveredWh);
        }
    }

    /// <summary>For a host with no meter: the demand that a bill gives for a period, or for the unclassified slot overall.</summary>
    public void SetDemand(int slot, long w)
    {
        Peaks ??= new DemandPeaks();
        for (int length = 0; length < DemandPeaks.Lengths; length++)
        {
            Peaks.W[(slot * DemandPeaks.Lengths) + length] = w;
        }
    }

    /// <summary>Call before a tariff is replaced on a day, so that the days before it keep the old prices.</summary>
    internal void FixPricesBefore(int dayNumber, Tariff tariff, PeriodSlots slots)
    {
        int endDay = (int)Exact.Min(dayNumber, tariff.Zone.LocalDay(ToUtcMs - 1) + 1);
        RiderSums ??= tariff.HasRidersOrExportPrices() ? new long[PriceSums.Length] : null;
        CyclePrices.Add(PriceSums, RiderSums, UnpricedDays(endDay, tariff), tariff, slots);
        PricedToDay = (int)Exact.Max(PricedToDay, endDay);
    }

    /// <summary>Forgets the prices that earlier tariffs have fixed.</summary>
    internal void ClearPrices()
    {
        System.Array.Clear(PriceSums, 0, PriceSums.Length);
        RiderSums = null;
        PricedToDay = 0;
    }

    /// <summary>Call before the PV system's size changes on a day, so that the days before it keep the old one.</summary>
    internal void FixSizeBefore(int dayNumber, long installedW, LocalZone zone)
    {
        int days = (int)Exact.Max(SizedDays, Exact.Min(dayNumber, zone.LocalDay(ToUtcMs - 1) + 1) - FirstDay(zone));
        SizedWattDays += installedW * (days - SizedDays);
        SizedDays = days;
    }

    /// <summary>The PV system's mean size over the cycle's days, given its present one.</summary>
    internal long MeanInstalledW(long installedW, int days) =>
        Exact.Scale(SizedWattDays + (installedW * Exact.Max(0, days - SizedDays)), 1, Exact.Max(days, SizedDays));

    /// <summary>By season, the cycle's days that no earlier tariff has priced, up to but not including a day.</summary>
    internal int[] UnpricedDays(int endDay, Tariff tariff) =>
        tariff.Seasons.Days((int)Exact.Max(PricedToDay, FirstDay(tariff.Zone)), endDay);
}
