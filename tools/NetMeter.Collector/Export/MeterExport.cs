using NetMeter.Collector.Fleet;
using NetMeter.Intervals;

namespace NetMeter.Collector.Export;

/// <summary>One meter's stored reads as energy by quarter-hour. The rows add up to the last read of every epoch.</summary>
/// <param name="Device">The meter's id.</param>
/// <param name="Rows">In order of time.</param>
/// <param name="Warnings">What was spread, estimated or left without rows, a line each.</param>
public sealed record MeterExport(string Device, IReadOnlyList<IntervalRow> Rows, IReadOnlyList<string> Warnings)
{
    private const int MaxNamed = 10;

    /// <param name="location">A SQLite file, or a PostgreSQL connection string or URL.</param>
    /// <param name="device">May be null if the database has only one meter.</param>
    /// <exception cref="InputException">There is no such database, or it has no reads of that meter.</exception>
    public static MeterExport Read(string location, string? device)
    {
        using var fleet = new FleetReader(location);
        return fleet.Read(database =>
        {
            List<string> known = database.Query(
                "SELECT DISTINCT device FROM streams WHERE stream = 'reads' ORDER BY device LIMIT $1",
                row => row.GetString(0),
                MaxNamed + 1L);
            string choice = known.Count == 0
                ? ""
                : $" Name one of: {string.Join(", ", known.Take(MaxNamed))}{(known.Count > MaxNamed ? ", ..." : "")}";
            device ??= known is [string only]
                ? only
                : throw new InputException($"{database.Name}: it has {(known.Count == 0 ? "no reads" : "several meters")}.{choice}");
            List<StoredRead> reads = StoredRead.AllOf(database, device);
            MeterExport export = reads.Exists(read => !read.IsVoid)
                ? Of(device, reads)
                : throw new InputException($"{database.Name}: it has no reads of {device}.{choice}");
            List<string> conflicts = database.Query(
                "SELECT count(*), min(seq) FROM conflicts WHERE device = $1 AND topic = 'reads' GROUP BY epoch",
                row => $"{row.GetInt64(0)} reads, from read {row.GetInt64(1)} on, came again with other contents; the first ones are used",
                device);
            return export with { Warnings = [.. export.Warnings, .. conflicts] };
        });
    }

    internal static MeterExport Of(string device, IEnumerable<StoredRead> reads)
    {
        var intervals = new IntervalBuilder();
        IEnumerable<IGrouping<long, StoredRead>> epochs = reads.GroupBy(read => read.Epoch).Where(all => all.Any(read => !read.IsVoid));
        foreach (IGrouping<long, StoredRead> epoch in epochs.OrderBy(epoch => epoch.Min(read => read.EndUnixSeconds)))
        {
            intervals.AddEpoch([.. epoch]);
        }

        return new MeterExport(device, intervals.Rows(), intervals.Warnings);
    }
}
