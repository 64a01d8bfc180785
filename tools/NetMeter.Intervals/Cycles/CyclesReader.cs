namespace NetMeter.Intervals.Cycles;

/// <summary>Reads totals typed from bills, and groups them into cycles.</summary>
internal sealed class CyclesReader(TableScanner scanner, CellReader cells, PeriodNames periods, ReadOptions options, Findings findings)
{
    private const int MaxCycleDays = 400;
    private const string Expected = "dates and energy, such as from,to,period,delivered_kwh,received_kwh";
    private readonly Dictionary<(DateOnly From, DateOnly To), CycleRows> _cycles = [];
    private readonly LocalClock _clock = new(options.TariffZone);
    private bool _hasProduction;

    private CsvRows Row => scanner.Row;

    public static CyclesFile Read(string path, IReadOnlyList<string> periodNames, ReadOptions options)
    {
        string name = InputFile.NameOf(path);
        var findings = new Findings(name);
        using Stream stream = InputFile.Open(path, TextFile.DefaultMaxBytes);
        var source = new CsvSource(stream, name, findings);
        using var scanner = new TableScanner(source, options, Expected);
        var cells = new CellReader(source, options, scanner) { IsBill = true };
        return new CyclesReader(scanner, cells, new PeriodNames(periodNames), options, findings).ReadAll();
    }

    private CyclesFile ReadAll()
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
        BillCycle[] bills = [.. cycles.Select(cycle => cycle.ToCycle())];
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
        CycleRows cycle = FindCycle(layout);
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
    }

    private CycleRows FindCycle(CycleLayout layout)
    {
        DateOnly from = ToDate(cells.ReadStamp(layout.From, needsDate: true, out Stamp end), layout.From);
        DateOnly to = end.HasDate ? ToDate(end, layout.From)
            : layout.To >= 0 ? ToDate(cells.ReadStamp(layout.To, needsDate: true, out _), layout.To)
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
