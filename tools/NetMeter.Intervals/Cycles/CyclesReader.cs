namespace NetMeter.Intervals.Cycles;

/// <summary>Reads totals typed from bills, and groups them into cycles.</summary>
internal sealed class CyclesReader(TableScanner scanner, CellReader cells, PeriodNames periods, ReadOptions options, Findings findings)
{
    private const int MaxCycleDays = 400;
    private const int MaxDemandKw = 10_000;
    private const string Expected = "dates and energy, such as from,to,period,delivered_kwh,received_kwh";
    private readonly Dictionary<(DateOnly From, DateOnly To), CycleRows> _cycles = [];
    private readonly LocalClock _clock = new(options.TariffZone);
    private bool _hasProduction;

    private Rows Row => scanner.Row;

    public static T Read<T>(string path, IReadOnlyList<string> periodNames, ReadOptions options, Func<CyclesReader, T> read)
    {
        // Of a workbook, the first sheet is read.
        using IEnumerator<Part> parts = Unpacker.Open(path, TextFile.DefaultMaxBytes).GetEnumerator();
        parts.MoveNext();
        var findings = new Findings(parts.Current.Name);
        var source = new CsvSource(parts.Current.Stream, options, findings);
        using var scanner = new TableScanner(source, options, Expected);
        var cells = new CellReader(source, options, scanner) { IsBill = true };
        T result = read(new CyclesReader(scanner, cells, new PeriodNames(periodNames), options, findings));
        if (parts.MoveNext())
        {
            findings.Warn($"only {findings.File} was read, and not {parts.Current.Name}");
        }

        return result;
    }

    public List<DateOnly> ReadDates()
    {
        List<DateOnly> dates = [];
        while (scanner.MoveNext())
        {
            (int from, int to) = CycleLayout.FindDates(scanner.Header);
            dates.Add(ToDate(cells.ReadStamp(from, needsDate: true, out Stamp end), from));
            if (end.HasDate || (to >= 0 && to != from))
            {
                dates.Add(FindCycle(from, to).To);
            }
        }

        return dates;
    }

    public CyclesFile ReadAll(Func<DateOnly, DateOnly, IEnumerable<string>> inForce)
    {
        CycleLayout? layout = null;
        bool isNetOnly = true;
        while (scanner.MoveNext())
        {
            layout = ReferenceEquals(layout?.Header, scanner.Header) ? layout! : OpenLayout();
            isNetOnly &= layout.Has(Meaning.Net);
            ReadRow(layout);
        }

        CycleRows[] cycles = [.. _cycles.Values.OrderBy(cycle => (cycle.From, cycle.Line))];
        foreach ((CycleRows before, CycleRows after) in cycles.Zip(cycles.Skip(1)))
        {
            int days = after.From.DayNumber - before.To.DayNumber;
            if (days < 0)
            {
                throw findings.Error(after.Line, $"{after} overlaps {before} on line {before.Line}");
            }

            if (days > 0)
            {
                findings.Warn($"a gap of {Findings.Count(days, "day")} before {after} (line {after.Line}). "
                    + "A cycle should begin on the read date that ended the one before");
            }

            if (after.From.Year > before.To.Year)
            {
                findings.Warn($"no cycle contains the end of {before.To.Year}, so that year's bank is not cashed out");
            }
        }

        findings.Note($"{Findings.Count(cycles.Length, "cycle")} from {cycles[0].From:yyyy-MM-dd} to {cycles[^1].To:yyyy-MM-dd}");
        BillCycle[] bills = [.. cycles.Select(cycle => cycle.ToCycle(inForce(cycle.From, cycle.To)))];
        return new CyclesFile(bills, findings) { HasProduction = _hasProduction, IsNetOnly = isNetOnly };
    }

    private CycleLayout OpenLayout()
    {
        bool hasRange = scanner.Header.TimeColumns.Any(column => StampParser.TryParse(Row[column], out _, out Stamp end) && end.HasDate);
        return hasRange || scanner.Header.Columns.Any(column => column is { Meaning: Meaning.Time, IsEnd: true })
            ? new CycleLayout(scanner.Header, periods, options, findings)
            : throw findings.Error(
                scanner.Header.Line, "a cycle needs two read dates, in columns from and to. For interval data, use netmeter replay");
    }

