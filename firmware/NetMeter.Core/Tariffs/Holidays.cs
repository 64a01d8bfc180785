using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>A tariff's holidays.</summary>
public sealed class Holidays
{
    internal const string Shifts = "none nearest monday";
    private const int Nearest = 1;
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
            int ruleDay = DayRule.DayIn(_rules[i / 3], year - 1 + (i % 3));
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

    private bool Matches(int dayNumber, bool yearlyDatesOnly)
    {
        int date = Calendar.Date(dayNumber);
        foreach (int rule in _rules)
        {
            if (DayRule.Month(rule) == date / 100 % 100 && (!yearlyDatesOnly || DayRule.IsYearlyDate(rule))
                && DayRule.DayIn(rule, date / 10_000) == dayNumber)
            {
                return true;
            }
        }

        return false;
    }
}
