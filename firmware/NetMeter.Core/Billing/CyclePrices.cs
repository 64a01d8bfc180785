using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Billing;

/// <summary>Each period's mean price over a cycle's local days, kept exact as a sum and a count.</summary>
internal sealed class CyclePrices
{
    /// <summary>Wh × micro-dollars per kWh gives nano-dollars.</summary>
    public const long NanoDollarsPerCent = 10_000_000;

    private readonly long[] _sums;

    public CyclePrices(Cycle cycle, long toUtcMs, Tariff tariff, PeriodSlots slots)
    {
        _sums = Exact.Copy(cycle.PriceSums);
        cycle.AddPrices(_sums, tariff.Zone.LocalDay(Exact.Max(toUtcMs - 1, cycle.FromUtcMs)) + 1, tariff, slots);
        for (int slot = 0; slot < PeriodSlots.Count; slot++)
        {
            if (_sums[(2 * slot) + 1] == 0)
            {
                _sums[2 * slot] = slots.LastPriceMicro[slot];
                _sums[(2 * slot) + 1] = 1;
            }
        }
    }

    public long Cents(int slot, long wh) => Exact.Scale(wh, _sums[2 * slot], _sums[(2 * slot) + 1] * NanoDollarsPerCent);

    public long NanoDollars(int slot, long wh) => Exact.Scale(wh, _sums[2 * slot], _sums[(2 * slot) + 1]);

    public long MeanMicro(int slot) => NanoDollars(slot, 1);
}
