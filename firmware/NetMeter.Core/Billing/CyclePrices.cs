using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Billing;

/// <summary>Each period's mean prices over a cycle's local days, kept exact as sums and a count.</summary>
internal sealed class CyclePrices
{
    /// <summary>Wh × micro-dollars per kWh gives nano-dollars.</summary>
    public const long NanoDollarsPerCent = 10_000_000;

    /// <summary>The days of the cycle, a begun one included.</summary>
    public readonly int Days;

    /// <summary>Those days by the tariff's seasons: all of them, and those on which no earlier tariff was in force.</summary>
    public readonly int[] DaysBySeason;
    public readonly int[] OwnDaysBySeason;

    private readonly Cycle _cycle;
    private readonly long[] _sums;
    private readonly long[] _riderSums;

    public CyclePrices(Cycle cycle, long toUtcMs, Tariff tariff, PeriodSlots slots)
    {
        int firstDay = cycle.FirstDay(tariff.Zone);
        int endDay = (int)Exact.Max(tariff.Zone.LocalDay(Exact.Max(toUtcMs - 1, cycle.FromUtcMs)), firstDay) + 1;
        Days = endDay - firstDay;
        DaysBySeason = tariff.Seasons.Days(firstDay, endDay);
        OwnDaysBySeason = cycle.UnpricedDays(endDay, tariff);
        _cycle = cycle;
        _sums = Exact.Copy(cycle.PriceSums);
        _riderSums = cycle.RiderSums == null ? new long[_sums.Length] : Exact.Copy(cycle.RiderSums);
        Add(_sums, _riderSums, OwnDaysBySeason, tariff, slots);
        for (int slot = 0; slot < PeriodSlots.Count; slot++)
        {
            if (_sums[(2 * slot) + 1] == 0)
            {
                _sums[2 * slot] = slots.LastPriceMicro[slot];
                _sums[(2 * slot) + 1] = 1;
            }
        }
    }

    /// <summary>Adds days to sums laid out as <see cref="Cycle.PriceSums"/> and <see cref="Cycle.RiderSums"/>.</summary>
    public static void Add(long[] sums, long[]? riderSums, int[] daysBySeason, Tariff tariff, PeriodSlots slots)
    {
        for (int period = 0; period < tariff.Periods.Length; period++)
        {
            int at = 2 * slots.Find(tariff.Periods[period]);
            for (int season = 0; season < daysBySeason.Length; season++)
            {
                long days = daysBySeason[season];
                long baseMicro = tariff.PriceMicro(period, season);
                sums[at] += days * baseMicro;
                sums[at + 1] += days;
                if (riderSums != null)
                {
                    riderSums[at] += days * (tariff.TotalPriceMicro(period, season) - baseMicro);
                    riderSums[at + 1] += days * (tariff.CreditPriceMicro(period, season) - baseMicro);
                }
            }
        }
    }

    /// <summary>The days on which a slot had a price.</summary>
    public long DaysOf(int slot) => _sums[(2 * slot) + 1];

    /// <summary>At the base price, less an amount in nano-dollars.</summary>
    public long Cents(int slot, long wh, long lessNano) => lessNano == 0
        ? Exact.Scale(wh, _sums[2 * slot], DaysOf(slot) * NanoDollarsPerCent)
        : Exact.Scale(Exact.Scale(wh, _sums[2 * slot], DaysOf(slot)) - lessNano, 1, NanoDollarsPerCent);

    public long CreditCents(int slot, long wh) => Exact.Scale(wh, CreditSum(slot), DaysOf(slot) * NanoDollarsPerCent);

    /// <summary>At the price with its riders.</summary>
    public long TotalNano(int slot, long wh) => Exact.Scale(wh, _sums[2 * slot] + _riderSums[2 * slot], DaysOf(slot));

    /// <summary>The part of the base charge that falls to earlier tariffs' days.</summary>
    public long EarlierBaseNano(int slot, long wh) => Exact.Scale(wh, _cycle.PriceSums[2 * slot], DaysOf(slot));

    public long EarlierRidersNano(int slot, long wh) =>
        _cycle.RiderSums == null ? 0 : Exact.Scale(wh, _cycle.RiderSums[2 * slot], DaysOf(slot));

    public long MeanMicro(int slot) => Exact.Scale(1, _sums[2 * slot], DaysOf(slot));

    public long MeanCreditMicro(int slot) => Exact.Scale(1, CreditSum(slot), DaysOf(slot));

    private long CreditSum(int slot) => _sums[2 * slot] + _riderSums[(2 * slot) + 1];
}
