using System.Globalization;
using NodaTime;
using NodaTime.TimeZones;

namespace NetMeter.Cli.Tariffs;

/// <summary>Writes a time zone as a tariff's <c>utc-offset</c> and <c>dst</c> lines.</summary>
internal static class ZoneLines
{
    // Within these years a date falls on every day of the week, which tells "fourth" from "last".
    private const int YearsCompared = 12;
    private static readonly string[] Ordinals = ["first", "second", "third", "fourth", "last"];

    /// <summary>By the zone's rule from next year on; null if that is not one hour on a given weekday of a month.</summary>
    public static string[]? Of(DateTimeZone zone)
    {
        int year = DateTime.UtcNow.Year + 1;
        ZoneInterval[] intervals =
            [.. zone.GetZoneIntervals(Instant.FromUtc(year, 1, 1, 0, 0), Instant.FromUtc(year + YearsCompared, 1, 1, 0, 0))];
        Offset standard = intervals.Min(interval => interval.WallOffset);
        string offsetLine = $"utc-offset = {standard:+HH:mm}";
        if (intervals.Length == 1)
        {
            return [offsetLine, "dst = none"];
        }

        string? start = Rule([.. intervals[..^1].Where(i => i.WallOffset == standard).Select(i => i.IsoLocalEnd)]);
        string? end = Rule([.. intervals[..^1].Where(i => i.WallOffset == standard + Offset.FromHours(1)).Select(i => i.IsoLocalEnd)]);
        return start is null || end is null ? null : [offsetLine, $"dst = {start} to {end}"];
    }

    private static string? Rule(LocalDateTime[] changes)
    {
        bool isLast = changes.All(change => change.PlusDays(7).Month != change.Month);
        string[] rules = [.. changes.Select(change => (isLast ? "last" : Ordinals[(change.Day - 1) / 7])
            + change.ToString(" ddd 'of' MMM HH:mm", CultureInfo.InvariantCulture)).Distinct()];
        return changes.Length == YearsCompared && rules is [string rule] ? rule : null;
    }
}
