using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Billing;

/// <summary>Works out a tariff's fees, in order.</summary>
internal static class FeeLines
{
    private const long MicroPercentPerWhole = 100_000_000;
    private const long MicroDollarsPerCent = 10_000;

    public static FeeLine[] Charge(Fee[] fees, long energyChargeCents, long billedWh, long productionNanoDollars)
    {
        var lines = new FeeLine[fees.Length];
        for (int i = 0; i < fees.Length; i++)
        {
            Fee fee = fees[i];
            long baseCents = (fee.BaseLines & 1) != 0 ? energyChargeCents : 0;
            for (int earlier = 0; earlier < i; earlier++)
            {
                baseCents += (fee.BaseLines & (2 << earlier)) != 0 ? lines[earlier].Cents : 0;
            }

            long cents = fee.Kind switch
            {
                FeeKind.PerCycle => Exact.Scale(1, fee.RateMicro, MicroDollarsPerCent),
                FeeKind.PerKwh => Exact.Scale(billedWh, fee.RateMicro, CyclePrices.NanoDollarsPerCent),
                FeeKind.PercentOfLines => Exact.Scale(baseCents, fee.RateMicro, MicroPercentPerWhole),
                _ => Exact.Scale(productionNanoDollars, fee.RateMicro, MicroPercentPerWhole * CyclePrices.NanoDollarsPerCent),
            };
            lines[i] = new FeeLine { Name = fee.Name, Cents = cents, Offset = fee.Offset };
        }

        return lines;
    }
}
