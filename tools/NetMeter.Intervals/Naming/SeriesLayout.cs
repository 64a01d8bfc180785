namespace NetMeter.Intervals.Naming;

/// <summary>One kind of row. <see cref="Meaning.Unrelated"/> if it is not read.</summary>
internal sealed record RowSeries(Heading Name, string Entity, Meaning Meaning, bool IsPart)
{
    public string Label => Entity.Length > 0 ? $"{Name} ({Findings.Quote(Entity)})" : Name.ToString();
}

/// <summary>
/// A file with one column of values, and a row for each direction, device or entity. Their names are treated as headings are in a file
/// with a column for each, so the same words and the same flags choose among them.
/// </summary>
internal sealed class SeriesLayout
{
    private readonly int _name;
    private readonly int _entity;
    private readonly Dictionary<string, RowSeries> _series = new(StringComparer.OrdinalIgnoreCase);

    private SeriesLayout(int name, int entity) => (_name, _entity) = (name, entity);

    /// <summary>The columns that may say what a row holds, by their headings and the block's first row.</summary>
    public static int[] FindKeys(TableScanner scanner) => [.. Enumerable.Range(0, scanner.Header.Columns.Length).Where(i =>
    {
        Heading heading = scanner.Header.Columns[i];
        if (heading.IsEntity || heading.Unit is not null || NumberParser.TryParse(scanner.Row[i], out _))
        {
            return heading.IsEntity || heading is { Meaning: Meaning.Kind, Words: ["channel", ..] };
        }

        Heading cell = scanner.Understand(scanner.Row[i]);
        return heading.Meaning == Meaning.Kind
            || (heading.IsValue && (cell.IsValue || cell.IsOther))
            || (heading is { Meaning: Meaning.Unrelated, IsOther: false } && cell is { IsDirected: true, IsPlain: true });
    })];

    /// <summary>Null if the keys turn out to say nothing about energy.</summary>
    public static SeriesLayout? Find(Header header, int[] keys, Survey survey, Meaning unsaid, ReadOptions options, Findings findings)
    {
        string Cell(string[] cells, int column) => column >= 0 && column < cells.Length ? cells[column] : "";
        Dictionary<int, Heading[]> names =
            keys.ToDictionary(key => key, key => survey.Series.Select(series => new Heading(Cell(series.Cells, key))).ToArray());
        int Directions(int key) => names[key].Where(name => name.IsDirected).DistinctBy(name => name.Meaning).Count();
        bool IsType(int key) => !header.Columns[key].IsEntity && !header.Columns[key].Has("device|meter");
        int naming = keys.MaxBy(key => (
            IsType(key) && Directions(key) > 0,
            Directions(key),
            IsType(key) && names[key].Any(name => name.IsValue || name.Has("gas|water")),
            names[key].DistinctBy(name => name.Text).Count(),
            !header.Columns[key].Has("id")));

        Heading[] found = names[naming];
        bool isType = !header.Columns[naming].IsEntity;
        bool isFreeText = !isType && !header.Columns[naming].Has("entity|sensor|statistic");
        bool runTogether = survey.Series.DistinctBy(series => series.FirstTime).Count() < survey.Series.Count;
        bool tells = isType
            ? found.Any(name => name.IsValue || name.Has("gas|water"))
            : found.Any(name => name.IsDirected && (name.IsPlain || !isFreeText));
        if (!tells && !runTogether)
        {
            return null;
        }

        var layout = new SeriesLayout(naming, keys.FirstOrDefault(key => key != naming && header.Columns[key].IsEntity, -1));
        RowSeries[] all =
            [.. survey.Series.Zip(found, (series, name) => new RowSeries(name, Cell(series.Cells, layout._entity), name.Meaning, false))
            .DistinctBy(series => Key(series.Name.Text, series.Entity), StringComparer.OrdinalIgnoreCase)];

        // A device may be called anything, such as "Return pump". Where the home's own total has a plain name, only such names count.
        bool onlyPlain = isFreeText
            && found.Any(name => name is { IsPlain: true, Meaning: Meaning.Delivered or Meaning.Consumption or Meaning.Net });
        Meaning Said(Heading name) => name.Meaning switch
        {
            _ when onlyPlain && !name.IsPlain => Meaning.Unrelated,
            Meaning.Energy => isType ? unsaid : Meaning.Unrelated,
            _ => name.Meaning,
        };
        if (isType && layout._entity < 0 && !options.NamedColumns.Any()
            && Array.Find(found, name => !name.IsValue && !name.IsOther) is { } unknown)
        {
            throw findings.Error(header.Line, $"cannot tell whether rows of the type {unknown} are energy from the grid or to it. "
                + "Name the types to read with --delivered-column and --received-column");
        }

        var choice = new ValueLayout([.. all.Select(series => series.Name)], header.Line, options, findings)
        {
            Find = flag => [.. Enumerable.Range(0, all.Length).Where(i => Is(all[i].Name.Text, flag) || Is(all[i].Entity, flag))],
            KeepsRivals = isType,
            AreHeadings = false,
        };
        layout.Use(all, choice.Choose([.. all.Select(series => Said(series.Name))]), findings);
        return layout._series.Count > 0 || isType ? layout : throw findings.NoEnergy(
            header.Line, $"none of {Findings.List(found.DistinctBy(name => name.Text))} is plainly energy from the grid or to it. "
            + $"Name {(options.IsProduction ? "it with --production-column" : "them with --delivered-column and --received-column")}");
    }

    /// <summary>Null for a row that is not read.</summary>
    public RowSeries? Of(Rows row) => _series.GetValueOrDefault(Key(row[_name], row[_entity]));

    private static string Key(ReadOnlySpan<char> name, ReadOnlySpan<char> entity) => string.Concat(name, "\n", entity);

    private static bool Is(string text, string flag) => text.Equals(flag.Trim(), StringComparison.OrdinalIgnoreCase);

    private void Use(RowSeries[] all, List<ColumnGroup> groups, Findings findings)
    {
        foreach (ColumnGroup group in groups)
        {
            // Entities of one type add up, and a controlled load is metered beside the rest of the home.
            bool addUp = group.IsNamed || group.Headings.Any(name => name.Has("controlled"));
            foreach (RowSeries series in group.Columns.Select(i => all[i]))
            {
                bool isPart = addUp || series.Name.IsPart || group.Headings.Count(name => name.Text == series.Name.Text) > 1;
                _series[Key(series.Name.Text, series.Entity)] = series with { Meaning = group.Meaning, IsPart = isPart };
            }
        }

        Heading[] unused =
            [.. all.Where(series => !_series.ContainsKey(Key(series.Name.Text, series.Entity))).Select(series => series.Name)];
        if (unused.Length > 0)
        {
            findings.Note($"not used: the rows of {Findings.List(unused.DistinctBy(name => name.Text))}");
        }
    }
}
