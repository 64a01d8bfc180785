using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>What the customer and the utility agreed on, which the auditor takes as given.</summary>
internal sealed record Contract(int ReadDay, string Election)
{
    public const int InstalledKw = 6;

    public RateSheet First { get; init; } = RateSheet.ThreePeriods;

    /// <summary>Other hours and prices, and the same features.</summary>
    public RateSheet Second => RateSheet.TwoPeriods with { Features = First.Features, TrueUp = First.TrueUp };

    public bool NetRegister { get; init; }

    public string RecPayment { get; init; } = "none";

    public decimal RecDollarsPerKwh { get; init; }

    /// <summary>A year's production, where no meter measures it; else 0.</summary>
    public long RecEstimateKwh { get; init; }

    public decimal GardenSharePercent { get; init; }

    public decimal GardenDollarsPerKwh { get; init; }

    /// <summary>When the two-period tariff replaces the three-period one.</summary>
    public long TariffChangeMs { get; set; } = long.MaxValue;

    public static DateInterval Days(long fromMs, long toMs) => new(Denver.Date(fromMs), Denver.Date(Math.Max(fromMs, toMs - 1)));

    public RateSheet TariffAt(long utcMs) => utcMs < TariffChangeMs ? First : Second;

    public int PeriodAt(long utcMs) => TariffAt(utcMs).PeriodAt(Denver.Time(utcMs));

    /// <summary>
    /// The value of energy at the mean of some price over those of a cycle's days that have its period. A dropped period keeps its last
    /// base price.
    /// </summary>
    public decimal Dollars(int period, long wh, long fromMs, long toMs, Func<RateSheet, LocalDate, decimal> price)
    {
        LocalDate changeDay = TariffChangeMs < toMs ? Denver.Date(TariffChangeMs) : LocalDate.MaxIsoValue;
        decimal[] prices =
        [
            .. from day in Days(fromMs, toMs)
               let sheet = day < changeDay ? First : Second
               where sheet.Price(period, day) is not null
               select price(sheet, day),
        ];
        return prices.Length > 0
            ? wh * prices.Sum() / (prices.Length * 1000)
            : wh * First.Price(period, changeDay)!.Value / 1000;
    }
}
