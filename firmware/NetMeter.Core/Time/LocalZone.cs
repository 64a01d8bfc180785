namespace NetMeter.Core.Time;

/// <summary>A UTC offset with an optional daylight-saving rule. Local milliseconds count wall-clock time from 1970-01-01 00:00.</summary>
public sealed class LocalZone
{
    public readonly long StandardOffsetMs;
    private readonly int[]? _rule;

    // The span around the last question in which the offset does not change.
    private long _fromMs;
    private long _untilMs;
    private long _offsetMs;

    /// <param name="standardOffsetMs">The offset in winter.</param>
    /// <param name="rule">The start's day rule and minute, then the end's; or null.</param>
    internal LocalZone(long standardOffsetMs, int[]? rule)
    {
        StandardOffsetMs = standardOffsetMs;
        _rule = rule;
    }

    public bool HasDaylightSaving => _rule != null;

    /// <summary>When daylight saving starts or ends in a year. Only for a zone that has it.</summary>
    public long ChangeUtcMs(int year, bool start)
    {
        int[] rule = _rule ?? throw new System.InvalidOperationException();
        long localMs = (DayRule.DayIn(rule[start ? 0 : 2], year) * Calendar.DayMs) + (rule[start ? 1 : 3] * Calendar.MinuteMs);
        return localMs - StandardOffsetMs - (start ? 0 : Calendar.HourMs);
    }

    public long ToLocalMs(long utcMs)
    {
        if (_rule == null)
        {
            return utcMs + StandardOffsetMs;
        }

        if (utcMs < _fromMs || utcMs >= _untilMs)
        {
            FindSpan(utcMs);
        }

        return utcMs + _offsetMs;
    }

    public int LocalDay(long utcMs) => (int)(ToLocalMs(utcMs) / Calendar.DayMs);

    /// <summary>A repeated local time gives its first occurrence; a skipped one is read as standard time.</summary>
    public long ToUtcMs(long localMs)
    {
        long asDaylight = localMs - StandardOffsetMs - Calendar.HourMs;
        return ToLocalMs(asDaylight) == localMs ? asDaylight : asDaylight + Calendar.HourMs;
    }

    public long StartOfDayUtcMs(int dayNumber) => ToUtcMs(dayNumber * Calendar.DayMs);

    private void FindSpan(long utcMs)
    {
        int year = Calendar.Year((int)(utcMs / Calendar.DayMs));
        _fromMs = long.MinValue;
        _untilMs = long.MaxValue;
        for (int i = 0; i < 6; i++)
        {
            bool start = i % 2 == 0;
            long changeMs = ChangeUtcMs(year - 1 + (i / 2), start);
            if (changeMs > utcMs)
            {
                _untilMs = Exact.Min(_untilMs, changeMs);
            }
            else if (changeMs > _fromMs)
            {
                _fromMs = changeMs;
                _offsetMs = StandardOffsetMs + (start ? Calendar.HourMs : 0);
            }
        }
    }
}
