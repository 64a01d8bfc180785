using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Timing;

/// <summary>
/// Mends clock changes that a file writes wrongly. Most such files do change their clock, but at the wrong moment: the rows before their
/// own jump have the old offset, and those after it the new. Whatever the order and number of the rows do not settle is left alone.
/// </summary>
internal sealed class ClockChanges(Table table, LocalClock clock, bool marksEnds, ReadOptions options, Findings findings)
{
    private readonly Dictionary<int, long> _placed = [];
    private readonly List<Window> _overfull = [];
    private bool _followsClock = options.WallClock;

    /// <summary>The UTC time of each row that needs mending, or <see cref="UtcTimes.Dropped"/>.</summary>
    public Dictionary<int, long> Mend(IEnumerable<int> rowsInOrder)
    {
        IEnumerable<int> suspects = rowsInOrder.Where(row => table.HasClock && ChangeNear(row) is not null);
        foreach (IGrouping<ClockChange?, int> near in suspects.GroupBy(ChangeNear))
        {
            int[] rows = [.. near.Where(row => table.Channels.Exists(channel => channel.Values[row] is not null))];
            long[] times = [.. rows.Select(row => table.TimeOf(row).Seconds)];
            long step = times.Zip(times.Skip(1), (a, b) => b - a).Where(length => length > 0).CountBy(length => length)
                .OrderByDescending(count => (count.Value, -count.Key)).FirstOrDefault().Key;
            var window = new Window(near.Key!.Value, [.. near], rows, times, step);
            if (step == 0 || window.Change.Shift % step != 0 || rows.DistinctBy(row => table.TimeOf(row).IsUtc).Count() > 1)
            {
                continue;
            }

            Action<Window> mend = table.TimeOf(rows[0]).IsUtc ? MendInstants : window.Change.IsForward ? MendSkip : MendRepeat;
            mend(window);
        }

        _overfull.ForEach(Fold);
        return _placed;
    }

    private ClockChange? ChangeNear(int row) =>
        clock.ChangeNear(
            table.TimeOf(row) is { IsUtc: false } time ? time.Seconds - clock.OffsetAt(time.Seconds) : table.TimeOf(row).Seconds);

    private void MendSkip(Window w)
    {
        long skipped = w.Change.AtUtc + w.Change.Before;
        int[] inside = [.. w.Rows.Where((_, i) => w.Times[i] >= skipped && w.Times[i] < skipped + w.Change.Shift)];
        long[] holes =
            [.. w.Times.Zip(w.Times.Skip(1)).Where(p => p.Second - p.First == w.Step + w.Change.Shift).Select(p => p.First + w.Step)];
        if (inside.Length == 0)
        {
            _followsClock |= holes.Contains(skipped);
            return;
        }

        // Zeros in the skipped hour may be mere padding, and then a hole far from it is a gap.
        bool hasEnergy = !inside.All(table.IsEmpty);
        holes = holes.Length == 0 && EndOfRows(w) == NextMidnight(w) - w.Change.Shift ? [w.Times[^1] + w.Step] : holes;
        long[] likely = [.. holes.Where(hole => Math.Abs(hole - skipped) <= w.Change.Shift + (marksEnds ? w.Step : 0)
            || hole - (marksEnds ? w.Step : 0) + w.Change.Shift == NextMidnight(w))];
        if ((likely.Length == 0 && hasEnergy ? holes : likely) is [long hole])
        {
            Place(w, i => w.Times[i] >= hole, hole, skipped, "skips");
        }
        else if (hasEnergy)
        {
            _overfull.Add(w);
        }
    }

    private void MendRepeat(Window w)
    {
        long repeated = w.Change.AtUtc + w.Change.After;
        if (Doubled(w) is long from)
        {
            _followsClock = true;
            if (from != repeated)
            {
                Place(w, i => w.Times[i] >= from + w.Change.Shift || Array.IndexOf(w.Times, w.Times[i]) < i, from, repeated, "repeats");
            }
        }
        else if (w.Times.Zip(w.Times.Skip(1)).All(p => p.Second - p.First == w.Step) && w.Times[0] <= repeated && w.Times[^1] > repeated)
        {
            if (table.HasHour24 && EndOfRows(w) == NextMidnight(w) + w.Change.Shift)
            {
                Place(w, _ => false, NextMidnight(w), repeated, "repeats");
            }
            else if (!table.HasRegisters)
            {
                findings.Warn(
                    $"on {DateOf(w)} the clock repeats an hour, but the file has it once. Its energy is kept, and the other is a gap");
            }
        }
    }

