namespace NetMeter.Intervals.Naming;

/// <summary>The columns that together hold one meaning: one, or several tariff registers, phases or inverters to be summed.</summary>
/// <param name="IsNamed">A flag chose them.</param>
internal sealed record ColumnGroup(Meaning Meaning, int[] Columns, Heading[] Headings, bool IsNamed)
{
    public string Label => string.Join(" + ", Headings.AsEnumerable());

    /// <summary>Sets of parts that may each be the whole, as the columns of two price plans are. Indexes into the group.</summary>
    public int[][] Families { get; } = IsNamed
        ? []
        : [.. Enumerable.Range(0, Headings.Length).GroupBy(i => Headings[i].Stem).Select(g => g.ToArray()).Where(set => set.Length > 1)];
}

/// <summary>Chooses which columns to read, or which kinds of row.</summary>
internal sealed class ValueLayout(Heading[] columns, long line, ReadOptions options, Findings findings)
{
    /// <summary>The columns that a flag's value names.</summary>
    public Func<string, int[]> Find { get; init; } = name => Header.Find(columns, name) is >= 0 and int column ? [column] : [];

    /// <summary>Kinds of row with one meaning may take turns, so all are read, and only a clash is an error.</summary>
    public bool KeepsRivals { get; init; }

    /// <summary>They head columns, which have numbers, and are not the names in rows.</summary>
    public bool AreHeadings { get; init; } = true;

    public static string FlagFor(Meaning meaning, ReadOptions options) => meaning switch
    {
        _ when options.IsProduction => "--production-column",
        Meaning.Received or Meaning.Generation => "--received-column",
        Meaning.Production => "--production-column",
        Meaning.Net => "--net-column",
        _ => "--delivered-column",
    };

    public static string SeemAlike(IEnumerable<Heading> headings, ReadOptions options) =>
        $"{string.Join(" and ", headings.Take(4))} seem to mean the same. "
        + $"Give the right heading or number with {FlagFor(headings.First().Meaning, options)}, or repeat that flag to add them up";

    /// <param name="meanings">What each column says, or <see cref="Meaning.Unrelated"/> if it is out of the question.</param>
    public List<ColumnGroup> Choose(Meaning[] meanings)
    {
        HashSet<Meaning> named = ApplyFlags(meanings);

        if (columns.Where((_, i) => meanings[i] == Meaning.Net).Any(column => column.IsLeg))
        {
            bool IsCircuit(Heading column) => !column.IsLeg && !column.IsPlain && !column.Has("solar generation");
            meanings =
                [.. meanings.Select((meaning, i) => IsCircuit(columns[i]) && !named.Contains(meaning) ? Meaning.Unrelated : meaning)];
        }

        // Columns that will not be needed are not read, so that nothing in them can stop the file.
        bool Has(Meaning meaning) => meanings.Contains(meaning);
        bool hasMains = columns.Where((_, i) => meanings[i] == Meaning.Net).Any(column => column.IsMains);
        bool IsNeeded(Meaning meaning) => meaning switch
        {
            _ when named.Contains(meaning) => true,
            < Meaning.Delivered => false,
            _ when options.IsProduction && Has(Meaning.Production) => meaning == Meaning.Production,
            _ when options.IsProduction && Has(Meaning.Generation) => meaning == Meaning.Generation,
            not Meaning.Production when named.Contains(Meaning.Net) => false,
            Meaning.Net => !(Has(Meaning.Delivered) && Has(Meaning.Received)),
            Meaning.Consumption => !Has(Meaning.Delivered) && !hasMains,
            Meaning.Generation => !(Has(Meaning.Received) && Has(Meaning.Production)),
            Meaning.Energy => !Has(Meaning.Delivered) && !Has(Meaning.Consumption) && !Has(Meaning.Net),
            _ => true,
        };

        List<ColumnGroup> groups = [];
        foreach (IGrouping<Meaning, int> alike in Enumerable.Range(0, columns.Length).GroupBy(i => meanings[i]).Where(g => IsNeeded(g.Key)))
        {
            int[] chosen = named.Contains(alike.Key) || KeepsRivals ? [.. alike] : Narrow([.. alike]);
            groups.Add(new ColumnGroup(alike.Key, chosen, [.. chosen.Select(i => columns[i])], named.Contains(alike.Key)));
        }

        return [.. groups.OrderBy(group => group.Meaning)];
    }

    private HashSet<Meaning> ApplyFlags(Meaning[] meanings)
    {
        HashSet<Meaning> named = [.. options.NamedColumns.Select(flag => flag.Meaning)];
        foreach (ref Meaning meaning in meanings.AsSpan())
        {
            meaning = named.Contains(meaning) ? Meaning.Unrelated : meaning;
        }

        foreach ((Meaning meaning, string name) in options.NamedColumns)
        {
            int[] found = Find(name);
            string flag = $"{FlagFor(meaning, options)} {name}";
            if (found.Length == 0)
            {
                throw findings.NoEnergy(line, $"{flag}: there is no such column among {Findings.List(columns, Limits.MaxColumns)}");
            }

            foreach (int column in found)
            {
                meanings[column] = named.Contains(meanings[column]) ? throw findings.Error(line, $"{flag}: it is named twice") : meaning;
            }
        }

        return named;
    }

    /// <summary>
    /// Of several columns with one meaning: energy before power, intervals before registers, and a whole before its parts.
    /// </summary>
    private int[] Narrow(int[] candidates)
    {
        int[] Prefer(Func<Heading, bool> test) => candidates.Where(i => test(columns[i])).ToArray() is [_, ..] some ? some : candidates;
        candidates = Prefer(column => column.Unit is not null);
        candidates = Prefer(column => column.Unit?.IsPower() != true);
        candidates = Prefer(column => column.Unit is not null || column.Has("power") == (options.Unit?.IsPower() == true));
        candidates = Prefer(column => column.IsRegister == (options.Values == ValueKind.Readings));
        candidates = Prefer(column => !column.Has("today|daily|monthly"));
        candidates = Prefer(column => !column.IsMerelyInverter);
        candidates = Prefer(column => column.IsMains);
        candidates = Prefer(column => !column.IsPart);
        candidates = Prefer(column => column.Has("total|sum"));
        bool areParts = candidates.All(i => columns[i].IsPart) && candidates.DistinctBy(i => columns[i].Text).Count() == candidates.Length;
        return candidates.Length == 1 || areParts
            ? candidates
            : throw findings.Error(line, SeemAlike(candidates.Select(i => columns[i]), options)
                + (AreHeadings ? $". They are columns {string.Join(" and ", candidates.Take(4).Select(i => i + 1))}" : ""));
    }
}
