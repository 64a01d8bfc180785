using NetMeter.Core.Text;

namespace NetMeter.Core.Time;

/// <summary>
/// A day of the year by rule: "Jul 4", "third Mon of Jan", "last Mon of May" or "2024-04-01". Packed in an int, for heap.
/// </summary>
internal static class DayRule
{
    public const int NoDay = -1;
    private const int Last = 5;
    private const string Months = "january february march april may june july august september october november december";
    private const string Weekdays = "monday tuesday wednesday thursday friday saturday sunday";

    /// <summary>Reads the lower-case words from <paramref name="first"/> up to <paramref name="end"/>.</summary>
    public static int Parse(string[] words, int first, int end)
    {
        int count = end - first;
        if (count == 1 && words[first].IndexOf('-') > 0)
        {
            int date = Calendar.Date(TimeText.ParseDate(words[first]));
            return Pack(date / 10_000, date / 100 % 100, 0, date % 100);
        }

        if (count == 2)
        {
            bool dayFirst = words[first][0] <= '9';
            int month = ParseMonth(words[dayFirst ? first + 1 : first]);
            int day = Numbers.ParseInt(words[dayFirst ? first : first + 1], 0, 99);
            return day >= 1 && day <= Calendar.DaysInMonth(2000, month)
                ? Pack(0, month, 0, day)
                : throw new BadInputException("there is no such date as " + Words.Quote(Words.Join(words, first, end)));
        }

        if (count == 4 && (words[first + 2] == "of" || words[first + 2] == "in"))
        {
            int nth = 1 + (Words.Choose(words[first], "first second third fourth last 1st 2nd 3rd 4th") % Last);
            return Pack(0, ParseMonth(words[first + 3]), nth, ParseWeekday(words[first + 1]));
        }

        throw new BadInputException(
            Words.Quote(Words.Join(words, first, end)) + " is not a day such as Jul 4, last Mon of May or 2024-04-01");
    }

    public static int ParseWeekday(string word) => Abbreviated(word, Weekdays, "a day of the week");

    public static int Month(int rule) => (rule >> 8) & 15;

    /// <summary>True for a date that comes every year, such as Jul 4.</summary>
    public static bool IsYearlyDate(int rule) => rule >> 12 == 0 && ((rule >> 5) & 7) == 0;

    /// <summary>The rule's day number in a year, or <see cref="NoDay"/>.</summary>
    public static int DayIn(int rule, int year)
    {
        int month = Month(rule);
        int nth = (rule >> 5) & 7;
        int day = rule & 31;
        if (nth == 0)
        {
            bool applies = (rule >> 12 == 0 || rule >> 12 == year) && day <= Calendar.DaysInMonth(year, month);
            return applies ? Calendar.DayNumber(year, month, day) : NoDay;
        }

        int weekStart = nth == Last ? Calendar.DayNumber(year, month + 1, 1) - 7 : Calendar.DayNumber(year, month, 1) + (7 * (nth - 1));
        return weekStart + ((day - Calendar.Weekday(weekStart) + 7) % 7);
    }

    private static int Pack(int year, int month, int nth, int dayOrWeekday) => (year << 12) | (month << 8) | (nth << 5) | dayOrWeekday;

    private static int ParseMonth(string word) => 1 + Abbreviated(word, Months, "a month");

    private static int Abbreviated(string word, string names, string what)
    {
        string[] list = Words.Split(names);
        for (int i = 0; i < list.Length; i++)
        {
            if (word.Length >= 3 && Words.Starts(list[i], word))
            {
                return i;
            }
        }

        throw new BadInputException(Words.Quote(word) + " is not " + what);
    }
}
