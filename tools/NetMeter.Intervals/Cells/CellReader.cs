namespace NetMeter.Intervals.Cells;

/// <summary>Turns cells into numbers and dates. Where one cell is ambiguous the rest of the file decides, or else a flag must.</summary>
internal sealed class CellReader(CsvSource source, ReadOptions options, TableScanner scanner)
{
    private readonly Findings _findings = source.Findings;
    private DecimalMark? _mark = options.DecimalMark;
    private DateOrder? _order = options.DateOrder;

    /// <summary>Whether the values are a bill's, which counts in whole kWh.</summary>
    public bool IsBill { get; init; }

    private Rows Row => scanner.Row;

    /// <summary>The cell's value in the given unit, or null if it is blank.</summary>
    public double? ReadNumber(int column, EnergyUnit unit)
    {
        ReadOnlySpan<char> text = Row[column];
        if (NumberParser.IsBlank(text))
        {
            return null;
        }

        if (!NumberParser.TryParse(text, out Number number) || (number.Unit ?? unit).IsPower() != unit.IsPower())
        {
            throw _findings.Error(
                Row.Line, $"{Findings.Quote(text)} under {scanner.Header.Columns[column]} is not a number of {unit.Symbol()}");
        }

        double value = number.Unit is { } written ? number.Value * written.Scale() / unit.Scale() : number.Value;
        if (number.Mark is null)
        {
            return value;
        }

        if (_mark is null)
        {
            _mark = number.IsDoubtful ? FindMark(text.ToString(), number, unit) : number.Mark;
            if (_mark == DecimalMark.Comma || number.Mark != _mark)
            {
                _findings.Note($"numbers: with a decimal {Name(_mark.Value)} (to say otherwise, use --decimal-mark)");
            }
        }

        if (number.Mark != _mark && !number.IsDoubtful)
        {
            string because = options.DecimalMark is null ? "the numbers before it have" : "--decimal-mark asks for";
            throw _findings.Error(Row.Line, $"{Findings.Quote(text)} does not have the decimal {Name(_mark.Value)} that {because}");
        }

        return number.Mark == _mark ? value : value * 1000;
    }

    /// <summary>The stamp or range in a cell, which must not be empty.</summary>
    public Stamp ReadStamp(int column, bool needsDate, out Stamp end) =>
        StampParser.TryParse(Row[column], out Stamp stamp, out end) && (needsDate ? stamp.HasDate : stamp.HasTime)
            ? stamp
            : throw _findings.Error(
                Row.Line,
                $"cannot read {Findings.Quote(Row[column])} under {scanner.Header.Columns[column]} as a {(needsDate ? "date" : "time")}");

    public DateOnly ToDate(Stamp stamp, int column)
    {
        (int first, int second, int third) = stamp.Parts;
        bool isSettled = stamp.Form == DateForm.Settled;
        (int year, int month, int day) = (isSettled ? DateOrder.Ymd : _order ??= FindOrder(stamp, column)) switch
        {
            DateOrder.Mdy => (third, first, second),
            DateOrder.Dmy => (third, second, first),
            _ => stamp.Parts,
        };
        year += year < 100 ? 2000 : 0;
        if (month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
        {
            string how = isSettled ? "" : $" in the order {Name(_order!.Value)} (see --date-order)";
            throw _findings.Error(Row.Line, $"{Findings.Quote(Row[column])} is not a date of the calendar{how}");
        }

        return year is >= Limits.FirstYear and <= Limits.LastYear
            ? new DateOnly(year, month, day)
            : throw _findings.Error(
                Row.Line, $"{Findings.Quote(Row[column])} is outside the years {Limits.FirstYear} to {Limits.LastYear}");
    }

    private static string Name(DecimalMark mark) => mark == DecimalMark.Point ? "point" : "comma";

    private static string Name(DateOrder order) => order switch
    {
        DateOrder.Mdy => "month, day, year",
        DateOrder.Dmy => "day, month, year",
        _ => "year, month, day",
    };

    private static DecimalMark? EvidentMark(ReadOnlySpan<char> cell) =>
        NumberParser.TryParse(cell, out Number number) && !number.IsDoubtful ? number.Mark : null;

    private static DateOrder? EvidentOrder(ReadOnlySpan<char> cell) =>
        StampParser.TryParse(cell, out Stamp start, out Stamp end) ? EvidentOrder(start) ?? EvidentOrder(end) : null;

    private static DateOrder? EvidentOrder(Stamp stamp) => stamp switch
    {
        { Form: not (DateForm.YearLast or DateForm.Dotted) } => null,
        { Parts.First: > 12 } => DateOrder.Dmy,
        { Parts.Second: > 12 } => DateOrder.Mdy,
        _ => null,
    };

    private DecimalMark FindMark(string text, Number number, EnergyUnit unit)
    {
        // A comma-separated file has decimal points, unless it quotes decimal commas; among whole units those are thousands.
        bool isWhole = IsBill || unit is EnergyUnit.Wh or EnergyUnit.W;
        DecimalMark? usual = source.Separator == ',' && (number.Mark == DecimalMark.Point || isWhole) ? DecimalMark.Point : null;
        return Search(EvidentMark, inTimes: false) ?? usual ?? throw _findings.Error(
            Row.Line,
            $"{Findings.Quote(text)} could be {number.Value:0.000} or {number.Value * 1000:0}, and no other number shows which. "
            + "Add --decimal-mark point or --decimal-mark comma");
    }

    private DateOrder FindOrder(Stamp stamp, int column)
    {
        DateOrder? usual = stamp.Form == DateForm.Dotted ? DateOrder.Dmy : null;
        DateOrder order = Search(EvidentOrder, inTimes: true) ?? usual ?? throw _findings.Error(
            Row.Line,
            $"the order of day and month in {Findings.Quote(Row[column])} is ambiguous, and no other date shows it. "
            + $"Add --date-order mdy{(stamp.Form == DateForm.Open ? ", dmy or ymd" : " or --date-order dmy")}");
        _findings.Note($"dates: {Name(order)}");
        return order;
    }

    /// <summary>The first evidence in the whole file, from its time columns or from the others.</summary>
    private T? Search<T>(Func<ReadOnlySpan<char>, T?> evidence, bool inTimes)
        where T : struct => source.LookAhead(() =>
    {
        using var ahead = new TableScanner(source, options, "");
        while (ahead.MoveNext())
        {
            for (int column = 0; column < ahead.Row.Count; column++)
            {
                if (ahead.Header.TimeColumns.Contains(column) == inTimes && evidence(ahead.Row[column]) is { } found)
                {
                    return found;
                }
            }
        }

        return (T?)null;
    });
}
