using NodaTime;
using NodaTime.Text;

namespace NetMeter.Simulation.Auditing;

/// <summary>The auditor's calendar, from the time zone database. Times are Unix milliseconds.</summary>
internal static class Denver
{
    public const long Second = 1000;
    public const long Minute = 60 * Second;
    public const long Quarter = 15 * Minute;
    public const long Hour = 60 * Minute;
    public const long Day = 24 * Hour;

    private static readonly DateTimeZone Zone = DateTimeZoneProviders.Tzdb["America/Denver"];

    public static LocalDateTime Time(long utcMs) => Instant.FromUnixTimeMilliseconds(utcMs).InZone(Zone).LocalDateTime;

    public static LocalDate Date(long utcMs) => Time(utcMs).Date;

    public static long Midnight(LocalDate day) => Zone.AtStartOfDay(day).ToInstant().ToUnixTimeMilliseconds();

    public static string Iso(long utcMs) => InstantPattern.General.Format(Instant.FromUnixTimeMilliseconds(utcMs));

    public static long NextClose(long afterUtcMs, int readDay)
    {
        for (LocalDate month = Date(afterUtcMs).With(DateAdjusters.StartOfMonth); ; month = month.PlusMonths(1))
        {
            long closeMs = Midnight(LocalDate.Min(month.PlusDays(readDay - 1), month.With(DateAdjusters.EndOfMonth)));
            if (closeMs > afterUtcMs)
            {
                return closeMs;
            }
        }
    }
}
