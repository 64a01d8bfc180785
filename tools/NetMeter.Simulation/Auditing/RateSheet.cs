using System.Globalization;
using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>What a contract's tariffs have beyond prices and the oldest kinds of fee.</summary>
[Flags]
internal enum Features
{
    None = 0,
    Riders = 1,
    Fees = 2,
    Tiers = 4,

    /// <summary>With a tax on the bill, which comes after it.</summary>
    Minimum = 8,
    Demand = 16,
    ExportPrices = 32,
    NetBilling = 64,
    GoodFriday = 128,
}

/// <summary>When a tariff empties the banks, and how.</summary>
/// <param name="Month">1 to 12, or 0 for every cycle.</param>
/// <param name="Action">"pay", "expire", or nothing to go by the election.</param>
/// <param name="Price">What a kWh is paid in place of the AHIC.</param>
internal sealed record TrueUp(int Month = 12, string Action = "", decimal? Price = null);

/// <summary>A tariff as the auditor knows it. Periods are numbered by rank; prices are dollars per kWh.</summary>
internal sealed record RateSheet(
    string Name, int OnFromHour, decimal?[] Summer, decimal?[] Winter, decimal ServiceDollars, bool HasPercentFees)
{
    public const int On = 0;
    public const int Mid = 1;
    public const int Off = 2;
    public const int Unclassified = 3;

    public static readonly string[] Periods = ["on", "mid", "off"];
    public static readonly RateSheet ThreePeriods = new("three", 15, [0.279m, 0.189m, 0.099m], [0.173m, 0.136m, 0.099m], 5.59m, true);
    public static readonly RateSheet TwoPeriods = new("two", 17, [0.38109m, null, 0.13926m], [0.32832m, null, 0.12165m], 8.17m, false);

    public Features Features { get; init; }

    public TrueUp TrueUp { get; init; } = new();

    public bool CreditsDollars => Has(Features.ExportPrices | Features.NetBilling);

    /// <summary>The riders differ between the two sheets, so that a change of tariff prorates them.</summary>
    public decimal PeakRider => OnFromHour * 0.0027m;

    public decimal RiderPercent => OnFromHour * 1.13m;

    public (long DailyWh, decimal Price)[] Tiers => Has(Features.Tiers) ? [(300, 0.41m), (2500, 0.52m)] : [];

    public static bool IsSummer(LocalDate day) => day.Month is >= 6 and <= 9;

    public bool Has(Features any) => (Features & any) != 0;

    /// <summary>Null for a period that this tariff lacks.</summary>
    public decimal? Price(int period, LocalDate day) => (IsSummer(day) ? Summer : Winter)[period];

    /// <summary>A price with its riders is a whole number of micro-dollars.</summary>
    public decimal TotalPrice(int period, LocalDate day) => !Has(Features.Riders)
        ? Price(period, day)!.Value
        : Math.Round(Price(period, day)!.Value * (1 + (RiderPercent / 100)), 6, MidpointRounding.AwayFromZero)
            + 0.0031m + (period == On ? PeakRider : 0);

    public decimal CreditPrice(int period, LocalDate day) =>
        !Has(Features.ExportPrices) ? TotalPrice(period, day) : period != On ? 0.19m : IsSummer(day) ? 0.25143m : 0.24307m;

    public int PeriodAt(LocalDateTime time) =>
        time.DayOfWeek >= IsoDayOfWeek.Saturday || IsHoliday(time.Date) || (Has(Features.GoodFriday) && IsGoodFriday(time.Date)) ? Off
        : time.Hour >= OnFromHour && time.Hour < OnFromHour + 4 ? On
        : Summer[Mid] is not null && time.Hour is 13 or 14 ? Mid
        : Off;

    /// <summary>The same tariff as a file for the firmware.</summary>
    public string ToFile()
    {
        string[] holidays =
        [
            "Jan 1", "third Mon of Jan", "third Mon of Feb", "last Mon of May", "Jul 4", "first Mon of Sep", "second Mon of Oct", "Nov 11",
            "fourth Thu of Nov", "Dec 25",
        ];
        return string.Join('\n', (string[])
        [
            $"name = {Name}", "utc-offset = -07:00", "dst = second Sun of Mar 02:00 to first Sun of Nov 02:00",
            "season summer = Jun 1 to Sep 30", "season winter = Oct 1 to May 31",
            .. Enumerable.Range(0, Periods.Length).Where(period => Summer[period] is not null).Select(period =>
                string.Create(
                    CultureInfo.InvariantCulture, $"period {Periods[period]} = summer {Summer[period]}, winter {Winter[period]}")),
            $"window on = weekdays {OnFromHour}:00-{OnFromHour + 4}:00",
            Summer[Mid] is null ? "" : "window mid = weekdays 13:00-15:00",
            .. holidays.Select(day => $"holiday = {day}"),
            .. NamedLines().Select(FormattableString.Invariant),
        ]);
    }

    /// <summary>The simulator's years, from a printed calendar.</summary>
    private static bool IsGoodFriday(LocalDate day) => (day.Year, day.Month, day.Day) is
        (2020, 4, 10) or (2021, 4, 2) or (2022, 4, 15) or (2023, 4, 7) or (2024, 3, 29) or (2025, 4, 18) or (2026, 4, 3) or (2027, 3, 26)
        or (2028, 4, 14) or (2029, 3, 30) or (2030, 4, 19) or (2031, 4, 11) or (2032, 3, 26) or (2033, 4, 15) or (2034, 4, 7)
        or (2035, 3, 23) or (2036, 4, 11) or (2037, 4, 3) or (2038, 4, 23) or (2039, 4, 8) or (2040, 3, 30);

    /// <summary>In the order in which <see cref="ChargeAudit"/> works them out.</summary>
    private IEnumerable<FormattableString> NamedLines()
    {
        static FormattableString[] When(bool has, params FormattableString[] lines) => has ? lines : [];
        string month = TrueUp.Month == 0 ? "every cycle" : CultureInfo.InvariantCulture.DateTimeFormat.GetMonthName(TrueUp.Month);
        return
        [
            .. When(
                Has(Features.Riders),
                $"rider ECA = {PeakRider} per kWh in on", $"rider TCA = 0.0031 per kWh", $"rider DSM = {RiderPercent}% of energy"),
            $"fee Service = {ServiceDollars} per cycle, no offset",
            .. When(
                HasPercentFees,
                $"fee GRSA = -0.5% of energy + Service, offset", $"fee RESA = 1% of subtotal, offset",
                $"fee RESA FS = 1% of production, offset", $"fee Transmission = 0.002 per kWh, no offset"),
            .. When(
                Has(Features.Fees),
                $"fee Base = 0.39688 per day, no offset", $"fee Public = 0.0123 per delivered kWh, no offset",
                $"fee CEPR FS = 0.0125 per produced kWh, offset", $"fee Access = 1.13 per installed kW, no offset",
                $"fee Baseline = -0.02 per kWh up to 1.5 kWh per day, offset"),
            .. When(
                Has(Features.Demand),
                $"demand Summer demand = summer 3.65 per kW", $"demand First kW = 9.59 per kW up to 1 kW in on over 30 minutes",
                $"demand More kW = 17.82 per kW above 1 kW in on over 30 minutes",
                $"demand Hourly demand = 2.5 per kW over 60 minutes, offset"),
            .. When(Has(Features.Minimum), $"minimum = 0.9 per day", $"fee Tax = 3.5% of bill"),
            .. Tiers.Select(tier => (FormattableString)$"tier Tier = {tier.Price} above {tier.DailyWh / 1000m} kWh per day"),
            .. When(CreditsDollars, $"netting = {(Has(Features.NetBilling) ? "none" : "cycle")}"),
            .. When(Has(Features.ExportPrices), $"export on = summer 0.25143, winter 0.24307", $"export = 0.19"),
            .. When(Has(Features.GoodFriday), $"holiday = Good Friday"),
            .. When(TrueUp != new TrueUp(), $"true-up = {month} {TrueUp.Action} {TrueUp.Price} {(TrueUp.Price is null ? "" : "per kWh")}"),
        ];
    }

    private static bool IsHoliday(LocalDate day) => (day.Month, day.Day, day.DayOfWeek) is
        (1, 1, _) or (7, 4, _) or (11, 11, _) or (12, 25, _)
        or (1 or 2, >= 15 and <= 21, IsoDayOfWeek.Monday)
        or (5, >= 25, IsoDayOfWeek.Monday)
        or (9, <= 7, IsoDayOfWeek.Monday)
        or (10, >= 8 and <= 14, IsoDayOfWeek.Monday)
        or (11, >= 22 and <= 28, IsoDayOfWeek.Thursday);
}

/// <summary>Rounding as the billing rules ask: once, half away from zero.</summary>
internal static class Money
{
    public static long Round(decimal value) => (long)Math.Round(value, MidpointRounding.AwayFromZero);

    public static long Cents(decimal dollars) => Round(dollars * 100);
}
