using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Timing;

/// <summary>The start and end of each row of a timeline: as written, or else from the usual step between rows.</summary>
internal sealed class Spans
{
    private const int Month = 30 * Day;

    // So many rows in a run at another spacing are a change of step, and not gaps.
    private const int RowsOfNewStep = 24;
    private readonly PackedList _starts = new();
    private readonly PackedList _lengths = new();
    private readonly LocalClock _clock;
    private readonly Findings _findings;

    public Spans(Table table, LocalClock clock, ReadOptions options, Findings findings)
    {
        (_clock, _findings) = (clock, findings);
        StampPosition? position = options.Stamp ?? table.Position ?? (table.HasHour24 ? StampPosition.End : null);
        bool marksEnds = position == StampPosition.End && !table.HasEnds;
        Timeline = new Timeline(table, clock, marksEnds, options, findings);
        if (table.HasEnds)
        {
            TakeWrittenEnds();
            StepSeconds = Usual(Enumerable.Range(0, Count).Select(i => _lengths[i]));
            findings.Note($"time: {table.TimeLabel}, the start and end of each row");
            return;
        }

        StepSeconds = options.Step is { } step ? (long)step.TotalSeconds : FindStep();
        if (position is null)
        {
            RefuseIfEndsAreLikely();
        }

        TakeStep(marksEnds ? -1 : 1, mayChange: options.Step is null);
        string remedy = position is null ? " (if it is the end, add --stamp end)" : "";
        findings.Note($"time: {table.TimeLabel}, the {(marksEnds ? "end" : "start")} of each row{remedy}");
    }

    public Timeline Timeline { get; }

    public long StepSeconds { get; }

    public int Count => Timeline.Count;

    public static string ShowStep(long seconds) => seconds == Month ? "1 month" : ShowLength(seconds);

    public long StartAt(int index) => _starts[index];

    public long EndAt(int index) => _starts[index] + _lengths[index];

    /// <summary>The commonest length, and the shortest of those. Months count as one length, as do days of 23 to 25 hours.</summary>
    private static long Usual(IEnumerable<long> lengths) => lengths
        .CountBy(seconds => seconds switch
        {
            >= 27 * Day and <= 35 * Day => Month,
            >= 23 * Hour when (seconds + Hour) % Day <= 2 * Hour => (seconds + Hour) / Day * Day,
            >= 55 when (seconds + 5) % Minute <= 10 => (seconds + 5) / Minute * Minute,
            _ => seconds,
        })
        .MaxBy(count => (count.Value, -count.Key)).Key;

    private long FindStep() => Count > 1
        ? Usual(Enumerable.Range(1, Count - 1).Select(SpacingBefore))
        : throw _findings.Error(Timeline.LineAt(0), "one row does not show how long a row is. Give that with --step, such as --step 15m");

    private long SpacingBefore(int index) => Timeline.TimeAt(index) - Timeline.TimeAt(index - 1);

    /// <summary>The step in force at the spacing before a row, given the one in force until then.</summary>
    private long StepAt(int index, long step)
    {
        long spacing = SpacingBefore(index);
        bool isRun = spacing != step && spacing <= Hour && index + RowsOfNewStep <= Count
            && Enumerable.Range(index, RowsOfNewStep).All(i => SpacingBefore(i) == spacing);
        if (isRun && spacing != StepSeconds)
        {
            _findings.Note($"step: {ShowStep(spacing)} in a run of rows from line {Timeline.LineAt(index - 1)}");
        }

        return isRun || spacing == StepSeconds ? spacing : step;
    }

    private void RefuseIfEndsAreLikely()
    {
        long first = _clock.ToLocal(Timeline.TimeAt(0));
        if (StepSeconds < Day && first % Day == StepSeconds && _clock.ToLocal(Timeline.TimeAt(Count - 1)) % Day == 0)
        {
            throw _findings.Error(
                Timeline.LineAt(0),
                $"the times run from {Show(first)} to a midnight, so each may mark the end of its row. Add --stamp end or --stamp start");
        }
    }

