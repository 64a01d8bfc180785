namespace NetMeter.Intervals.Naming;

/// <summary>The columns that together hold one meaning: one, or several tariff registers to be summed.</summary>
internal sealed record ColumnGroup(Meaning Meaning, int[] Columns, Heading[] Headings)
{
    public string Label => string.Join(" + ", Headings.AsEnumerable());
}

/// <summary>Chooses which columns of a block to read.</summary>
internal static class ValueLayout
{
    public static List<ColumnGroup> Choose(Header header, int[] kindColumns, ReadOptions options, Findings findings)
    {
        Heading[] columns = header.Columns;
        int[] taken = [.. header.TimeColumns, .. kindColumns];
        Meaning[] meanings = [.. columns.Select((column, i) => taken.Contains(i) ? Meaning.Unrelated : column.Meaning)];
        HashSet<Meaning> named = ApplyFlags(header, options, meanings, findings);

        // Columns that will not be needed are not read, so that nothing in them can stop the file.
        bool Has(Meaning meaning) => meanings.Contains(meaning);
        bool hasBothDirections = Has(Meaning.Delivered) && Has(Meaning.Received);
        bool IsNeeded(Meaning meaning) => meaning switch
        {
            _ when named.Contains(meaning) => true,
            < Meaning.Delivered => false,
            not Meaning.Production when named.Contains(Meaning.Net) => false,
            Meaning.Net => !hasBothDirections,
            Meaning.Consumption => !Has(Meaning.Delivered),
            Meaning.Generation => !(Has(Meaning.Received) && Has(Meaning.Production)),
            Meaning.Energy => !Has(Meaning.Delivered) && !Has(Meaning.Consumption) && !Has(Meaning.Net),
            _ => true,
        };

        List<ColumnGroup> groups = [];
        foreach (IGrouping<Meaning, int> alike in Enumerable.Range(0, columns.Length).GroupBy(i => meanings[i]).Where(g => IsNeeded(g.Key)))
        {
            int[] chosen = named.Contains(alike.Key) ? [.. alike] : Narrow([.. alike], header, options, findings);
            groups.Add(new ColumnGroup(alike.Key, chosen, [.. chosen.Select(i => columns[i])]));
        }

        return [.. groups.OrderBy(group => group.Meaning)];
    }

    public static string FlagFor(Meaning meaning) => meaning switch
    {
        Meaning.Received or Meaning.Generation => "--received-column",
        Meaning.Production => "--production-column",
        Meaning.Net => "--net-column",
        _ => "--delivered-column",
    };

    private static HashSet<Meaning> ApplyFlags(Header header, ReadOptions options, Meaning[] meanings, Findings findings)
    {
        (Meaning Meaning, IReadOnlyList<string> Names)[] flags =
        [
            (Meaning.Delivered, options.DeliveredColumns),
            (Meaning.Received, options.ReceivedColumns),
            (Meaning.Production, options.ProductionColumns),
            (Meaning.Net, options.NetColumns),
        ];
        HashSet<Meaning> named = [.. flags.Where(flag => flag.Names.Count > 0).Select(flag => flag.Meaning)];
        foreach (ref Meaning meaning in meanings.AsSpan())
        {
            meaning = named.Contains(meaning) ? Meaning.Unrelated : meaning;
        }

        foreach ((Meaning meaning, string name) in flags.SelectMany(flag => flag.Names.Select(name => (flag.Meaning, name))))
        {
            int column = Header.Find(header.Columns, name);
            if (column < 0 || named.Contains(meanings[column]))
            {
                string cause = column < 0
                    ? $"there is no such column among {string.Join(", ", header.Columns.AsEnumerable())}"
                    : "it is named twice";
                throw findings.Error(header.Line, $"{FlagFor(meaning)} {name}: {cause}");
            }

            meanings[column] = meaning;
        }

        return named;
    }

    /// <summary>
    /// Of several columns with one meaning: energy before power, intervals before registers, and a whole before its parts.
    /// </summary>
    private static int[] Narrow(int[] candidates, Header header, ReadOptions options, Findings findings)
    {
        Heading[] columns = header.Columns;
        int[] Prefer(Func<Heading, bool> test) => candidates.Where(i => test(columns[i])).ToArray() is [_, ..] some ? some : candidates;
        candidates = Prefer(column => column.Unit is not null);
        candidates = Prefer(column => column.Unit?.IsPower() != true);
        candidates = Prefer(column => column.IsRegister == (options.Values == ValueKind.Readings));
        candidates = Prefer(column => !column.IsPart);
        candidates = Prefer(column => column.Has("total|sum"));
        bool areParts = candidates.All(i => columns[i].IsPart) && candidates.DistinctBy(i => columns[i].Text).Count() == candidates.Length;
        if (candidates.Length == 1 || areParts)
        {
            return candidates;
        }

        throw findings.Error(
            header.Line,
            $"{string.Join(" and ", candidates.Take(4).Select(i => columns[i]))} seem to mean the same. "
            + $"Give the right heading or number with {FlagFor(columns[candidates[0]].Meaning)}, or repeat that flag to add them up");
    }
}
