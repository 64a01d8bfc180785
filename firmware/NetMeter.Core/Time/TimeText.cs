using NetMeter.Core.Text;

namespace NetMeter.Core.Time;

/// <summary>ISO 8601, for the years 2000 to 2099 that a DS3231 can hold.</summary>
public static class TimeText
{
    /// <summary>Reads 2024-06-01, 2024-06-01T14:30 or "2024-06-01 14:30:05", with Z, an offset, or else in the zone.</summary>
    public static long Parse(string text, LocalZone zone)
    {
        string[] parts = Words.Split(Words.Lower(text), "t");
        if (parts.Length == 0 || parts.Length > 3)
        {
            throw new BadInputException(Words.Quote(text) + " is not a time such as 2026-01-31T14:30:00");
        }

        int day = ParseDate(parts[0]);
        if (parts.Length == 1)
        {
            return zone.StartOfDayUtcMs(day);
        }

        string clock = Words.Join(parts, 1, parts.Length, "");
        int sign = clock.IndexOfAny(new[] { 'z', '+', '-' });
        long localMs = (day * Calendar.DayMs) + ParseTimeOfDayMs(sign < 0 ? clock : Words.Clip(clock, sign));
        if (sign >= 0)
        {
            return localMs - ParseOffsetMs(clock.Substring(sign));
        }

        long utcMs = zone.ToUtcMs(localMs);
        if (zone.ToLocalMs(utcMs) != localMs || zone.ToLocalMs(utcMs + Calendar.HourMs) == localMs)
        {
            throw new BadInputException(Words.Quote(text) + " is skipped or repeated by daylight saving: add its offset, or use UTC and Z");
        }

        return utcMs;
    }

    /// <summary>2024-06-01T20:30:00Z.</summary>
    public static string Utc(long utcMs) => AddUtc(new TextBuffer(48), utcMs).ToString();

    /// <summary>2024-06-01 14:30:00.</summary>
    public static string Local(long utcMs, LocalZone zone) => AddTime(new TextBuffer(48), zone.ToLocalMs(utcMs), ' ').ToString();

    /// <summary>2024-06-01.</summary>
    public static string Date(int dayNumber) => AddDate(new TextBuffer(48), dayNumber).ToString();

    internal static string LocalMinute(long utcMs, LocalZone zone) => Local(utcMs, zone).Substring(0, 16);

    internal static TextBuffer AddUtc(TextBuffer text, long utcMs) => AddTime(text, utcMs, 'T').AddByte('Z');

    internal static int ParseDate(string text)
    {
        string[] parts = Words.Split(text, "-");
        if (parts.Length != 3 || parts[0].Length != 4)
        {
            throw new BadInputException(Words.Quote(text) + " is not a date such as 2026-01-31");
        }

        int year = Numbers.ParseInt(parts[0], 2000, 2099);
        int month = Numbers.ParseInt(parts[1], 0, 99);
        int day = Numbers.ParseInt(parts[2], 0, 99);
        return month >= 1 && month <= 12 && day >= 1 && day <= Calendar.DaysInMonth(year, month)
            ? Calendar.DayNumber(year, month, day)
            : throw new BadInputException("there is no such date as " + Words.Quote(text));
    }

    /// <summary>HH:MM or HH:MM:SS[.fff], up to 24:00.</summary>
    internal static long ParseTimeOfDayMs(string text)
    {
        string[] parts = Words.Split(text, ":");
        if (parts.Length == 2 || parts.Length == 3)
        {
            long secondsMs = parts.Length == 3 ? Numbers.Parse(Words.Clip(parts[2], 6), 3, 0, 99) : 0;
            int minutes = Numbers.ParseInt(parts[1], 0, 99);
            long timeMs = (Numbers.ParseInt(parts[0], 0, 99) * Calendar.HourMs) + (minutes * Calendar.MinuteMs) + secondsMs;
            if (minutes < 60 && secondsMs < Calendar.MinuteMs && timeMs <= Calendar.DayMs)
            {
                return timeMs;
            }
        }

        throw new BadInputException(Words.Quote(text) + " is not a time of day such as 15:00");
    }

    /// <summary>z, -7, -07:00 or +0530.</summary>
    internal static long ParseOffsetMs(string text)
    {
        if (text == "z")
        {
            return 0;
        }

        string digits = Words.Starts(text, "-") || Words.Starts(text, "+") ? Words.From(text, 1) : text;
        if (digits.IndexOf(':') < 0)
        {
            digits = digits.Length == 4 ? digits.Substring(0, 2) + ":" + digits.Substring(2) : digits + ":00";
        }

        long offsetMs = ParseTimeOfDayMs(digits);
        return offsetMs > 14 * Calendar.HourMs
            ? throw new BadInputException(Words.Quote(text) + " is not an offset such as -07:00")
            : Words.Starts(text, "-") ? -offsetMs : offsetMs;
    }

    private static TextBuffer AddDate(TextBuffer text, int dayNumber)
    {
        int date = Calendar.Date(dayNumber);
        return text.AddNumber(date / 10_000).AddByte('-').AddNumber(date / 100 % 100, 2).AddByte('-').AddNumber(date % 100, 2);
    }

    private static TextBuffer AddTime(TextBuffer text, long timeMs, char separator)
    {
        long seconds = timeMs % Calendar.DayMs / 1000;
        AddDate(text, (int)(timeMs / Calendar.DayMs)).AddByte(separator);
        return text.AddNumber(seconds / 3600, 2).AddByte(':').AddNumber(seconds / 60 % 60, 2).AddByte(':').AddNumber(seconds % 60, 2);
    }
}
