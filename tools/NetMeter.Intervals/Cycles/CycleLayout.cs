namespace NetMeter.Intervals.Cycles;

/// <summary>Where a row keeps one amount: in a column of energy, or in a previous and a current reading.</summary>
/// <param name="Period">The period that the heading names, in a file with a row a cycle.</param>
internal sealed record Amount(Meaning Meaning, int? Period, int Column, int PreviousColumn, EnergyUnit Unit);

/// <summary>The columns of a cycles file.</summary>
internal sealed class CycleLayout
{
    private readonly Findings _findings;

    public CycleLayout(Header header, PeriodNames periods, ReadOptions options, Findings findings)
    {
        (Header, _findings) = (header, findings);
        int Find(Func<Heading, bool> test) => Array.FindIndex(header.Columns, column => test(column));
        (From, To) = FindDates(header);
        Period = Find(column => column != header.Columns[From] && !column.IsValue && !column.IsStart && !column.IsEnd
            && column.Has("period|tou|time of use|tariff|band|rate") && !column.Has("billing|bill|service"));
        Billed = Find(column => IsMoney(column) && column.Has("billed|due"));
        Billed = Billed >= 0 ? Billed : Find(IsMoney);
        Demands = [.. header.Columns.Index().Where(column => IsDemand(column.Item)).Select(column => (column.Index, periods.FindIn(
            new Heading(string.Join(' ', column.Item.Words.Where(word => word is not ("demand" or "kw" or "max" or "billed")))))))];
        Multiplier = Find(column => column.Has("multiplier"));

        Amounts = [.. Enumerable.Range(0, header.Columns.Length)
            .Where(i => header.Columns[i].IsValue && i != Multiplier && !IsDemand(header.Columns[i]))
            .GroupBy(i => (Meaning: RoleOf(header.Columns[i]), Period: PeriodOf(header.Columns[i], periods)))
            .Select(group => ToAmount(group.Key.Meaning, group.Key.Period, [.. group], options))];
        DropNeedless();
        if (Period < 0 && Amounts.TrueForAll(amount => amount.Period is null or PeriodNames.Total))
        {
            throw findings.Error(
                header.Line, $"there is no period column, and the tariff has the periods {string.Join(", ", periods.Names)}");
        }

        NetSign = FindNetSign(options);
        foreach (Amount amount in Amounts)
        {
            string source = amount.PreviousColumn < 0 ? "" : $" less {header.Columns[amount.PreviousColumn]}";
            findings.Note(
                $"{amount.Meaning.ToString().ToLowerInvariant()}: {header.Columns[amount.Column]}{source}, in {amount.Unit.Symbol()}");
        }

        if (Billed >= 0)
        {
            findings.Note($"billed: {header.Columns[Billed]}");
        }

        int[] used = [From, To, Period, Multiplier, Billed, .. Demands.Select(demand => demand.Column),
            .. Amounts.SelectMany(amount => new[] { amount.Column, amount.PreviousColumn })];
        if (header.Columns.Where((column, i) => !used.Contains(i) && column.Text.Length > 0).ToArray() is [_, ..] unused)
        {
            findings.Note($"not used: {Findings.List(unused)}");
        }
    }

    public Header Header { get; }

    public int From { get; }

    /// <summary>-1 where the first column holds both dates. So for the columns that follow, where the file has none.</summary>
    public int To { get; }

    public int Period { get; }

    public int Multiplier { get; }

    public int Billed { get; }

    /// <summary>The columns of demand, each with the period that its heading names.</summary>
    public IReadOnlyList<(int Column, int? Period)> Demands { get; }

    public List<Amount> Amounts { get; private set; }

    public int NetSign { get; }

    public static (int From, int To) FindDates(Header header)
    {
        int from = Array.FindIndex(header.Columns, column => column is { Meaning: Meaning.Time, IsStart: true });
        int to = Array.FindIndex(header.Columns, column => column is { Meaning: Meaning.Time, IsEnd: true });
        return (from >= 0 ? from : header.TimeColumns[0], to);
    }

