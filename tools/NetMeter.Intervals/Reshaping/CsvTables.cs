namespace NetMeter.Intervals.Reshaping;

/// <summary>
/// Reads a CSV file into tables. Blocks that continue one another share a table. A block that starts at the same time as an earlier one
/// with the same single column is another series, and so are rows that a "type" column tells apart.
/// </summary>
internal sealed class CsvTables
{
    private const string Expected = "a time and an energy, such as start,delivered_kwh,received_kwh. "
        + "To name other columns use --time-column, --delivered-column and --received-column";

    private readonly TableScanner _scanner;
    private readonly CellReader _cells;
    private readonly ReadOptions _options;
    private readonly Findings _findings;
    private readonly Dictionary<string, Table> _tables = [];
    private readonly Dictionary<string, int> _blocksByStart = [];
    private long _undatedRows;
    private long _firstUndatedLine;

    private CsvTables(TableScanner scanner, CsvSource source, ReadOptions options)
    {
        _scanner = scanner;
        _cells = new CellReader(source, options, scanner);
        _options = options;
        _findings = source.Findings;
    }

    private CsvRows Row => _scanner.Row;

    public static List<Table> Read(CsvSource source, ReadOptions options)
    {
        using var scanner = new TableScanner(source, options, Expected);
        var reader = new CsvTables(scanner, source, options);
        Block? block = null;
        while (scanner.MoveNext())
        {
            block = ReferenceEquals(block?.Header, scanner.Header) ? block! : reader.OpenBlock();
            reader.ReadRow(block);
        }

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

    private Block OpenBlock()
    {
        Header header = _scanner.Header;
        var times = new TimeLayout(_scanner, _cells, _options, _findings);
        int[] kindColumns = [.. Enumerable.Range(0, header.Columns.Length).Where(IsKindColumn)];
        List<ColumnGroup> groups = ValueLayout.Choose(header, kindColumns, _options, _findings);
        bool isUndirected = groups is [{ Meaning: Meaning.Energy or Meaning.Consumption }];
        int kindColumn = isUndirected
            ? kindColumns.OrderBy(i => _scanner.Understand(Row[i]).Meaning == Meaning.Energy).FirstOrDefault(-1)
            : -1;
        int lane = 0;
        if (isUndirected && kindColumn < 0)
        {
            string start = string.Join(' ', header.TimeColumns.Select(i => Row[i].ToString()));
            lane = _blocksByStart.GetValueOrDefault(start);
            _blocksByStart[start] = lane + 1;
        }

        if (_options.Zone is null && header.Titles.FirstOrDefault(title => _scanner.Understand(title).Has("time ?zone")) is { } zoneTitle)
        {
            _findings.Warn(
                $"a title says {Findings.Quote(zoneTitle)}. If that is not the zone that the times were read in, give it with --zone");
        }

        int unitColumn = Array.FindIndex(header.Columns, column => column.Meaning == Meaning.Unit);
        return new Block(header, times, groups, kindColumn, unitColumn, lane);
    }

    /// <summary>Whether the column, called "type" or "register" or the like, says in words what each row holds.</summary>
    private bool IsKindColumn(int column) =>
        _scanner.Header.Columns[column] is { Meaning: Meaning.Kind or Meaning.Energy, Unit: null }
        && !NumberParser.TryParse(Row[column], out _)
        && _scanner.Understand(Row[column]) is var cell && (cell.IsValue || cell.Has("gas|water"));

    private void ReadRow(Block block)
    {
        if (block.Times.LacksClock && _scanner.IsTotalRow)
        {
            return;
        }

        Heading? kind = block.KindColumn >= 0 ? _scanner.Understand(Row[block.KindColumn]) : null;
        if (kind is { IsValue: false })
        {
            _findings.Warn(kind.Has("gas|water|reactive|k?varh?")
                ? $"rows of the type {kind} were left out"
                : throw _findings.Error(Row.Line, $"cannot tell whether rows of the type {kind} are energy from the grid or to it"));
            return;
        }

        if (!block.Targets.TryGetValue(kind?.Text ?? "", out Target? target))
        {
            target = block.Targets[kind?.Text ?? ""] = OpenTarget(block, kind);
        }

        // A register keeps its count, so the next reading still brings the energy. An interval's would be lost.
        if (target.Table.HasRegisters && block.Times.HasUnsetClock)
        {
            _firstUndatedLine = _undatedRows++ == 0 ? Row.Line : _firstUndatedLine;
            return;
        }

        block.Times.AddRow(target.Table);
        EnergyUnit? rowUnit = _options.Unit is null && block.UnitColumn >= 0 ? _scanner.Understand(Row[block.UnitColumn]).Unit : null;
        for (int i = 0; i < block.Groups.Count; i++)
        {
            Channel channel = target.Table.Channels[i];
            channel.Values.Add(Sum(block.Groups[i], target.Units[i], rowUnit, channel));
        }
    }

    /// <summary>Of several tariff registers, those not in use may be blank; a sum of readings needs them all.</summary>
    private double? Sum(ColumnGroup group, EnergyUnit?[] units, EnergyUnit? rowUnit, Channel channel)
    {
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

    private Target OpenTarget(Block block, Heading? kind)
    {
        EnergyUnit?[][] units = [.. block.Groups.Select(group => group.Columns.Select(column => FindUnit(block, column, kind)).ToArray())];
        List<Channel> channels = [.. block.Groups.Select((group, i) => ToChannel(group, units[i][0], kind))];
        string key = $"{block.Lane} {block.Times.HasEnds} {block.Times.Position} {kind?.Text.ToUpperInvariant()} "
            + string.Join(' ', channels.Select(channel => (channel.Meaning, channel.Unit)));
        if (!_tables.TryGetValue(key, out Table? table))
        {
            table = _tables[key] = new Table(block.Header.Line, block.Times.Label, channels)
            {
                Position = block.Times.Position,
                Lane = block.Lane,
                TitleMeaning = block.Header.Titles.Select(title => _scanner.Understand(title))
                    .LastOrDefault(title => title.Words.Length <= 5 && title.IsValue && title.Meaning != Meaning.Energy)?.Meaning,
            };
            NoteUnused(block);
        }

        return _tables.Count <= Limits.MaxSeries && block.Targets.Count <= Limits.MaxSeries
            ? new Target(table, units)
            : throw _findings.Error(Row.Line, $"the file has more than {Limits.MaxSeries} series of values");
    }

    private Channel ToChannel(ColumnGroup group, EnergyUnit? unit, Heading? kind)
    {
        Heading heading = group.Headings[0];
        Meaning meaning = kind is null or { Meaning: Meaning.Energy } ? group.Meaning : kind.Meaning;
        return new Channel(kind is null ? group.Label : $"{group.Label} of {kind}", meaning, unit)
        {
            NetPositive = kind?.NetPositive ?? heading.NetPositive,
            IsRegister = _options.Values is { } values ? values == ValueKind.Readings : heading.IsRegister,
            IsOwnFormat = heading.Words is ["delivered" or "received" or "production", "kwh"] or [_, "register", "kwh"]
                && heading.Text.Contains('_', StringComparison.Ordinal),
        };
    }

    private EnergyUnit? FindUnit(Block block, int column, Heading? kind)
    {
        Heading heading = block.Header.Columns[column];
        EnergyUnit? stated = heading.Unit ?? _scanner.Understand(Row[block.UnitColumn]).Unit ?? kind?.Unit
            ?? (NumberParser.TryParse(Row[column], out Number number) ? number.Unit : null);
        if (_options.Unit is { } given && stated is not null && stated != given)
        {
            _findings.Warn($"{heading} says {stated.Value.Symbol()}, but was read as {given.Symbol()}, as --unit asks");
        }

        EnergyUnit? Titled() => block.Header.Titles.Select(title => _scanner.Understand(title).Unit)
            .Where(unit => unit?.IsPower() == false).Distinct().ToArray() is [{ } only] ? only : null;
        EnergyUnit? Earlier() => _tables.Values.SelectMany(table => table.Channels)
            .FirstOrDefault(channel => channel.HasStatedUnit && channel.Label == heading.ToString())?.Unit;
        return _options.Unit ?? stated ?? Titled() ?? Earlier();
    }

    private void NoteUnused(Block block)
    {
        int[] used = [.. block.Header.TimeColumns, .. block.Groups.SelectMany(group => group.Columns)];
        Heading[] unused = [.. block.Header.Columns.Where((column, i) =>
            !used.Contains(i) && column.Text.Length > 0 && (column.IsValue || column.Meaning == Meaning.Unrelated))];
        if (unused.Length > 0)
        {
            _findings.Note($"not used: {string.Join(", ", unused.Take(12))}{(unused.Length > 12 ? " and more" : "")}");
        }
    }

    private sealed record Block(Header Header, TimeLayout Times, List<ColumnGroup> Groups, int KindColumn, int UnitColumn, int Lane)
    {
        public Dictionary<string, Target> Targets { get; } = [];
    }

    /// <summary>The table that rows go to, and the unit of each column of each group.</summary>
    private sealed record Target(Table Table, EnergyUnit?[][] Units);
}