    private void ReadRow(CycleLayout layout)
    {
        CycleRows cycle = FindCycle(layout.From, layout.To);
        int? rowPeriod = layout.Period < 0 ? null : periods.Find(scanner.Understand(Row[layout.Period])) ?? throw findings.Error(
            Row.Line,
            $"the tariff has no period {Findings.Quote(Row[layout.Period])}, only {string.Join(", ", periods.Names)}. See --tariff");
        if (rowPeriod == PeriodNames.Total && Row[layout.Period].IsEmpty)
        {
            throw findings.Error(Row.Line, $"the period is empty. Write one of {string.Join(", ", periods.Names)}, or total");
        }

        foreach (IGrouping<int?, Amount> amounts in layout.Amounts.Where(a => a.Meaning != Meaning.Production).GroupBy(a => a.Period))
        {
            long Wh(Meaning meaning) => amounts.Where(a => a.Meaning == meaning).Sum(a => ReadWh(a, layout) ?? Empty(a));
            long netWh = Wh(Meaning.Net) * layout.NetSign;
            var totals = new PeriodTotals(Wh(Meaning.Delivered) + Math.Max(netWh, 0), Wh(Meaning.Received) + Math.Max(-netWh, 0));
            cycle.Add(rowPeriod ?? amounts.Key!.Value, totals, Row.Line);
        }

        if (layout.Amounts.Find(amount => amount.Meaning == Meaning.Production) is { } production && ReadWh(production, layout) is { } wh)
        {
            cycle.AddProduction(wh, isTotal: rowPeriod == PeriodNames.Total);
            _hasProduction = true;
        }

        foreach ((int column, int? period) in layout.Demands)
        {
            if (cells.ReadNumber(column, EnergyUnit.KW) is double kw)
            {
                cycle.AddDemand(
                    period is >= 0 ? period.Value : rowPeriod ?? PeriodNames.Total,
                    kw is >= 0 and <= MaxDemandKw ? (long)Math.Round(1000 * kw) : throw findings.Error(
                        Row.Line, $"{scanner.Header.Columns[column]} does not give 0 to {MaxDemandKw:N0} kW"));
            }
        }

        if (layout.Billed >= 0 && ReadCents(layout.Billed) is long cents)
        {
            cycle.AddBilled(cents, isTotal: rowPeriod == PeriodNames.Total);
        }
    }

    /// <summary>As bills write money: $1,234.50, and a credit as -$5, ($5) or 5 CR. The statements do not depend on it.</summary>
    private long? ReadCents(int column)
    {
        string text = Row[column].ToString();
        string figure =
            string.Concat(text.ToUpperInvariant().Replace("USD", "", StringComparison.Ordinal).Where(c => !"$€£ ".Contains(c)));
        bool isCredit = figure.EndsWith("CR", StringComparison.Ordinal) || figure is ['(', .., ')'];
        if (NumberParser.TryParse(isCredit ? figure.Trim('(', ')', 'C', 'R') : figure, out Number number) && Math.Abs(number.Value) < 1e9)
        {
            // No amount has three decimals.
            return (long)Math.Round(number.Value * (number.IsDoubtful ? 100_000 : 100) * (isCredit ? -1 : 1));
        }

        if (!NumberParser.IsBlank(text))
        {
            findings.Warn($"line {Row.Line}: {Findings.Quote(text)} under {scanner.Header.Columns[column]} is no amount, and was left out");
        }

        return null;
    }

    private CycleRows FindCycle(int fromColumn, int toColumn)
    {
        DateOnly from = ToDate(cells.ReadStamp(fromColumn, needsDate: true, out Stamp end), fromColumn);
        DateOnly to = end.HasDate ? ToDate(end, fromColumn)
            : toColumn >= 0 ? ToDate(cells.ReadStamp(toColumn, needsDate: true, out _), toColumn)
            : throw findings.Error(Row.Line, "the row has only one of its two read dates");
        if (to <= from || to.DayNumber - from.DayNumber > MaxCycleDays)
        {
            string cause = to <= from ? "does not end after it begins" : $"is longer than {MaxCycleDays} days";
            throw findings.Error(Row.Line, $"the cycle from {from:yyyy-MM-dd} to {to:yyyy-MM-dd} {cause}");
        }

        _cycles.TryAdd((from, to), new CycleRows(from, to, Row.Line, periods, findings));
        return _cycles[(from, to)];
    }

    /// <summary>A read date is a local date; an instant copied from a statement is turned into one.</summary>
    private DateOnly ToDate(Stamp stamp, int column)
    {
        DateOnly date = cells.ToDate(stamp, column);
        if (stamp is not { SecondOfDay: > 0 and int second, OffsetSeconds: int offset })
        {
            return date;
        }

        long utc = new DateTimeOffset(date, TimeOnly.MinValue, TimeSpan.Zero).ToUnixTimeSeconds() + second - offset;
        return DateOnly.FromDateTime(LocalClock.ToDateTime(_clock.ToLocal(utc)));
    }

    private long? ReadWh(Amount amount, CycleLayout layout)
    {
        bool isReadings = amount.PreviousColumn >= 0;
        double? value = cells.ReadNumber(amount.Column, amount.Unit);
        if (isReadings)
        {
            double multiplier = cells.ReadNumber(layout.Multiplier, amount.Unit) ?? 1;
            value = (value - cells.ReadNumber(amount.PreviousColumn, amount.Unit)) * (multiplier > 0 ? multiplier : double.NaN);
        }

        double? wh = value * amount.Unit.Scale();
        Heading heading = scanner.Header.Columns[amount.Column];
        if (wh is double.NaN or > Limits.MaxRowWh or < -Limits.MaxRowWh)
        {
            throw findings.Error(Row.Line, $"{heading} does not give a number of up to {Limits.MaxRowWh / 1000:N0} kWh");
        }

        if (wh < 0 && amount.Meaning != Meaning.Net)
        {
            throw findings.Error(Row.Line, isReadings
                ? $"{heading} is below the previous reading. If the register passed its last digit, write a 1 before it"
                : $"{heading} is negative. Write the energy without a sign");
        }

        return wh is null ? null : (long)Math.Round(wh.Value, MidpointRounding.AwayFromZero);
    }

    private long Empty(Amount amount) => options.EmptyCells == EmptyCells.Zero ? 0 : throw findings.Error(
        Row.Line,
        $"{scanner.Header.Columns[NumberParser.IsBlank(Row[amount.Column]) ? amount.Column : amount.PreviousColumn]} is empty. "
        + "Fill it in, or add --empty-cells zero");
}
