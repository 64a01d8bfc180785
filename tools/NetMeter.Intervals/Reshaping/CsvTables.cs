namespace NetMeter.Intervals.Reshaping;

/// <summary>
/// Reads a CSV file into tables. Blocks that continue one another share a table. A block that starts at the same time as an earlier one
/// with the same single column is another series, and so are rows of another type, device or entity.
/// </summary>
internal sealed class CsvTables
{
    private const string Expected = "a time and an energy, such as start,delivered_kwh,received_kwh. "
        + "To name other columns use --time-column, --delivered-column and --received-column";

    private const int MaxLayouts = 50;
    private readonly TableScanner _scanner;
    private readonly CsvSource _source;
    private readonly CellReader _cells;
    private readonly ReadOptions _options;
    private readonly Findings _findings;
    private readonly MeterChoice _meters;
    private readonly Dictionary<string, BlockLayout> _layouts = [];
    private readonly Dictionary<string, Table> _tables = [];
    private readonly Dictionary<string, int> _blocksByStart = [];
    private long _undatedRows;
    private long _firstUndatedLine;

    private CsvTables(TableScanner scanner, CsvSource source, ReadOptions options)
    {
        (_scanner, _source, _options, _findings) = (scanner, source, options, source.Findings);
        _cells = new CellReader(source, options, scanner);
        _meters = new MeterChoice(options, _findings);
    }

    private Rows Row => _scanner.Row;

    public static List<Table> Read(CsvSource source, ReadOptions options)
    {
        using var scanner = new TableScanner(source, options, Expected);
        var reader = new CsvTables(scanner, source, options);
        Block? block = null;
        scanner.IsSum = () => block is not null && reader.IsSum(block);
        while (scanner.MoveNext())
        {
            block = ReferenceEquals(block?.Header, scanner.Header) ? block! : reader.OpenBlock();
            reader.ReadRow(block);
        }

        reader._meters.Finish();
        reader.ReportUndated();
        return [.. reader._tables.Values];
    }

    private void ReportUndated()
    {
        if (_undatedRows == 0)
        {
            return;
        }

        if (_tables.Values.Any(table => table.Count == 0))
        {
            throw _findings.Error(_firstUndatedLine, "every reading is dated 1970: the logger's clock was never set");
        }

        _findings.Warn($"dropped {Findings.Count(_undatedRows, "reading")} dated 1970, from a clock that was not set, "
            + $"the first on line {_firstUndatedLine}. Energy is counted from the first reading that has a real time");
    }

    private bool IsSum(Block block) => block.Targets.Values.ToArray() is [{ Table.Count: > 1 } only]
        && only.Table.Channels.Index().All(column => ValueList.IsTotal(
            Sum(block.Layout.Groups[column.Index], only.Units[column.Index], null, column.Item) ?? 0, column.Item.Values.Total));

    private Block OpenBlock()
    {
        Header header = _scanner.Header;
        var times = new TimeLayout(_scanner, _cells, _options, _findings);
        if (!_layouts.TryGetValue(header.Signature, out BlockLayout? layout))
        {
            layout = _layouts[header.Signature] = _layouts.Count < MaxLayouts
                ? new BlockLayout(_scanner, _source, _options)
                : throw _findings.Error(header.Line, $"the file has more than {MaxLayouts} different rows of headings");
        }

        int lane = 0;
        if (layout.IsUndirected)
        {
            lane = _blocksByStart.GetValueOrDefault(_scanner.TimeText);
            _blocksByStart[_scanner.TimeText] = lane + 1;
        }

        return new Block(header, times, layout, lane);
    }

    private void ReadRow(Block block)
    {
        BlockLayout layout = block.Layout;
        RowSeries? series = layout.Series?.Of(Row);
        if ((block.Times.LacksClock && _scanner.IsTotalRow) || (layout.Series is not null && series is null) || layout.Groups.Count == 0)
        {
            return;
        }

        Heading? unit = layout.UnitColumn >= 0 ? _scanner.Understand(Row[layout.UnitColumn]) : null;
        if (unit is { Unit: null, IsOther: true } && layout.Groups.TrueForAll(group => group.Headings[0].Unit is null))
        {
            _findings.Note($"not used: the rows in {unit}");
            return;
        }

        if (!_meters.IsChosen(Row[layout.MeterColumn]))
        {
            return;
        }

        if (!block.Targets.TryGetValue(series ?? (object)block, out Target? target))
        {
            target = block.Targets[series ?? (object)block] = OpenTarget(block, series);
        }

        _meters.Check(target.Table, _scanner);

        // A register keeps its count, so the next reading still brings the energy. An interval's would be lost.
        if (target.Table.HasRegisters && block.Times.HasUnsetClock)
        {
            _firstUndatedLine = _undatedRows++ == 0 ? Row.Line : _firstUndatedLine;
            return;
        }

        block.Times.AddRow(target.Table);
        for (int i = 0; i < layout.Groups.Count; i++)
        {
            Channel channel = target.Table.Channels[i];
            channel.Values.Add(Sum(layout.Groups[i], target.Units[i], _options.Unit is null ? unit?.Unit : null, channel));
        }
    }