    /// <summary>Each row reaches forwards (1) or backwards (-1) from its time, to its neighbour if that is about a step away.</summary>
    private void TakeStep(int direction, bool mayChange)
    {
        long step = StepSeconds;
        int shortRows = 0;
        long firstShortLine = 0;
        for (int i = 0; i < Count; i++)
        {
            step = mayChange && StepSeconds <= Hour ? StepAt(Math.Clamp(direction > 0 ? i + 1 : i, 1, Count - 1), step) : step;
            long slack = step == Month ? 5 * Day : step % Day == 0 ? Hour : Math.Min(30, step / 10);
            long time = Timeline.TimeAt(i);
            bool hasNeighbour = i + direction >= 0 && i + direction < Count;
            long length = hasNeighbour ? Math.Abs(Timeline.TimeAt(i + direction) - time) : long.MaxValue;
            firstShortLine = length < step - slack && shortRows++ == 0 ? Timeline.LineAt(i) : firstShortLine;
            length = length <= step + slack ? length : OneStep(time, step, direction);
            _starts.Add(direction > 0 ? time : time - length);
            _lengths.Add(length);
        }

        if (shortRows > 0)
        {
            _findings.Warn($"{Findings.Count(shortRows, "row")} had less than the usual {ShowStep(StepSeconds)} before the next, "
                + $"and got only that time. The first is on line {firstShortLine}");
        }
    }

    private long OneStep(long time, long step, int direction) => step switch
    {
        Month => Math.Abs(_clock.Add(time, direction, 0) - time),
        _ when step % Day == 0 && _clock.ToLocal(time) % Day == 0 => Math.Abs(_clock.Add(time, 0, direction * (int)(step / Day)) - time),
        _ => step,
    };

    /// <summary>Around a clock change, ends are often wrong where starts are right: 01:45 to 01:00, or a day of 24 hours.</summary>
    private long MendEnd(int i, long start, long end)
    {
        long? next = i + 1 < Count ? Timeline.TimeAt(i + 1) : null;
        long mended = end;
        if (end > start && end != next && (end - start) % Day == 0 && _clock.OffsetAt(start) != _clock.OffsetAt(end))
        {
            long byCalendar = _clock.Add(start, 0, (int)((end - start) / Day));
            mended = byCalendar == next || _clock.ToLocal(start) % Day == 0 ? byCalendar : end;
        }

        if (mended == end && (end <= start || end > next) && _clock.ChangeNear(start) is not null
            && (i > 0 ? _lengths[i - 1] : next - start) is <= Hour and long usual)
        {
            mended = Math.Min(start + usual, next ?? long.MaxValue);
        }

        if (mended != end)
        {
            _findings.Warn($"the row from {_clock.ShowUtc(start)} has the wrong end, as the clock changes then. "
                + $"It was read as {ShowLength(mended - start)} long");
        }

        return mended;
    }

    private void TakeWrittenEnds()
    {
        // Dates alone may name a row's last day instead of the day after it.
        bool namesLastDay = !Timeline.Table.HasClock
            && !Enumerable.Range(1, Count - 1).Any(i => Timeline.WrittenEndAt(i - 1) == Timeline.TimeAt(i));
        if (namesLastDay)
        {
            _findings.Note("dates: a row includes the day of its end date");
        }

        for (int i = 0; i < Count; i++)
        {
            long start = Timeline.TimeAt(i);
            long end = namesLastDay ? _clock.Add(Timeline.WrittenEndAt(i), 0, 1) : Timeline.WrittenEndAt(i);

            // Likewise 00:14:59 or 00:14 may stand for 00:15, unless the next row begins there.
            if (i + 1 == Count || end != Timeline.TimeAt(i + 1))
            {
                end += start % Minute == 0 && (end - start) % Minute == 59 ? 1 : 0;
                end += start % 300 == 0 && (end - start) % 300 == 240 ? Minute : 0;
            }

            end = MendEnd(i, start, end);
            if (end <= start)
            {
                throw _findings.Error(Timeline.LineAt(i), $"the row does not end after its start, {_clock.ShowUtc(start)}");
            }

            if (i > 0 && start < EndAt(i - 1))
            {
                throw _findings.Error(
                    Timeline.LineAt(i),
                    $"the row from {_clock.ShowUtc(start)} overlaps that on line {Timeline.LineAt(i - 1)}. Remove one of them");
            }

            _starts.Add(start);
            _lengths.Add(end - start);
        }
    }
}
