namespace NetMeter.Intervals.Timing;

/// <summary>A table's rows in order of time, each once.</summary>
internal sealed class Timeline
{
    // A file of the largest size has fewer rows than fit in these bits.
    private const int RowBits = 27;

    // Rows of one second that lie further apart than this come from a clock that went back.
    private const int MaxReadingsPerSecond = 50;
    private readonly PackedList _rows = new();
    private readonly PackedList _times = new();
    private readonly UtcTimes _utc;

    public Timeline(Table table, LocalClock clock, bool marksEnds, ReadOptions options, Findings findings)
    {
        Table = table;
        _utc = new UtcTimes(table, clock, marksEnds, options, findings);
        PackedList times = _utc.Resolve();
        int duplicates = 0;
        long firstDuplicateLine = 0;
        foreach (int row in InOrder(times, findings).Where(row => times[row] != UtcTimes.Dropped))
        {
            if (Count == 0 || times[row] != TimeAt(Count - 1))
            {
                _rows.Add(row);
                _times.Add(times[row]);
                continue;
            }

            if (table.HasFractions && (table.HasRegisters || table.IsLogOfChanges)
                && Math.Abs(row - RowAt(Count - 1)) <= MaxReadingsPerSecond)
            {
                findings.Note("times: to the second; of several readings within one, only one is used");
                continue;
            }

            if (table.HasEnds && row == table.Count - 1 && row > 1 && table.EndOf(row).Seconds >= table.EndOf(row - 1).Seconds
                && table.Channels.TrueForAll(c => ValueList.IsTotal(c.Values[row] ?? 0, c.Values.Total / 2)))
            {
                findings.Note($"passed over: line {table.LineOf(row)}, which is the total of the others");
                continue;
            }

            CheckSame(RowAt(Count - 1), row, clock, findings);
            firstDuplicateLine = duplicates++ == 0 ? table.LineOf(row) : firstDuplicateLine;
        }

        if (duplicates > 0)
        {
            findings.Warn($"dropped {Findings.Count(duplicates, "duplicate row")}, the first on line {firstDuplicateLine}");
        }

        if (Count == 0)
        {
            throw findings.Error(table.Line, "no rows of data follow these headings");
        }
    }

    public Table Table { get; }

    public int Count => _rows.Count;

    public int RowAt(int index) => (int)_rows[index];

    public long TimeAt(int index) => _times[index];

    public long LineAt(int index) => Table.LineOf(RowAt(index));

    /// <summary>The times of the rows that come first and last in the file, whatever its order.</summary>
    public (long Top, long Bottom) OuterTimes()
    {
        IEnumerable<int> indexes = Enumerable.Range(0, Count);
        return (TimeAt(indexes.MinBy(RowAt)), TimeAt(indexes.MaxBy(RowAt)));
    }

    public long WrittenEndAt(int index) => _utc.EndOf(RowAt(index), TimeAt(index));

    private void CheckSame(int first, int row, LocalClock clock, Findings findings)
    {
        if (!Table.HaveSameValues(first, row) || (Table.HasEnds && Table.EndOf(first) != Table.EndOf(row)))
        {
            WrittenTime written = Table.TimeOf(row);
            string remedy = true switch
            {
                _ when !Table.HasClock => $"Remove the wrong one{(Table.HasEnds ? ". For the periods of bills, use netmeter settle" : "")}",
                _ when written.IsUtc && clock.ToUtc(written.Seconds).Count == 2 =>
                    $"The file repeats just the hour that the local clock does. {ZoneChecks.WallClockAdvice}",
                _ when !written.IsUtc && LocalClock.ToDateTime(written.Seconds) is { DayOfWeek: DayOfWeek.Sunday, Hour: < 4 } =>
                    ZoneChecks.SuggestZone(Table, clock)
                    ?? "If the clock went back then, the file keeps another zone's time: name it with --zone. "
                        + "Otherwise remove the wrong row",
                _ => "Remove the wrong one",
            };
            string time = clock.ShowUtc(TimeAt(Count - 1));
            throw findings.Error(Table.LineOf(row), $"{time} is a duplicate of line {Table.LineOf(first)}, with other values. {remedy}");
        }
    }

    private IEnumerable<int> InOrder(PackedList times, Findings findings)
    {
        int direction = _utc.IsNewestFirst ? -1 : 1;
        int stray = Enumerable.Range(1, times.Count - 1).FirstOrDefault(row => (times[row] - times[row - 1]) * direction < 0
            && times[row] != UtcTimes.Dropped && times[row - 1] != UtcTimes.Dropped);
        if (stray == 0 && !_utc.IsNewestFirst && Enumerable.Range(0, times.Count).All(row => times[row] != UtcTimes.Dropped))
        {
            return Enumerable.Range(0, times.Count);
        }

        if (stray > 0 || _utc.IsNewestFirst)
        {
            findings.Note(
                stray == 0 ? "order: newest first" : $"order: sorted by time, which line {Table.LineOf(stray)} is the first to break");
        }

        long[] keys = [.. Enumerable.Range(0, times.Count).Select(row => (times[row] << RowBits) | (long)row)];
        Array.Sort(keys);
        return keys.Select(key => (int)(key & ((1 << RowBits) - 1)));
    }
}
