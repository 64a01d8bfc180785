using System.Globalization;
using NodaTime;
using NodaTime.Text;

namespace NetMeter.Intervals;

internal static class EnergyFileReader
{
    public static EnergyFile Read(string path, ReadOptions options)
    {
        var findings = new Findings(path);
        string[][] lines = [.. TextFile.Read(path, 64 << 20).Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(l => l.Split(','))];
        DateTime[] times = [.. lines.Skip(1).Select(cells => Time(cells[0], options.Zone ?? options.TariffZone))];
        bool production = lines[0].Length > 3;
        if (lines[0][0] == "time")
        {
            ReadingRow[] readings = [.. lines.Skip(1).Select((c, i) => new ReadingRow(times[i], Wh(c, 1), Wh(c, 2), Wh(c, 3)))];
            return new ReadingsFile(readings, findings) { HasProduction = production, RowCount = times.Length, StartUtc = times[0], EndUtc = times[^1] };
        }

        TimeSpan step = times.Zip(times.Skip(1), (a, b) => b - a).Min();
        IntervalRow[] rows = [.. lines.Skip(1).Select((c, i) => new IntervalRow(times[i], times[i] + step, (long)(Wh(c, 1) ?? 0), (long)(Wh(c, 2) ?? 0), (long)(Wh(c, 3) ?? 0)))];
        Gap[] gaps = [.. rows.Zip(rows.Skip(1), (a, b) => new Gap(a.EndUtc, b.StartUtc)).Where(gap => gap.ToUtc > gap.FromUtc)];
        return new IntervalFile(rows, gaps, findings)
        {
            HasProduction = production,
            RowCount = rows.Length,
            StartUtc = times[0],
            EndUtc = rows[^1].EndUtc,
            Step = step,
            IsCoarse = step.TotalHours > 1,
            PeakPowerW = (long)Math.Ceiling(rows.Max(r => Math.Max(r.DeliveredWh, Math.Max(r.ReceivedWh, r.ProductionWh))) / step.TotalHours),
        };
    }

    internal static double? Wh(string[] cells, int index) =>
        index < cells.Length && cells[index].Length > 0 ? Math.Round(double.Parse(cells[index], CultureInfo.InvariantCulture) * 1000) : null;

    private static DateTime Time(string text, DateTimeZone zone) => OffsetDateTimePattern.ExtendedIso.Parse(text) is { Success: true } time
        ? time.Value.ToInstant().ToDateTimeUtc()
        : zone.AtLeniently(LocalDateTime.FromDateTime(DateTime.Parse(text, CultureInfo.InvariantCulture))).ToDateTimeUtc();
}

internal static class CyclesReader
{
    public static CyclesFile Read(string path, IReadOnlyList<string> periodNames, ReadOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        IEnumerable<string[]> lines = TextFile.Read(path).Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(l => l.Split(','));
        BillCycle[] cycles = [.. lines.GroupBy(c => (From: c[0], To: c[1])).Select(g => new BillCycle(
            DateOnly.Parse(g.Key.From, CultureInfo.InvariantCulture),
            DateOnly.Parse(g.Key.To, CultureInfo.InvariantCulture),
            [.. periodNames.Select(n => g.Where(c => c[2] == n).Select(c => new PeriodTotals((long)(EnergyFileReader.Wh(c, 3) ?? 0), (long)(EnergyFileReader.Wh(c, 4) ?? 0))).FirstOrDefault())],
            0))];
        return new CyclesFile(cycles, new Findings(path));
    }
}
