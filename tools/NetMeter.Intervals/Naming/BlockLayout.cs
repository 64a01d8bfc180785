namespace NetMeter.Intervals.Naming;

/// <summary>What the columns under one set of headings hold, apart from times. Blocks that repeat the headings share it.</summary>
internal sealed class BlockLayout
{
    public BlockLayout(TableScanner scanner, CsvSource source, ReadOptions options)
    {
        (Header header, Findings findings) = (scanner.Header, source.Findings);
        Heading[] columns = header.Columns;
        int[] keys = SeriesLayout.FindKeys(scanner);
        var survey = new Lazy<Survey>(() => Survey.Take(source, options, header, keys));
        Meaning[] meanings =
            [.. columns.Select((column, i) => header.TimeColumns.Contains(i) || keys.Contains(i) ? Meaning.Unrelated : column.Meaning)];

        // A column without a number anywhere is absent, unless it has other text and nothing can stand in for it.
        int[] values = [.. Enumerable.Range(0, columns.Length).Where(i => meanings[i] >= Meaning.Delivered)];
        int[] filled = [.. values.Where(i => NumberParser.TryParse(scanner.Row[i], out _) || survey.Value.HasNumbers(i))];
        int[] absent = filled.Length == 0 ? [] : [.. values.Except(filled).Where(i =>
            survey.Value.IsEmpty(i) || meanings[i] == Meaning.Energy || filled.Any(other => meanings[other] == meanings[i]))];
        Array.ForEach(absent, i => meanings[i] = Meaning.Unrelated);

        bool flagsNameRows = keys.Length > 0 && options.NamedColumns.Any(flag => Header.Find(columns, flag.Name) < 0
            || survey.Value.Series.Any(series => keys.Any(key => series.Cells.ElementAtOrDefault(key) == flag.Name)));
        Groups = new ValueLayout(columns, header.Line, flagsNameRows ? options.WithoutColumns() : options, findings).Choose(meanings);
        if (keys.Length > 0 && Groups is [{ Meaning: Meaning.Energy or Meaning.Consumption } only])
        {
            Series = SeriesLayout.Find(header, keys, survey.Value, only.Meaning, options, findings);
        }

        if (flagsNameRows && Series is null)
        {
            Groups = new ValueLayout(columns, header.Line, options, findings).Choose(meanings);
        }

        UnitColumn = Array.FindIndex(columns, column => column.Meaning == Meaning.Unit);

        // Devices that each have all the columns are meters of their own.
        MeterColumn = Array.FindIndex(columns, column => column.IsMeter) is >= 0 and int meter ? meter
            : keys.FirstOrDefault(key => Series is null && columns[key].IsEntity, -1);
        int[] used = [.. header.TimeColumns, .. keys, .. Groups.SelectMany(group => group.Columns)];
        Heading[] unused = [.. columns.Where((column, i) =>
            !used.Contains(i) && column.Text.Length > 0 && (column.IsValue || column.Meaning == Meaning.Unrelated))];
        if (unused.Length > 0)
        {
            findings.Note($"not used: {Findings.List(unused)}");
        }
    }

    public List<ColumnGroup> Groups { get; }

    /// <summary>Null unless rows of several kinds share the one column of values.</summary>
    public SeriesLayout? Series { get; }

    /// <summary>-1 where there is none, as for the next.</summary>
    public int UnitColumn { get; }

    public int MeterColumn { get; }

    /// <summary>Nothing in the block says which way its energy flows, so its twin may hold the other way.</summary>
    public bool IsUndirected => Series is null && Groups is [{ Meaning: Meaning.Energy or Meaning.Consumption }];
}
