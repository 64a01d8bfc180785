using System.Globalization;
using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>A tariff as the auditor knows it. Periods are numbered by rank; prices are dollars per kWh.</summary>
internal sealed record RateSheet(string Name, int OnFromHour, decimal?[] Summer, decimal?[] Winter, decimal ServiceDollars, bool HasRiders)
{
    public const int On = 0;
    public const int Mid = 1;
    public const int Off = 2;
    public const int Unclassified = 3;

    public static readonly string[] Periods = ["on", "mid", "off"];
    public static readonly RateSheet ThreePeriods = new("three", 15, [0.279m, 0.189m, 0.099m], [0.173m, 0.136m, 0.099m], 5.59m, true);
    public static readonly RateSheet TwoPeriods = new("two", 17, [0.38109m, null, 0.13926m], [0.32832m, null, 0.12165m], 8.17m, false);

    /// <summary>Null for a period that this tariff lacks.</summary>
    public decimal? Price(int period, LocalDate day) => (day.Month is >= 6 and <= 9 ? Summer : Winter)[period];

    public int PeriodAt(LocalDateTime time) =>
        time.DayOfWeek >= IsoDayOfWeek.Saturday || IsHoliday(time.Date) ? Off
        : time.Hour >= OnFromHour && time.Hour < OnFromHour + 4 ? On
        : Summer[Mid] is not null && time.Hour is 13 or 14 ? Mid
        : Off;

    /// <summary>Each fee in cents, with whether credit may offset it.</summary>
    public (long Cents, bool Offset)[] Fees(long energyCents, long billedWh, decimal productionDollars)
    {
        long service = Money.Cents(ServiceDollars);
        long adjustment = Money.Round((energyCents + service) * -0.005m);
        return !HasRiders ? [(service, false)] :
        [
            (service, false),
            (adjustment, true),
            (Money.Round((energyCents + service + adjustment) * 0.01m), true),
            (Money.Cents(productionDollars * 0.01m), true),
            (Money.Cents(billedWh * 0.002m / 1000), false),
        ];
    }

    /// <summary>The same tariff as a file for the firmware.</summary>
    public string ToFile()
    {
        string[] holidays =
        [
            "Jan 1", "third Mon of Jan", "third Mon of Feb", "last Mon of May", "Jul 4", "first Mon of Sep", "second Mon of Oct", "Nov 11",
            "fourth Thu of Nov", "Dec 25",
        ];
        string[] riders =
        [
            "fee GRSA = -0.5% of energy + Service, offset", "fee RESA = 1% of energy + Service + GRSA, offset",
            "fee RESA FS = 1% of production, offset", "fee Transmission = 0.002 per kWh, no offset",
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
            string.Create(CultureInfo.InvariantCulture, $"fee Service = {ServiceDollars} per cycle, no offset"),
            .. HasRiders ? riders : [],
        ]);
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
