using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>The quarter-hours that a period claims on some kinds of day in some seasons. Packed in an int, for heap.</summary>
internal static class Window
{
    public const int MaxCount = 24;
    private const int QuartersPerDay = 96;
    private const int Weekdays = 0x1F;
    private const int Weekend = 0x60;
    private const int HolidayBit = 1 << Tariff.Holiday;

    public static int Parse(int period, string value, string[] seasons)
    {
        string[] words = Words.Split(value, ",");
        int end = words.Length;
        int onlySeason = 0;
        if (end >= 3 && words[end - 2] == "in")
        {
            int season = Words.IndexOf(seasons, words[end - 1]);
            onlySeason = season >= 0 ? season + 1 : throw new BadInputException("there is no season " + Words.Quote(words[end - 1]));
            end -= 2;
        }

        int days = 0;
        int at = 0;
        for (; at < end && words[at][0] > '9'; at++)
        {
            days |= ParseDays(words[at]);
        }

        string[] times = Words.Split(Words.Join(words, at, end, ""), "-\u2013");
        if (days == 0 || times.Length != 2)
        {
            throw new BadInputException("write a window as days and hours, such as: weekdays 15:00-19:00");
        }

        int start = ParseQuarter(times[0]);
        int stop = ParseQuarter(times[1]);
        if (start == stop || start - stop == QuartersPerDay)
        {
            throw new BadInputException("the window is empty; a whole day is 00:00-24:00");
        }

        return (period << 28) | (onlySeason << 22) | (days << 14) | (start << 7) | stop;
    }

    public static int Period(int window) => window >> 28;

    public static bool Covers(int window, int season, int dayKind, int quarter) =>
        ((window >> (14 + dayKind)) & 1) != 0 && CoversQuarter(window, quarter)
        && (OnlySeason(window) == 0 || OnlySeason(window) == season + 1);

    public static bool Overlap(int a, int b)
    {
        bool sameDays = (OnlySeason(a) * OnlySeason(b) == 0 || OnlySeason(a) == OnlySeason(b)) && ((a & b) >> 14 & 0xFF) != 0;
        return sameDays && (CoversQuarter(a, ((b >> 7) & 127) % QuartersPerDay) || CoversQuarter(b, ((a >> 7) & 127) % QuartersPerDay));
    }

    /// <summary>The season's place plus one, or 0 for all seasons.</summary>
    private static int OnlySeason(int window) => (window >> 22) & 0x3F;

    private static bool CoversQuarter(int window, int quarter)
    {
        int start = (window >> 7) & 127;
        int stop = window & 127;
        return start < stop ? quarter >= start && quarter < stop : quarter >= start || quarter < stop;
    }

    private static int ParseQuarter(string text)
    {
        long timeMs = TimeText.ParseTimeOfDayMs(text);
        return timeMs % Calendar.IntervalMs == 0
            ? (int)(timeMs / Calendar.IntervalMs)
            : throw new BadInputException(Words.Quote(text) + " is not on a quarter-hour");
    }

    private static int ParseDays(string word)
    {
        switch (word)
        {
            case "daily":
                return Weekdays | Weekend | HolidayBit;
            case "weekdays":
                return Weekdays;
            case "weekends":
                return Weekend | HolidayBit;
            case "holidays":
                return HolidayBit;
        }

        int dash = word.IndexOf('-');
        int day = DayRule.ParseWeekday(dash < 0 ? word : Words.Clip(word, dash));
        int last = dash < 0 ? day : DayRule.ParseWeekday(Words.From(word, dash + 1));
        int days = 1 << last;
        for (; day != last; day = (day + 1) % 7)
        {
            days |= 1 << day;
        }

        return days;
    }
}
