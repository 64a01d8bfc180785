using System.Globalization;
using NodaTime;
using NodaTime.TimeZones;

namespace NetMeter.Intervals.Timing;

/// <summary>The moment at which a clock changes, and its offsets from UTC before and after.</summary>
internal readonly record struct ClockChange(long AtUtc, int Before, int After)
{
    public bool IsForward => After > Before;

    public int Shift => Math.Abs(After - Before);
}

/// <summary>A time zone, in seconds since 1970. It remembers the last offset, since rows come in runs.</summary>
internal sealed class LocalClock(DateTimeZone zone)
{
    public const int Minute = 60;
    public const int Hour = 3600;
    public const int Day = 86_400;
    private long _fromUtc;
    private long _toUtc;
    private int _offset;

    public string Name => zone.Id;

    public static DateTime ToDateTime(long seconds) => DateTime.UnixEpoch.AddTicks(seconds * TimeSpan.TicksPerSecond);

    public static long ToSeconds(DateTime time) => (time - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerSecond;

    public static string Show(long local) =>
        ToDateTime(local).ToString(local % Minute == 0 ? "yyyy-MM-dd HH:mm" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);

    public static string ShowLength(long seconds) => seconds switch
    {
        _ when seconds % Day == 0 => Findings.Count(seconds / Day, "day"),
        _ when seconds % Hour == 0 => Findings.Count(seconds / Hour, "hour"),
        _ when seconds % Minute == 0 => Findings.Count(seconds / Minute, "minute"),
        _ => Findings.Count(seconds, "second"),
    };

    public string ShowUtc(long utc) => Show(ToLocal(utc));

    public int OffsetAt(long utc) => (int)(ToLocal(utc) - utc);

    public int StandardOffsetAt(long utc) => zone.GetZoneInterval(Instant.FromUnixTimeSeconds(utc)).StandardOffset.Seconds;

    /// <summary>The change, if any, whose day the time is in, give or take a few hours.</summary>
    public ClockChange? ChangeNear(long utc)
    {
        (int before, int after) = (OffsetAt(utc - (27 * Hour)), OffsetAt(utc + (5 * Hour)));
        return before == after ? null : new ClockChange(_fromUtc, before, after);
    }

    public long ToLocal(long utc)
    {
        if (utc < _fromUtc || utc >= _toUtc)
        {
            ZoneInterval interval = zone.GetZoneInterval(Instant.FromUnixTimeSeconds(utc));
            _fromUtc = interval.HasStart ? interval.Start.ToUnixTimeSeconds() : long.MinValue;
            _toUtc = interval.HasEnd ? interval.End.ToUnixTimeSeconds() : long.MaxValue;
            _offset = interval.WallOffset.Seconds;
        }

        return utc + _offset;
    }

    /// <summary>
    /// When the clock shows this time: once, twice, or never. For a skipped time, both are as if the clock had not changed yet.
    /// </summary>
    public (int Count, long Earlier, long Later) ToUtc(long local)
    {
        long before = local - (ToLocal(local - Day) - (local - Day));
        long after = local - (ToLocal(local + Day) - (local + Day));
        return (ToLocal(before) == local, ToLocal(after) == local) switch
        {
            (true, true) => (before == after ? 1 : 2, before, after),
            (false, true) => (1, after, after),
            (bool exists, false) => (exists ? 1 : 0, before, before),
        };
    }

    /// <summary>The same local time some months and days away.</summary>
    public long Add(long utc, int months, int days) =>
        ToUtc(ToSeconds(ToDateTime(ToLocal(utc)).AddMonths(months).AddDays(days))).Earlier;
}
