using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>What the customer and the utility agreed on, which the auditor takes as given.</summary>
internal sealed record Contract(int ReadDay, string Election)
{
    public bool NetRegister { get; init; }

    public string RecPayment { get; init; } = "none";

    public decimal RecDollarsPerKwh { get; init; }

    /// <summary>A year's production, where no meter measures it; else 0.</summary>
    public long RecEstimateKwh { get; init; }

    public decimal GardenSharePercent { get; init; }

    public decimal GardenDollarsPerKwh { get; init; }

    /// <summary>When the two-period tariff replaces the three-period one.</summary>
    public long TariffChangeMs { get; set; } = long.MaxValue;

    public RateSheet TariffAt(long utcMs) => utcMs < TariffChangeMs ? RateSheet.ThreePeriods : RateSheet.TwoPeriods;

    public int PeriodAt(long utcMs) => TariffAt(utcMs).PeriodAt(Denver.Time(utcMs));

    /// <summary>The value of energy at a period's mean price over a cycle's days. A dropped period keeps its last price.</summary>
    public decimal Dollars(int period, long wh, long fromMs, long toMs)
    {
        LocalDate changeDay = TariffChangeMs < toMs ? Denver.Date(TariffChangeMs) : LocalDate.MaxIsoValue;
        decimal[] prices =
        [
            .. new DateInterval(Denver.Date(fromMs), Denver.Date(Math.Max(fromMs, toMs - 1)))
                .Select(day => (day < changeDay ? RateSheet.ThreePeriods : RateSheet.TwoPeriods).Price(period, day))
                .OfType<decimal>(),
        ];
        return prices.Length > 0
            ? wh * prices.Sum() / (prices.Length * 1000)
            : wh * RateSheet.ThreePeriods.Price(period, changeDay)!.Value / 1000;
    }
}