    public bool Has(Meaning meaning) => Amounts.Exists(amount => amount.Meaning == meaning);

    private static bool IsDemand(Heading column) =>
        column.Has("demand") && column.Unit is null or EnergyUnit.KW && !column.Has("charges?|usd|cost|amount|time|date")
        && !column.Text.Contains('$', StringComparison.Ordinal);

    private static bool IsMoney(Heading column) => column is { Meaning: Meaning.Unrelated, Unit: null }
        && !column.Has("number|id|days|price|demand|bank|banked|credit|cents")
        && (column.Has("billed|due|amount") || column.Words is ["bill" or "total"] or ["bill" or "total", "usd" or "total" or "bill"]);

    private Meaning RoleOf(Heading column) => column.Meaning switch
    {
        Meaning.Consumption when !Header.Columns.Any(other => other.Meaning == Meaning.Delivered) => Meaning.Delivered,
        Meaning.Generation => Header.Columns.Any(other => other.Meaning == Meaning.Received) ? Meaning.Production : Meaning.Received,
        Meaning.Energy => Meaning.Net,
        _ => column.Meaning,
    };

    private int? PeriodOf(Heading column, PeriodNames periods) => Period >= 0 || RoleOf(column) == Meaning.Production ? null
        : periods.FindIn(column) ?? (periods.Names.Count == 1 && !column.IsPart ? 0 : throw _findings.Error(
            Header.Line,
            $"there is no period column, and {column} names none of the tariff's periods: {string.Join(", ", periods.Names)}"));

    private Amount ToAmount(Meaning meaning, int? period, int[] alike, ReadOptions options)
    {
        Heading[] columns = Header.Columns;
        int[] previous = [.. alike.Where(i => columns[i].Has("previous|prev|prior|opening|start|begin|old"))];
        int[] current = [.. alike.Where(i => columns[i].Has("current|present|closing|end|new"))];
        int[] plain = [.. alike.Except(previous).Except(current)];
        (int column, int previousColumn) = (plain, previous, current) switch
        {
            ([int only], _, _) => (only, -1),
            ([], [int before], [int after]) => (after, before),
            ([int first, ..], _, _) when meaning == Meaning.Net && columns.Any(c => c.Meaning == Meaning.Received) => (first, -1),
            ([], _, _) => throw _findings.Error(Header.Line, $"{columns[alike[0]]} needs one previous and one current reading"),
            _ => throw _findings.Error(Header.Line, $"{columns[plain[0]]} and {columns[plain[1]]} seem to mean the same. Remove one"),
        };

        // Bills are in kWh.
        EnergyUnit unit = options.Unit ?? columns[column].Unit ?? EnergyUnit.KWh;
        return new Amount(unit.IsPower() ? Meaning.Unrelated : meaning, period, column, previousColumn, unit);
    }

    private void DropNeedless()
    {
        bool usesNet = Has(Meaning.Net) && !(Has(Meaning.Delivered) && Has(Meaning.Received));
        Amounts = Amounts.FindAll(amount => amount.Meaning == Meaning.Production
            || (usesNet ? amount.Meaning == Meaning.Net : amount.Meaning is Meaning.Delivered or Meaning.Received));
        if (!usesNet && !(Has(Meaning.Delivered) && Has(Meaning.Received)))
        {
            throw _findings.Error(Header.Line, $"there is no {(Has(Meaning.Delivered) ? "received" : "delivered")}_kwh column. "
                + "For a meter with one register, use net_kwh, or previous_reading and current_reading");
        }
    }

    /// <summary>A standard meter's register rises with what the grid delivers, and bills print net use with that sign.</summary>
    private int FindNetSign(ReadOptions options)
    {
        if (Amounts.Find(amount => amount.Meaning == Meaning.Net) is not { } net)
        {
            return 1;
        }

        bool isReceived = (options.NetPositive ?? Header.Columns[net.Column].NetPositive) == Direction.Received;
        _findings.Note($"sign: a positive net is energy {(isReceived ? "to" : "from")} the grid (to say otherwise, use --net-positive)");
        return isReceived ? -1 : 1;
    }
}