    /// <summary>Of several tariff registers, those not in use may be blank; a sum of readings needs them all.</summary>
    private double? Sum(ColumnGroup group, EnergyUnit?[] units, EnergyUnit? rowUnit, Channel channel)
    {
        if (group.Families.Length > 1
            && group.Families.Where(set => set.Any(i => _cells.ReadNumber(group.Columns[i], channel.Unit) is not (null or 0)))
                .Select(set => group.Headings[set[0]]).ToArray() is [_, _, ..] rivals)
        {
            throw _findings.Error(Row.Line, ValueLayout.SeemAlike(rivals, _options));
        }

        double? sum = null;
        for (int i = 0; i < group.Columns.Length; i++)
        {
            EnergyUnit unit = (group.Headings[i].Unit is null ? rowUnit : null) ?? units[i] ?? channel.Unit;
            if (unit.IsPower() != channel.Unit.IsPower())
            {
                throw _findings.Error(Row.Line, $"{group.Label} mixes {unit.Symbol()} and {channel.Unit.Symbol()}");
            }

            double? value = _cells.ReadNumber(group.Columns[i], unit);
            if (value is null && channel.IsRegister)
            {
                return null;
            }

            sum = value is null ? sum : (sum ?? 0) + (value * (unit.Scale() / channel.Unit.Scale()));
        }

        return sum;
    }

    private Target OpenTarget(Block block, RowSeries? series)
    {
        List<ColumnGroup> groups = block.Layout.Groups;
        EnergyUnit?[][] units =
            [.. groups.Select(group => group.Columns.Select(column => FindUnit(block, column, series?.Name)).ToArray())];
        List<Channel> channels = [.. groups.Select((group, i) => ToChannel(group, units[i][0], series, block.Times.IsLogOfChanges))];
        string key = $"{block.Lane} {block.Times.HasEnds} {block.Times.Position} {series?.Name.Text.ToUpperInvariant()} {series?.Entity} "
            + string.Join(' ', channels.Select(channel => (channel.Meaning, channel.Unit)));
        if (!_tables.TryGetValue(key, out Table? table))
        {
            table = _tables[key] = new Table(block.Header.Line, block.Times.Label, channels)
            {
                Position = block.Times.Position,
                Zone = block.Times.Zone,
                IsLogOfChanges = block.Times.IsLogOfChanges,
                Lane = block.Lane,
                TitleMeaning = block.Header.Titles.Select(title => _scanner.Understand(title))
                    .LastOrDefault(title => title.Words.Length <= 5 && title.IsDirected)?.Meaning,
            };
        }

        return _tables.Count <= Limits.MaxSeries
            ? new Target(table, units)
            : throw _findings.Error(Row.Line, $"the file has more than {Limits.MaxSeries} series of values");
    }

    private Channel ToChannel(ColumnGroup group, EnergyUnit? unit, RowSeries? series, bool isLog)
    {
        Heading heading = group.Headings[0];
        return new Channel(series is null ? group.Label : $"{group.Label} of {series.Label}", series?.Meaning ?? group.Meaning, unit)
        {
            NetPositive = series?.Name.NetPositive ?? heading.NetPositive,
            IsRegister =
                _options.Values is { } values ? values == ValueKind.Readings : heading.IsRegister || (isLog && unit?.IsPower() != true),
            IsPart = series?.IsPart == true,
            IsOfRows = series is not null,
            IsOwnFormat = heading.Words is ["delivered" or "received" or "production", "kwh"] or [_, "register", "kwh"]
                && heading.Text.Contains('_', StringComparison.Ordinal),
        };
    }

    private EnergyUnit? FindUnit(Block block, int column, Heading? kind)
    {
        Heading heading = block.Header.Columns[column];
        EnergyUnit? stated = heading.Unit ?? _scanner.Understand(Row[block.Layout.UnitColumn]).Unit ?? kind?.Unit
            ?? (NumberParser.TryParse(Row[column], out Number number) ? number.Unit : null);
        if (_options.Unit is { } given && stated is not null && stated != given)
        {
            _findings.Warn($"{heading} says {stated.Value.Symbol()}, but was read as {given.Symbol()}, as --unit asks");
        }

        EnergyUnit? Titled() => block.Header.Titles.Select(title => _scanner.Understand(title).Unit)
            .Where(unit => unit?.IsPower() == false).Distinct().ToArray() is [{ } only] ? only : null;
        EnergyUnit? Earlier() => _tables.Values.SelectMany(table => table.Channels)
            .FirstOrDefault(channel => channel.HasStatedUnit && channel.Label == heading.ToString())?.Unit;
        return _options.Unit ?? stated ?? Titled() ?? Earlier() ?? _options.UnstatedUnit;
    }

    private sealed record Block(Header Header, TimeLayout Times, BlockLayout Layout, int Lane)
    {
        /// <summary>By the kind of row, or by the block itself where it has one kind.</summary>
        public Dictionary<object, Target> Targets { get; } = new(ReferenceEqualityComparer.Instance);
    }

    /// <summary>The table that rows go to, and the unit of each column of each group.</summary>
    private sealed record Target(Table Table, EnergyUnit?[][] Units);
}