    /// <summary>UTC times that were worked out from local ones can put two hours in the place of one.</summary>
    private void MendInstants(Window w)
    {
        if (Doubled(w) is not long from)
        {
            return;
        }

        bool IsFree(long start) => !w.Times.Any(time => time >= start && time < start + w.Change.Shift);
        int[][] pairs = [.. w.Rows.GroupBy(row => table.TimeOf(row).Seconds).Where(g => g.Count() == 2).Select(g => g.ToArray())];
        bool isAtChange = !w.Change.IsForward && Math.Abs(from - w.Change.AtUtc) <= w.Change.Shift;
        int side = !isAtChange ? 0 : IsFree(from + w.Change.Shift) ? 1 : IsFree(from - w.Change.Shift) ? -1 : 0;
        if (side == 0 && !(w.Change.IsForward && pairs.All(pair => pair.Any(table.IsEmpty))))
        {
            return;
        }

        foreach (int[] pair in pairs)
        {
            int row = side == 0 ? pair.First(table.IsEmpty) : pair[side > 0 ? 1 : 0];
            _placed[row] = side == 0 ? UtcTimes.Dropped : table.TimeOf(row).Seconds + (side * w.Change.Shift);
        }

        findings.Warn($"on {DateOf(w)}, when the clock changes, the file gives two hours the same time. "
            + (side == 0 ? "The empty one was passed over" : "They were placed in their order"));
    }

    /// <summary>
    /// A day with 24 hours of rows, where the clock had 23. Only if the file is known to follow the clock can it be read.
    /// </summary>
    private void Fold(Window w)
    {
        long skipped = w.Change.AtUtc + w.Change.Before;
        (int Row, long Time, int Twin)[] moves =
            [.. w.Rows.Zip(w.Times).Where(p => p.Second >= skipped && p.Second < skipped + w.Change.Shift)
            .Select(p => (p.First, p.Second, Array.IndexOf(w.Times, p.Second + w.Change.Shift) is >= 0 and int i ? w.Rows[i] : -1))];
        if (!_followsClock && !moves.All(move => move.Twin >= 0 && table.IsEmpty(move.Twin)))
        {
            return;
        }

        foreach ((int row, long time, int twin) in moves)
        {
            _placed[row] = twin < 0 ? time - w.Change.Before : UtcTimes.Dropped;
            foreach (Channel channel in table.Channels.Where(c => twin >= 0 && !c.IsRegister && c.Values[row] is not null))
            {
                channel.Values.Replace(twin, (channel.Values[twin] ?? 0) + channel.Values[row]!.Value);
            }
        }

        findings.Warn($"on {DateOf(w)} the file has rows in the hour that the clock skips. Their energy was added to the hour after it");
    }

    private void Place(Window w, Func<int, bool> isAfter, long written, long right, string verb)
    {
        _followsClock = true;
        Array.ForEach(w.All, row => _placed[row] = UtcTimes.Dropped);
        for (int i = 0; i < w.Rows.Length; i++)
        {
            _placed[w.Rows[i]] = w.Times[i] - (isAfter(i) ? w.Change.After : w.Change.Before);
        }

        // A row that ends at the very moment of the change may rightly be stamped by the old clock.
        if (!marksEnds || written != right + w.Step)
        {
            findings.Warn($"on {DateOf(w)} the file {verb} the hour from {Show(written)[^5..]}, but the clock {verb} that from "
                + $"{Show(right)[^5..]}. The day has the right number of rows, so they were placed in their order");
        }
    }

    /// <summary>Where the times begin that come twice, if they fill just the hour of the change.</summary>
    private static long? Doubled(Window w) =>
        w.Times.CountBy(time => time).Where(count => count.Value > 1).OrderBy(count => count.Key).ToArray() is [_, ..] twice
        && twice.Sum(count => count.Value) * w.Step == 2 * w.Change.Shift && twice[^1].Key - twice[0].Key + w.Step == w.Change.Shift
            ? twice[0].Key
            : null;

    private static long NextMidnight(Window w) => (((w.Change.AtUtc + w.Change.Before) / Day) + 1) * Day;

    private static string DateOf(Window w) => Show(w.Change.AtUtc + w.Change.Before)[..10];

    private long EndOfRows(Window w) => w.Times[^1] + (marksEnds ? 0 : w.Step);

    /// <summary>The rows near one change, oldest first: all of them, and those with a value, which have the times given.</summary>
    private sealed record Window(ClockChange Change, int[] All, int[] Rows, long[] Times, long Step);
}
