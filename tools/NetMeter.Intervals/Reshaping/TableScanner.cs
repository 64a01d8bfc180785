namespace NetMeter.Intervals.Reshaping;

/// <summary>A row of headings, and the title rows between it and the data before it.</summary>
internal sealed record Header(Heading[] Columns, int[] TimeColumns, long Line, IReadOnlyList<string> Titles)
{
    /// <summary>The same for blocks with the same headings.</summary>
    public string Signature => field ??= string.Join('\n', Columns.Select(column => column.Text));

    /// <summary>The column that a flag names by heading or by number, or -1.</summary>
    public static int Find(Heading[] columns, string name) => int.TryParse(name, out int number)
        ? (number >= 1 && number <= columns.Length ? number - 1 : -1)
        : Array.FindIndex(columns, column => column.Text.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));
}

/// <summary>
/// Walks the data rows of a file, past titles, empty rows, totals and repeated headings. A row with numbers in it is never passed over
/// unless it is evidently a title or a total.
/// </summary>
internal sealed class TableScanner(CsvSource source, ReadOptions options, string expected) : IDisposable
{
    private const string TotalWords = "(sub|grand )?totals?|sum|summe|gesamt|totaal|average|avg|mean|max|maximum|min|minimum";
    private const int MaxTitleLength = 500;
    private readonly Findings _findings = source.Findings;
    private readonly Dictionary<string, Heading> _headings = [];
    private List<string> _titles = [];
    private Header? _header;
    private InputException? _unexplained;
    private long _dataRows;
    private int _otherRows;
    private int _textRowsInARun;

    public Rows Row { get; } = source.OpenRows();

    /// <summary>
    /// Whether a row with numbers but no date is the sum of those above it. A scanner that only looks ahead takes any for one.
    /// </summary>
    public Func<bool> IsSum { get; set; } = () => expected.Length == 0;

    public Header Header => _header!;

    public string TimeText => string.Join(' ', Header.TimeColumns.Select(column => Row[column].ToString()));

    /// <summary>Whether the row's first cell, or one that should hold its time, calls it a total.</summary>
    public bool IsTotalRow => Header.TimeColumns.Select(column => Row[column].ToString())
        .Append(Row.ToStrings().First(cell => cell.Length > 0))
        .Any(cell => Understand(cell).Has(TotalWords));

    public bool MoveNext()
    {
        while (Row.MoveNext())
        {
            _header ??= HeaderFromFlags();
            if (HasDate())
            {
                _dataRows++;
                _textRowsInARun = 0;
                return _unexplained is null ? CheckWidth() : throw _unexplained;
            }

            if (!IsEmpty())
            {
                TakeOtherRow(Row.ToStrings());
            }
        }

        if (_unexplained is not null || _dataRows == 0)
        {
            throw _unexplained ?? NoData();
        }

        if (_otherRows > 0)
        {
            _findings.Note($"passed over: {Findings.Count(_otherRows, "row")} of titles or totals");
        }

        return false;
    }

    /// <summary>The meaning of a cell's words. Files repeat few of them many times.</summary>
    public Heading Understand(ReadOnlySpan<char> text)
    {
        if (!_headings.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text, out Heading? heading))
        {
            heading = new Heading(text.ToString());
            if (_headings.Count < Limits.MaxTitleRows)
            {
                _headings.Add(heading.Text, heading);
            }
        }

