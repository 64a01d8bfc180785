using NetMeter.Core.Time;
using NodaTime;
using NodaTime.TimeZones;

namespace NetMeter.Intervals;

/// <summary>A tariff's local time as a NodaTime zone, so that files are read by the very rule that the firmware bills by.</summary>
public sealed class TariffZone : DateTimeZone
{
    private static readonly Offset OneHour = Offset.FromHours(1);
    private readonly ZoneInterval[] _intervals;

    public TariffZone(LocalZone zone)
        : base(Describe(zone), !zone.HasDaylightSaving, Standard(zone), Standard(zone) + (zone.HasDaylightSaving ? OneHour : Offset.Zero))
    {
        (Instant, bool) Change(int year, bool starts) => (Instant.FromUnixTimeMilliseconds(zone.ChangeUtcMs(year, starts)), starts);

        // Standard time holds before and after the years that any file may have.
        (Instant At, bool Starts)[] changes = [.. Enumerable.Range(Limits.FirstYear - 1, Limits.LastYear - Limits.FirstYear + 3)
            .Where(_ => zone.HasDaylightSaving)
            .SelectMany(year => new[] { Change(year, starts: true), Change(year, starts: false) })
            .Order()];
        _intervals = [.. Enumerable.Range(0, changes.Length + 1).Select(i =>
        {
            Offset savings = i > 0 && changes[i - 1].Starts ? OneHour : Offset.Zero;
            Instant? start = i > 0 ? changes[i - 1].At : null;
            Instant? end = i < changes.Length ? changes[i].At : null;
            return new ZoneInterval($"UTC{Standard(zone) + savings:+HH:mm}", start, end, Standard(zone) + savings, savings);
        })];
    }

    public override ZoneInterval GetZoneInterval(Instant instant)
    {
        (int low, int high) = (0, _intervals.Length - 1);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = instant < _intervals[middle].End ? (low, middle) : (middle + 1, high);
        }

        return _intervals[low];
    }

    private static Offset Standard(LocalZone zone) => Offset.FromMilliseconds((int)zone.StandardOffsetMs);

    private static string Describe(LocalZone zone) =>
        $"the tariff's local time (UTC{Standard(zone):+HH:mm}{(zone.HasDaylightSaving ? " with daylight saving" : "")})";
}
