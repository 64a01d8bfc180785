namespace NetMeter.Intervals.Timing;

/// <summary>Places a table's times in UTC, through the hour that a clock skips and the hour that it repeats.</summary>
internal sealed class UtcTimes(Table table, LocalClock clock, bool marksEnds, ReadOptions options, Findings findings)
{
    public const long Dropped = 0;
    private readonly Dictionary<long, List<int>> _repeated = [];
    private bool _wentBack;

    /// <summary>Judged by most steps, so that one stray row cannot turn the repeated hour around.</summary>
    public bool IsNewestFirst { get; } =
        Enumerable.Range(1, table.Count - 1).Sum(row => Math.Sign(table.TimeOf(row).Seconds - table.TimeOf(row - 1).Seconds)) < 0;

    /// <summary>A time for each row, or <see cref="Dropped"/> for an empty row that only fills the skipped hour.</summary>
    public PackedList Resolve()
    {
        HashSet<int> secondPass = FindSecondPass();
        Dictionary<int, long> mended = new ClockChanges(table, clock, marksEnds, options, findings)
            .Mend(Enumerable.Range(0, table.Count).Select(i => IsNewestFirst ? table.Count - 1 - i : i));
        var times = new PackedList();
        for (int row = 0; row < table.Count; row++)
        {
            WrittenTime time = table.TimeOf(row);
            (int count, long earlier, long later) = time.IsUtc ? (1, time.Seconds, time.Seconds) : clock.ToUtc(time.Seconds);
            times.Add(mended.TryGetValue(row, out long utc) ? utc
                : count == 0 ? Skipped(row, earlier)
                : count == 2 && secondPass.Contains(row) ? later : earlier);
        }

        return times;
    }

    /// <summary>The end that a row gives, as the first such time after its start.</summary>
    public long EndOf(int row, long startUtc)
    {
        WrittenTime end = table.EndOf(row);
        long wallSeconds = end.Seconds - table.TimeOf(row).Seconds;
        if (!end.IsUtc && wallSeconds is > 0 and <= LocalClock.Hour)
        {
            return startUtc + wallSeconds;
        }

        (_, long earlier, long later) = end.IsUtc ? (1, end.Seconds, end.Seconds) : clock.ToUtc(end.Seconds);
        long endUtc = earlier > startUtc ? earlier : later;
        if (endUtc <= startUtc && table.EndsAreClockOnly)
        {
            return end.IsUtc ? endUtc + LocalClock.Day : clock.ToUtc(end.Seconds + LocalClock.Day).Earlier;
        }

        return endUtc;
    }

    private long Skipped(int row, long asIfUnchanged)
    {
        long local = table.TimeOf(row).Seconds;
        if (table.IsEmpty(row))
        {
            findings.Note("passed over: empty rows in the hour that the clock skips");
            return Dropped;
        }

        // An interval can end at the moment of the change, and in some zones a day begins with it.
        if ((marksEnds || !table.HasClock) && clock.ToLocal(asIfUnchanged - 1) == local - 1)
        {
            return asIfUnchanged;
        }

        // A fixed offset is never offered: if the file does follow the clock, that would put all its summer an hour late.
        string advice = ZoneChecks.SuggestZone(table, clock)
            ?? (Sun.ShowsUtc(table, clock) ? ZoneChecks.UtcAdvice : null)
            ?? "If the file's summer times are those that your clocks showed, add --wall-clock. If they are UTC, add --zone UTC. "
            + "If the file keeps another zone's time, or standard time all year, name that with --zone";
        throw findings.Error(
            table.LineOf(row), $"{LocalClock.Show(local)} does not exist in {clock.Name}, where the clock skips that hour. {advice}");
    }

    /// <summary>The rows that belong to the second pass through a repeated hour.</summary>
    private HashSet<int> FindSecondPass()
    {
        HashSet<int> afterGoingBack = [];
        long previous = 0;
        for (int i = 0; i < table.Count; i++)
        {
            int row = IsNewestFirst ? table.Count - 1 - i : i;
            WrittenTime time = table.TimeOf(row);
            if (!time.IsUtc && clock.ToUtc(time.Seconds).Count == 2)
            {
                _repeated.TryAdd(time.Seconds, []);
                _repeated[time.Seconds].Add(row);
                _wentBack = Math.Abs(time.Seconds - previous) < LocalClock.Hour && (_wentBack || time.Seconds < previous);
                afterGoingBack.UnionWith(_wentBack ? [row] : []);
                previous = time.Seconds;
            }
        }

        return [.. _repeated.Values.SelectMany(rows => rows.Count == 1 ? rows.Where(afterGoingBack.Contains) : SecondOf(rows))];
    }

    /// <summary>Of rows with one local time, those unlike the first; if all are alike, every other one.</summary>
    private IEnumerable<int> SecondOf(List<int> rows) =>
        rows.Where(row => !table.HaveSameValues(row, rows[0])).ToArray() is [_, ..] unlike ? unlike : rows.Where((_, i) => i % 2 == 1);
}
