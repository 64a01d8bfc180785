using System.Globalization;
using NetMeter.Intervals;

namespace NetMeter.Collector.Export;

/// <summary>
/// Turns cumulative reads into quarter-hours. Energy whose quarter-hour is unknown is spread evenly, and a warning says so.
/// </summary>
internal sealed class IntervalBuilder
{
    private const long StepSeconds = 900;

    /// <summary>2000-01-01, before which no meter has a read.</summary>
    private const long EarliestUnixSeconds = 946_684_800;

    private static readonly string[] FlowNames = ["delivered", "received", "production"];

    /// <summary>Wh by flow, under each quarter-hour's start.</summary>
    private readonly Dictionary<long, long[]> _quarters = [];

    private readonly List<string> _warnings = [];
    private HashSet<long> _voidSeqs = [];
    private long? _previousEpochEnd;

    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>Takes one epoch's reads in order of their numbers, and epochs in order of time.</summary>
    public void AddEpoch(List<StoredRead> reads)
    {
        _voidSeqs = [.. reads.Where(read => read.IsVoid).Select(read => read.Seq)];
        reads = reads.FindAll(read => !read.IsVoid);
        StoredRead zero = Origin(reads[0]);
        long[] countedWh = new long[StoredRead.Flows];
        long?[] silentSince = new long?[StoredRead.Flows];
        int unplaced = 0;
        foreach ((StoredRead before, StoredRead read) in reads.Prepend(zero).Zip(reads))
        {
            long start = StartOf(read, before);
            bool isLate = read.Flags.Contains("late");
            bool placed = false;
            for (int flow = 0; flow < StoredRead.Flows; flow++)
            {
                long wh = Math.Max(0, read.Wh[flow] - countedWh[flow]);
                countedWh[flow] += wh;

                // Without the flag "late", nothing came for the silent time, as when a pulse input had no power.
                long from = isLate && !read.IsSilent(flow) && wh > 0 ? Math.Min(start, silentSince[flow] ?? start) : start;
                if (from < start)
                {
                    string span = Span(from, read.EndUnixSeconds);
                    _warnings.Add($"{KWh(wh)} {FlowNames[flow]} came after the meter was silent, and is spread over {span}");
                    placed = true;
                }

                Spread(flow, wh, from, read.EndUnixSeconds);
                silentSince[flow] = read.IsSilent(flow) ? silentSince[flow] ?? start : null;
            }

            unplaced += (isLate && !placed) || read.Flags.Contains("unclassified") ? 1 : 0;
        }

        WarnOfDoubts(reads, unplaced, silentSince.Min());
        _previousEpochEnd = reads[^1].EndUnixSeconds;
    }

    public List<IntervalRow> Rows() => [.. _quarters.OrderBy(quarter => quarter.Key).Select(quarter =>
        new IntervalRow(Utc(quarter.Key), Utc(quarter.Key + StepSeconds), quarter.Value[0], quarter.Value[1], quarter.Value[2]))];

    private static DateTime Utc(long unixSeconds) => DateTime.UnixEpoch.AddSeconds(unixSeconds);

    private static string Time(long unixSeconds) => Utc(unixSeconds).ToString("yyyy-MM-dd'T'HH:mm'Z'", CultureInfo.InvariantCulture);

    private static string Span(long from, long to) => $"{Time(from)} to {Time(to)}";

    private static string KWh(long wh) => (wh / 1000m).ToString("0.000 'kWh'", CultureInfo.InvariantCulture);

    /// <summary>The moment when the epoch's totals were zero. If its first reads are missing, their count tells when that was.</summary>
    private StoredRead Origin(StoredRead first)
    {
        long readCount = first.Seq - _voidSeqs.Count(seq => seq < first.Seq);
        long start = Math.Max(first.EndUnixSeconds - (readCount * StepSeconds), _previousEpochEnd ?? EarliestUnixSeconds);
        start = Math.Min(start, first.EndUnixSeconds - StepSeconds);
        if (_previousEpochEnd is long end && start != end)
        {
            string effect = start > end
                ? $"{Span(end, start)} has no rows, and its energy is unknown"
                : "where the two overlap they are added";
            _warnings.Add($"the meter started from zero in epoch {first.Epoch}: {effect}");
        }
        else if (_previousEpochEnd is not null)
        {
            _warnings.Add($"the meter started from zero in epoch {first.Epoch}, at {Time(start)}");
        }

        return new StoredRead(first.Epoch, 0, start, new long[StoredRead.Flows], []);
    }

    /// <summary>Where a read's energy starts, with a warning unless that is the quarter-hour before it.</summary>
    private long StartOf(StoredRead read, StoredRead before)
    {
        if (read.Wh.Zip(before.Wh).Any(wh => wh.First < wh.Second))
        {
            _warnings.Add($"a total fell at read {read.Seq}; it counts again once it has passed its highest value");
        }

        if (read.EndUnixSeconds <= before.EndUnixSeconds)
        {
            _warnings.Add(
                $"the clock went back to {Time(read.EndUnixSeconds)} at read {read.Seq}; a quarter-hour that came twice holds both");
            return read.EndUnixSeconds - StepSeconds;
        }

        if (read.EndUnixSeconds - before.EndUnixSeconds > StepSeconds || read.Seq - before.Seq > 1)
        {
            string cause = read.Seq - before.Seq > 1
                ? $"reads {before.Seq + 1} to {read.Seq - 1} are {(_voidSeqs.Contains(read.Seq - 1) ? "void" : "missing")}"
                : $"no reads were made before read {read.Seq}";
            string energy =
                string.Join(", ", FlowNames.Select((name, flow) => $"{KWh(Math.Max(0, read.Wh[flow] - before.Wh[flow]))} {name}"));
            _warnings.Add($"{cause}: {energy} are spread over {Span(before.EndUnixSeconds, read.EndUnixSeconds)}");
        }

        return before.EndUnixSeconds;
    }

    private void Spread(int flow, long wh, long from, long to)
    {
        long count = (to - from) / StepSeconds;
        for (long i = 0; i < count; i++)
        {
            long start = from + (i * StepSeconds);
            if (!_quarters.TryGetValue(start, out long[]? quarterWh))
            {
                _quarters[start] = quarterWh = new long[StoredRead.Flows];
            }

            quarterWh[flow] += (long)(((Int128)wh * (i + 1) / count) - ((Int128)wh * i / count));
        }
    }

    private void WarnOfDoubts(List<StoredRead> reads, int unplaced, long? stillSilentSince)
    {
        int estimated = reads.Count(read => read.Flags.Contains("estimated"));
        if (estimated > 0)
        {
            _warnings.Add($"reads in which the meter itself split energy by time, over a gap: {estimated}");
        }

        if (unplaced > 0)
        {
            _warnings.Add($"reads that hold energy of an earlier or unknown time, which stays in their rows: {unplaced}");
        }

        if (stillSilentSince is long since)
        {
            _warnings.Add($"a meter was silent from {Span(since, reads[^1].EndUnixSeconds)}, and that energy has not been read");
        }
    }
}
