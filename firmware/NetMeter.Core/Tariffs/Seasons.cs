using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>Named ranges of dates that cover the year. A tariff that names none has one, "year".</summary>
public sealed class Seasons
{
    /// <summary>How many season lines every release of the firmware takes. This one takes one for each month.</summary>
    public const int MaxCount = 6;

    private const int MaxLines = 12;
    private const int LeapYear = 2000;

    // For each range: its season, and its first and last date as mmdd.
    private int[] _ranges = new int[0];

    internal Seasons()
    {
    }

    public string[] Names { get; private set; } = { "year" };

    /// <summary>The place in <see cref="Names"/> of a day's season.</summary>
    public int Of(int dayNumber) => _ranges.Length == 0 ? 0 : Find(Calendar.Date(dayNumber) % 10_000);

    /// <summary>How many of the days from the first up to but not including the end each season has.</summary>
    internal int[] Days(int firstDay, int endDay)
    {
        int[] days = new int[Names.Length];
        for (int day = firstDay; day < endDay; day++)
        {
            days[Of(day)]++;
        }

        return days;
    }

    internal void Add(string name, string value)
    {
        string[] words = Words.Split(value);
        int to = Words.IndexOf(words, "to");
        if (to < 0 || _ranges.Length == 3 * MaxLines)
        {
            throw new BadInputException(to < 0 ? "write a season as: Jun 1 to Sep 30" : "there are more than 12 season lines");
        }

        int first = ParseDate(words, 0, to);
        int last = ParseDate(words, to + 1, words.Length);

        // "To Feb 28" means to the end of February.
        last = last == 228 ? 229 : last;
        for (int at = 0; at < _ranges.Length; at += 3)
        {
            if (Within(first, _ranges[at + 1], _ranges[at + 2]) || Within(_ranges[at + 1], first, last))
            {
                throw new BadInputException("this season overlaps " + Words.Quote(Names[_ranges[at]]));
            }
        }

        if (_ranges.Length == 0 || Words.IndexOf(Names, name) < 0)
        {
            Names = Words.Split(Words.Join(Names, 0, _ranges.Length == 0 ? 0 : Names.Length) + " " + Words.Name(name, 16, "-_"));
        }

        int[] longer = new int[_ranges.Length + 3];
        System.Array.Copy(_ranges, longer, _ranges.Length);
        longer[_ranges.Length] = Words.IndexOf(Names, name);
        longer[_ranges.Length + 1] = first;
        longer[_ranges.Length + 2] = last;
        _ranges = longer;
    }

    /// <summary>Reads one number for all seasons, or pairs of season and number. One left out is <see cref="Fee.Absent"/>.</summary>
    internal long[] Values(string[] words, int decimals, long min, long max)
    {
        long[] values = new long[Names.Length];
        int found = 0;
        for (int season = 0; season < values.Length; season++)
        {
            int at = words.Length == 1 ? 0 : Words.IndexOf(words, Names[season]) + 1;
            bool given = words.Length == 1 || (at % 2 == 1 && at < words.Length);
            values[season] = given ? Numbers.Parse(words[at].TrimEnd(','), decimals, min, max) : Fee.Absent;
            found += given ? 1 : 0;
        }

        return words.Length == 1 || (found > 0 && words.Length == 2 * found) ? values : throw new BadInputException(
            Words.Quote(Words.Join(words, 0, words.Length)) + " is neither one number, with a decimal point and no comma, nor as in: "
            + Words.Join(Names, 0, Names.Length, " N, ") + " N");
    }

    internal void CheckWholeYear()
    {
        for (int at = 0; at < _ranges.Length; at += 3)
        {
            int next = Calendar.DayNumber(LeapYear, _ranges[at + 2] / 100, _ranges[at + 2] % 100) + 1;
            if (Of(next) < 0)
            {
                throw new BadInputException("no season includes the date " + TimeText.Date(next).Substring(5) + " (month-day)");
            }
        }
    }

    private static bool Within(int date, int first, int last) =>
        first <= last ? date >= first && date <= last : date >= first || date <= last;

    private static int ParseDate(string[] words, int first, int end)
    {
        int rule = DayRule.Parse(words, first, end);
        return DayRule.IsYearlyDate(rule)
            ? Calendar.Date(DayRule.DayIn(rule, LeapYear)) % 10_000
            : throw new BadInputException("a season starts and ends on dates such as Jun 1");
    }

    private int Find(int date)
    {
        for (int at = 0; at < _ranges.Length; at += 3)
        {
            if (Within(date, _ranges[at + 1], _ranges[at + 2]))
            {
                return _ranges[at];
            }
        }

        return -1;
    }
}
