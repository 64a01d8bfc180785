namespace NetMeter.Intervals.Joining;

/// <summary>Joins the series of a file, row by row, into delivered, received and production.</summary>
internal sealed class IntervalJoiner(Spans[] series, LocalClock clock, ReadOptions options, Findings findings)
{
    // An inverter draws a few watts at night, which some report as negative production.
    private const double MaxStandbyW = 100;
    private readonly int[] _next = new int[series.Length];
    private readonly Meaning[] _roles =
        [.. series.SelectMany(s => s.Timeline.Table.Channels).Select(channel => channel.Meaning).Distinct()];
    private readonly Cell?[] _cells = new Cell?[(int)Meaning.Energy];
    private readonly Dictionary<string, (int Count, long Line)> _remarks = [];
    private long _start;
    private long _end;
    private long _line;

    public IntervalFile Join()
    {
        var rows = new IntervalRows(clock, findings);
        while (TakeRow())
        {
            if (!IsGap())
            {
                double production = Energy(Meaning.Production);
                double received = Energy(Meaning.Received);
                double net = _roles.Contains(Meaning.Consumption)
                    ? Energy(Meaning.Consumption) - production + received
                    : Energy(Meaning.Net);
                rows.Add(_start, _end, _line, Energy(Meaning.Delivered) + Math.Max(net, 0), received + Math.Max(-net, 0), production);
            }
        }

        foreach ((string remark, (int count, long line)) in _remarks)
        {
            findings.Warn($"{remark}: {Findings.Count(count, "row")}, the first on line {line}");
        }

        return rows.ToFile(series.Max(spans => spans.StepSeconds), _roles.Contains(Meaning.Production));
    }

    /// <summary>Gathers the earliest row from every series that has it.</summary>
    private bool TakeRow()
    {
        int first = -1;
        for (int s = 0; s < series.Length; s++)
        {
            bool isEarlier = _next[s] < series[s].Count && (first < 0 || series[s].StartAt(_next[s]) < series[first].StartAt(_next[first]));
            first = isEarlier ? s : first;
        }

        if (first < 0)
        {
            return false;
        }

        (_start, _end, _line) =
            (series[first].StartAt(_next[first]), series[first].EndAt(_next[first]), series[first].Timeline.LineAt(_next[first]));
        Array.Clear(_cells);
        for (int s = 0; s < series.Length; s++)
        {
            if (_next[s] < series[s].Count && series[s].StartAt(_next[s]) < _end)
            {
                TakeCells(series[s], _next[s]++);
            }
        }

        return true;
    }

    private void TakeCells(Spans spans, int index)
    {
        long line = spans.Timeline.LineAt(index);
        if (spans.StartAt(index) != _start || spans.EndAt(index) != _end)
        {
            throw findings.Error(
                line, $"the row from {clock.ShowUtc(spans.StartAt(index))} overlaps that on line {_line}, but does not match it");
        }

        foreach (Channel channel in spans.Timeline.Table.Channels)
        {
            double? value = channel.Values[spans.Timeline.RowAt(index)];
            double hours = channel.Unit.IsPower() ? (_end - _start) / (double)LocalClock.Hour : 1;
            double? wh = value is double.NaN ? null : value * channel.Sign * channel.Unit.Scale() * hours;
            if (_cells[(int)channel.Meaning] is { } other && !(Math.Abs((other.Wh - wh) ?? 1) < 1e-6))
            {
                throw findings.Error(
                    line, $"{clock.ShowUtc(_start)} is a duplicate of line {other.Line}, with other values. Remove the wrong one");
            }

            _cells[(int)channel.Meaning] = new Cell(channel, wh, line);
        }
    }

    private bool IsGap()
    {
        bool hasValue = false;
        Cell? blank = null;
        foreach (Meaning role in _roles)
        {
            if (role != Meaning.Production && _cells[(int)role] is { } cell)
            {
                hasValue |= cell.Wh is not null;
                blank ??= cell.Wh is null ? cell : null;
            }
        }

        if (hasValue && blank is { } open && options.EmptyCells is null)
        {
            throw findings.Error(
                open.Line, $"{open.Channel.Label} is empty or not a number. Fill it in, or add --empty-cells zero or --empty-cells gap");
        }

        bool isGap = blank is null ? !hasValue : options.EmptyCells != EmptyCells.Zero;
        if (isGap)
        {
            Remark("left out for lack of a value", _line);
        }

        return isGap;
    }

    private double Energy(Meaning role)
    {
        if (_cells[(int)role] is not { Wh: double wh } cell)
        {
            if (_roles.Contains(role))
            {
                Remark($"{role.ToString().ToLowerInvariant()} is missing, and was counted as zero", _line);
            }

            return 0;
        }

        if (Math.Abs(wh) > Limits.MaxRowWh)
        {
            throw findings.Error(
                cell.Line, $"{cell.Channel.Label} is {wh / 1000:G6} kWh, above the limit of {Limits.MaxRowWh / 1000:N0} for a row");
        }

        if (wh >= 0 || role == Meaning.Net)
        {
            return wh;
        }

        if (role == Meaning.Production && !cell.Channel.IsOwnFormat && -wh * LocalClock.Hour / (_end - _start) <= MaxStandbyW)
        {
            Remark("slightly negative production was counted as zero", cell.Line);
            return 0;
        }

        throw findings.Error(
            cell.Line, $"{cell.Channel.Label} is negative. Write the energy without a sign, or name a signed net column with --net-column");
    }

    private void Remark(string remark, long line) =>
        _remarks[remark] = _remarks.TryGetValue(remark, out (int Count, long Line) seen) ? (seen.Count + 1, seen.Line) : (1, line);

    private readonly record struct Cell(Channel Channel, double? Wh, long Line);
}
