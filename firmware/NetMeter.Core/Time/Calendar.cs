namespace NetMeter.Core.Time;

/// <summary>The Gregorian calendar on integers. A day number counts from 1970-01-01; a date is written as the number yyyymmdd.</summary>
public static class Calendar
{
    public const long MinuteMs = 60_000;
    public const long IntervalMs = 15 * MinuteMs;
    public const long HourMs = 60 * MinuteMs;
    public const long DayMs = 24 * HourMs;

    /// <summary>The day number of a date. Month 13 is January of the next year.</summary>
    public static int DayNumber(int year, int month, int day)
    {
        // Years that start in March end with the leap day, which makes month lengths regular.
        int marchYear = month <= 2 ? year - 1 : year;
        int marchMonth = month <= 2 ? month + 9 : month - 3;
        int leapDays = (marchYear / 4) - (marchYear / 100) + (marchYear / 400);
        return (365 * marchYear) + leapDays + (((153 * marchMonth) + 2) / 5) + day - 719_469;
    }

    /// <summary>The date of a day number, as yyyymmdd.</summary>
    public static int Date(int dayNumber)
    {
        int year = 1970 + (dayNumber / 365);
        while (DayNumber(year, 3, 1) > dayNumber)
        {
            year--;
        }

        int dayOfYear = dayNumber - DayNumber(year, 3, 1);
        int marchMonth = ((5 * dayOfYear) + 2) / 153;
        int day = dayOfYear - (((153 * marchMonth) + 2) / 5) + 1;
        return marchMonth < 10 ? (year * 10_000) + ((marchMonth + 3) * 100) + day : ((year + 1) * 10_000) + ((marchMonth - 9) * 100) + day;
    }

    public static int Year(int dayNumber) => Date(dayNumber) / 10_000;

    /// <summary>0 for Monday, up to 6 for Sunday.</summary>
    public static int Weekday(int dayNumber) => (dayNumber + 3) % 7;

    public static int DaysInMonth(int year, int month) => DayNumber(year, month + 1, 1) - DayNumber(year, month, 1);

    internal static long IntervalStart(long utcMs) => utcMs - (utcMs % IntervalMs);
}
