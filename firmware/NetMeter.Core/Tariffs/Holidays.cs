using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>A tariff's holidays.</summary>
public sealed class Holidays
{
    internal const string Shifts = "none nearest monday";
    private const int Nearest = 1;

    /// <summary>A rule is a <see cref="DayRule"/>, or this plus the days after Easter Sunday, which is negative.</summary>
    private const int Easter = -1000;

    private readonly int[] _rules;
    private readonly int _shift;

    internal Holidays(int[] rules, int shift)
    {
        _rules = rules;
        _shift = shift;
    }

    public bool Contains(int dayNumber)
    {
        int weekday = Calendar.Weekday(dayNumber);
        if (Matches(dayNumber, false))
        {
            return true;
        }

        if (_shift != 0 && weekday == 0)
        {
            return Matches(dayNumber - 1, true) || (_shift != Nearest && Matches(dayNumber - 2, true));
        }

        return _shift == Nearest && weekday == 4 && Matches(dayNumber + 1, true);
    }

    /// <summary>The year's holidays as day numbers, in order.</summary>
    public int[] In(int year)
    {
        int firstDay = Calendar.DayNumber(year, 1, 1);
        bool[] found = new bool[Calendar.DayNumber(year + 1, 1, 1) - firstDay];
        int count = 0;
        for (int i = 0; i < 3 * _rules.Length; i++)
        {
            // A shift can carry a holiday up to two days, and so across New Year.
            int ruleDay = DayIn(_rules[i / 3], year - 1 + (i % 3));
            int reach = _shift == 0 ? 0 : 2;
            for (int at = ruleDay - firstDay - reach; at <= ruleDay - firstDay + reach; at++)
            {
                if (at >= 0 && at < found.Length && !found[at] && Contains(firstDay + at))
                {
                    found[at] = true;
                    count++;
                }
            }
        }

        int[] days = new int[count];
        for (int at = found.Length - 1; at >= 0; at--)
        {
            if (found[at])
            {
                days[--count] = firstDay + at;
            }
        }

        return days;
    }

    internal static int ParseRule(string value)
    {
        string[] words = Words.Split(value);
        string text = Words.Join(words, 0, words.Length, "");
        if (text == "goodfriday" || text == "eastermonday" || text == "easter" || text == "eastersunday")
        {
            return Easter + (text == "goodfriday" ? -2 : text == "eastermonday" ? 1 : 0);
        }

        return text.IndexOf("easter") < 0 ? DayRule.Parse(words, 0, words.Length)
            : Words.Starts(text, "easter+") || Words.Starts(text, "easter-") ? Easter + Numbers.ParseInt(Words.From(text, 6), -80, 80)
            : throw new BadInputException("write Good Friday, Easter, Easter Monday, or a number of days such as Easter + 39");
    }

    private static int DayIn(int rule, int year)
    {
        if (rule >= 0)
        {
            return DayRule.DayIn(rule, year);
        }

        // Western Easter is the Sunday after the Paschal full moon, which is so many days after March 21.
        int golden = year % 19;
        int century = year / 100;
        int moon = (century - (century / 4) - (((8 * century) + 13) / 25) + (19 * golden) + 15) % 30;
        int fullMoon = Calendar.DayNumber(year, 3, 21) + moon - (moon == 29 || (moon == 28 && golden > 10) ? 1 : 0);
        return fullMoon + 7 - ((Calendar.Weekday(fullMoon) + 1) % 7) + rule - Easter;
    }

    private bool Matches(int dayNumber, bool yearlyDatesOnly)
    {
        int date = Calendar.Date(dayNumber);
        foreach (int rule in _rules)
        {
            if ((rule < 0 || DayRule.Month(rule) == date / 100 % 100) && (!yearlyDatesOnly || DayRule.IsYearlyDate(rule))
                && DayIn(rule, date / 10_000) == dayNumber)
            {
                return true;
            }
        }

        return false;
    }
}