        return heading;
    }

    public void Dispose() => Row.Dispose();

    private static bool IsNumber(string cell) => NumberParser.TryParse(cell, out _);

    private bool HasDate()
    {
        foreach (int column in _header?.TimeColumns ?? [])
        {
            if (StampParser.IsDate(Row[column]))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsEmpty()
    {
        int column = 0;
        while (column < Row.Count && Row[column].IsEmpty)
        {
            column++;
        }

        return column == Row.Count;
    }

    private bool CheckWidth()
    {
        for (int column = Header.Columns.Length; column < Row.Count; column++)
        {
            if (NumberParser.TryParse(Row[column], out _))
            {
                string hint = source.Separator == ','
                    ? ". In a comma-separated file, a number with a comma in it needs quotation marks"
                    : "";
                throw _findings.Error(
                    Row.Line, $"the row has {Row.Count} cells, but line {Header.Line} has {Header.Columns.Length} headings{hint}");
            }
        }

        return true;
    }

    private void TakeOtherRow(string[] cells)
    {
        if (++_textRowsInARun > Limits.MaxTitleRows)
        {
            throw _unexplained ?? NoData();
        }

        if (Array.FindLastIndex(cells, cell => cell.Length > 0) >= Limits.MaxColumns)
        {
            throw _findings.Error(Row.Line, $"the row has more than the limit of {Limits.MaxColumns} columns");
        }

        bool hasNumbers = cells.Any(IsNumber);
        if (!hasNumbers && (TakeUnits(cells) || TakeHeadings(cells)))
        {
            return;
        }

        _otherRows++;
        _titles.Add(string.Concat(string.Join(' ', cells).Trim().Take(MaxTitleLength)));
        if (_header is null)
        {
            bool isData = hasNumbers && cells.Any(cell => StampParser.IsDate(cell));
            _unexplained ??= isData ? _findings.NoEnergy(Row.Line, $"no row above this one has headings for {expected}") : null;
        }
        else if (!cells[0].StartsWith('#') && !IsTotalRow)
        {
            ReadOnlySpan<char> time = Row[_header.TimeColumns[0]];
            string cause = time.IsEmpty
                ? $"{_header.Columns[_header.TimeColumns[0]]} is empty. Give the date, or write Total there if the row is one"
                : $"cannot read {Findings.Quote(time)} as a date. Write it as 2024-01-31 or 2024-01-31T15:00";
            if (time is [>= '0' and <= '9', ..] && (hasNumbers || time.ContainsAny("-/:")))
            {
                throw _findings.Error(Row.Line, cause);
            }

            // It may yet turn out to be a title of the next block.
            _unexplained ??= hasNumbers && !(time.IsEmpty && IsSum()) ? _findings.Error(Row.Line, cause) : null;
        }
    }

    private bool TakeUnits(string[] cells)
    {
        bool isUnits = _header?.Line == Row.Line - 1 && cells.Any(cell => Units.Parse(cell.AsSpan().Trim("[]() ")) is not null);
        if (isUnits)
        {
            _header = Header with { Columns = [.. Header.Columns.Select((column, i) => Understand($"{column.Text} {Row[i]}".Trim()))] };
        }

        return isUnits;
    }

    private bool TakeHeadings(string[] cells)
    {
        int width = Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;
        Heading[] columns = [.. cells.Take(width).Select(cell => Understand(cell))];

        // A circuit monitor puts its own name, which may be anything, before that of each circuit.
        if (Array.Find(columns, column => column.IsLeg)?.Text is { } mains
            && mains.IndexOf("mains", StringComparison.OrdinalIgnoreCase) is > 1 and int length)
        {
            columns = [.. columns.Select(column => column.Text.StartsWith(mains[..length], StringComparison.Ordinal)
                ? new Heading(column.Text, column.Text[length..])
                : column)];
        }

        // A row just above, with nothing over the first column, names groups of columns: electricity here, gas there.
        if (_header is { Columns: [{ Text: "" }, ..] above } && _header.Line == Row.Line - 1 && above.Count(group => group.Text != "") > 1)
        {
            string GroupOf(int i) => above.Take(i + 1).LastOrDefault(group => group.Text != "")?.Text ?? "";
            columns = [.. columns.Select((column, i) => column.IsValue ? new Heading(column.Text, $"{GroupOf(i)} {column.Text}") : column)];
        }

        int[] times = options.TimeColumn is { } name
            ? [Header.Find(columns, name)]
            : [.. Enumerable.Range(0, columns.Length).Where(i => columns[i].Meaning == Meaning.Time)];
        bool hasValues = columns.Any(column => column.IsValue) || options.NamedColumns.Any(flag => Header.Find(columns, flag.Name) >= 0);

        // A table's index, saved by a data tool, has no heading.
        times = times.Length == 0 && columns is [{ Text: "" }, ..] ? [0] : times;
        if (times is not [>= 0, ..] || !hasValues || columns.Length < 2 || cells.Any(cell => StampParser.IsDate(cell)))
        {
            return false;
        }

        _header = new Header(columns, times, Row.Line, _titles);
        _titles = [];
        _unexplained = null;
        return true;
    }

    /// <summary>A file without headings can be read when flags number its columns.</summary>
    private Header? HeaderFromFlags() =>
        int.TryParse(options.TimeColumn, out int number) && options.NamedColumns.Any() && StampParser.IsDate(Row[number - 1])
            ? new Header([.. Enumerable.Range(1, Row.Count).Select(n => new Heading($"column {n}"))], [number - 1], Row.Line, [])
            : null;

    private InputException NoData() => (_header, _otherRows) switch
    {
        (null, 0) => _findings.NoEnergy(1, "the file is empty"),
        (null, _) => _findings.NoEnergy(1, $"no row has headings for {expected}"),
        _ when _dataRows > 0 => _findings.Error(Row.Line, $"more than {Limits.MaxTitleRows:N0} rows in a run have no date"),
        _ => _findings.NoEnergy(Header.Line, "no rows of data follow these headings"),
    };
}
