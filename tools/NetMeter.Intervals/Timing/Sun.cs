using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Timing;

/// <summary>Solar energy gathers around noon, so it shows how far a clock is out.</summary>
internal static class Sun
{
    // Noon on a clock that may or may not keep summer time, and how far roofs, weather and a zone's width move the energy from it.
    private const double NoonHour = 12.5;
    private const double SpreadHours = 3.25;

    public static bool IsNearNoon(double? hour) => hour is double at && Math.Abs(Math.IEEERemainder(at - NoonHour, 24)) <= SpreadHours;

    /// <summary>The hour around which the energy gathers, or null if there is little, or it is spread around the clock.</summary>
    public static double? MiddleHour(IEnumerable<(long Time, double Wh)> energy, Func<long, long> toClock)
    {
        (double x, double y, double total) = (0, 0, 0);
        foreach ((long time, double wh) in energy.Where(at => at.Wh > 0))
        {
            (double sin, double cos) = Math.SinCos(toClock(time) % Day * Math.Tau / Day);
            (x, y, total) = (x + (cos * wh), y + (sin * wh), total + wh);
        }

        return total >= 1000 && double.Hypot(x, y) > 0.6 * total ? ((Math.Atan2(y, x) * 24 / Math.Tau) + 24) % 24 : null;
    }

    /// <summary>A flow of the rows that are short enough to show the time of day, each at its middle.</summary>
    public static IEnumerable<(long Time, double Wh)> Of(IntervalFile file, Func<IntervalRow, long> flow) => file.Rows
        .Where(row => row.EndUtc - row.StartUtc <= TimeSpan.FromHours(1))
        .Select(row => ((ToSeconds(row.StartUtc) + ToSeconds(row.EndUtc)) / 2, (double)flow(row)));

    /// <summary>Whether a table's solar energy is far from noon as its times are written, and near it if they are UTC.</summary>
    public static bool ShowsUtc(Table table, LocalClock clock)
    {
        Channel? solar =
            table.Channels.FindLast(channel => channel is { Meaning: Meaning.Production or Meaning.Received, IsRegister: false });
        IEnumerable<(long, double)> energy = Enumerable.Range(0, solar is null ? 0 : table.Count)
            .Select(row => (table.TimeOf(row).Seconds, Math.Abs(solar!.Values[row] ?? 0) * solar.Unit.Scale()));
        return !IsNearNoon(MiddleHour(energy, written => written)) && IsNearNoon(MiddleHour(energy, clock.ToLocal));
    }
}
