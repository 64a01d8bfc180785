namespace NetMeter.Intervals.Naming;

/// <summary>Tells apart blocks that have the same heading and times: by a flag, by their titles, or by their signs and sums.</summary>
internal static class StackedBlocks
{
    // Each of three values may have been rounded to a hundredth of a kWh.
    private const double RoundingWhPerRow = 20;

    public static void Identify(List<Table> tables, ReadOptions options, Findings findings)
    {
        if (tables.All(table => table.Lane == 0) && options.Blocks.Count == 0)
        {
            return;
        }

        if (options.Blocks.Count > 0 && (options.Blocks.Count != tables.Count || tables.Any(table => table.Channels.Count > 1)))
        {
            throw findings.Error(tables[0].Line, $"--blocks names {options.Blocks.Count}, but the file has "
                + Findings.Count(tables.Count(table => table.Channels.Count == 1), "block") + " with one column of energy");
        }

        if (options.Blocks.Count == 0 && !tables[0].Channels[0].Unit.IsPower())
        {
            // Among blocks of energy, one of power is the peak demand.
            foreach (Table demand in tables.FindAll(table => table.Channels is [var only] && only.Unit.IsPower()))
            {
                findings.Note($"not used: {demand.Channels[0].Label} under line {demand.Line}");
                tables.Remove(demand);
            }

            if (tables.Count == 1)
            {
                return;
            }
        }

        Meaning[] meanings = FromFlag(options) ?? FromTitles(tables) ?? FromValues(tables, findings) ?? throw findings.Error(
            tables[^1].Line,
            $"{tables.Count} blocks have the same headings and times, and their signs do not show which is which. Name them in order "
            + "with --blocks, such as --blocks delivered,received (also: net, production, skip)");
        foreach ((Table table, Meaning meaning) in tables.Zip(meanings))
        {
            table.Channels[0].Meaning = meaning;
            table.Channels[0].Label += $" under line {table.Line}";
        }
    }

    private static Meaning[]? FromFlag(ReadOptions options) => options.Blocks.Count == 0
        ? null
        : [.. options.Blocks.Select(kind => kind == BlockKind.Skip ? Meaning.Unrelated : Enum.Parse<Meaning>(kind.ToString()))];

    private static Meaning[]? FromTitles(List<Table> tables)
    {
        Meaning[] meanings = [.. tables.Select(table => table.TitleMeaning).OfType<Meaning>().Distinct()];
        return meanings.Length == tables.Count ? meanings : null;
    }

    /// <summary>Received is the block with nothing above zero; a third block must be the sum of the two.</summary>
    private static Meaning[]? FromValues(List<Table> tables, Findings findings)
    {
        Channel[] blocks = [.. tables.SelectMany(table => table.Channels)];
        Channel? delivered = blocks.Where(block => !block.Values.HasNegative).MaxBy(block => block.Values.Total);
        Channel? received = blocks.Where(block => block != delivered && !block.Values.HasPositive).MinBy(block => block.Values.Total);
        if (delivered is null || received is null || blocks.Length != tables.Count || blocks.Length > 3)
        {
            return null;
        }

        Channel? net = blocks.FirstOrDefault(block => block != delivered && block != received);
        double differenceWh = net is null ? 0 : (delivered.Values.Total + received.Values.Total - net.Values.Total) * net.Unit.Scale();
        if (Math.Abs(differenceWh) > RoundingWhPerRow * delivered.Values.Count)
        {
            return null;
        }

        findings.Note($"blocks: told apart by their signs{(net is null ? "" : " and sums")} (to say otherwise, use --blocks)");
        return [.. blocks.Select(block => block == delivered ? Meaning.Delivered : block == received ? Meaning.Received : Meaning.Net)];
    }
}
