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
                (double delivered, double received) = Directions(production);
                rows.Add(_start, _end, _line, delivered, received, production);
            }
        }

        foreach ((string remark, (int count, long line)) in _remarks)
        {
            findings.Warn($"{remark}: {Findings.Count(count, "row")}, the first on line {line}");
        }

        bool isNetted = Has(Meaning.Net) || Has(Meaning.Consumption);
        long step = series.Max(spans => spans.StepSeconds);
        return rows.ToFile(step, isNetted || Has(Meaning.Delivered), isNetted || Has(Meaning.Received), Has(Meaning.Production));
    }

    private bool Has(Meaning role) => _roles.Contains(role);

    private (double Delivered, double Received) Directions(double production)
    {
        (double delivered, double received) = (Energy(Meaning.Delivered), Energy(Meaning.Received));
        if (Has(Meaning.Consumption))
        {
            double rest = Energy(Meaning.Consumption) - production + received;
            return (Math.Max(rest, 0), received + Math.Max(-rest, 0));
        }

        if (Has(Meaning.Net))
        {
            // At most one gross column stands beside a net one, and shows how much flowed both ways.
            double net = Energy(Meaning.Net);
            delivered = Math.Max(Math.Max(delivered, net), received + net);
            return (delivered, delivered - net);
        }

        return (delivered, received);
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
            var cell = new Cell(channel, wh, line);
            _cells[(int)channel.Meaning] = _cells[(int)channel.Meaning] is { } other ? Combine(other, cell) : cell;
        }
    }

    /// <summary>Of two series with one role, parts add up, a whole stands for its parts, and two wholes must agree.</summary>
    private Cell Combine(Cell first, Cell second) => (first, second) switch
    {
        ({ Wh: null, Channel.IsOfRows: true }, _) => second,
        (_, { Wh: null, Channel.IsOfRows: true }) => first,
        ({ Channel.IsPart: true }, { Channel.IsPart: true }) => first with { Wh = first.Wh + second.Wh },
        ({ Channel.IsPart: true }, _) => second,
        _ when second.Channel.IsPart || Math.Abs((first.Wh - second.Wh) ?? 1) < 1e-6 => first,
        _ => throw findings.Error(second.Line, $"{clock.ShowUtc(_start)} is a duplicate of line {first.Line}, with other values. " + (
            first.Channel.IsOfRows
                ? $"Name the type to read with {ValueLayout.FlagFor(first.Channel.Meaning, options)}, or repeat that flag to add them up"
                : "Remove the wrong one")),
    };

    private bool IsGap()
    {
        bool hasValue = false;
        Cell? blank = null;
        foreach (Meaning role in _roles)
        {
            if ((role != Meaning.Production || _roles.Length == 1) && _cells[(int)role] is { } cell)
            {
                hasValue |= cell.Wh is not null;
                bool mayBeBlank = (cell.Channel.IsOfRows && options.EmptyCells is null) || (role != Meaning.Net && Has(Meaning.Net));
                blank ??= cell.Wh is null && !mayBeBlank ? cell : null;
            }
        }

        if (hasValue && blank is { } open && options.EmptyCells is null)
        {
            throw findings.Error(
                open.Line, $"{open.Channel.Label} is empty or not a number. Fill it in, or add --empty-cells zero or --empty-cells gap");
        }

        bool isGap = blank is null ? !hasValue : options.EmptyCells != EmptyCells.Zero;
        if (isGap && _roles is not [Meaning.Production])
        {
            Remark("left out for lack of a value", _line);
        }

        return isGap;
    }

    private double Energy(Meaning role)
    {
        if (_cells[(int)role] is not { Wh: double wh } cell)
        {
            // Inverters write nothing at night.
            if (Has(role) && (role != Meaning.Production || clock.ToLocal(_start) % LocalClock.Day / LocalClock.Hour is >= 9 and < 15
                || _end - _start > LocalClock.Hour))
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

        string advice = role == Meaning.Delivered && !Has(Meaning.Received) ? ", or name a signed net column with --net-column" : "";
        throw findings.Error(cell.Line, $"{cell.Channel.Label} is negative. Write the energy without a sign{advice}");
    }

    private void Remark(string remark, long line) =>
        _remarks[remark] = _remarks.TryGetValue(remark, out (int Count, long Line) seen) ? (seen.Count + 1, seen.Line) : (1, line);

    private readonly record struct Cell(Channel Channel, double? Wh, long Line);
}
