using NetMeter.Intervals.GreenButton;

namespace NetMeter.Intervals;

/// <summary>The steps from one text to its rows: reshape it to tables, name their columns, place them in time, and join them.</summary>
internal sealed class PartReader(LocalClock clock, ReadOptions options, Findings findings)
{
    /// <summary>One file, or one for each step where the directions come at different ones.</summary>
    public static EnergyFile[] Read(Part part, ReadOptions options, Findings findings)
    {
        List<Table> tables = FeedParser.IsXml(part.Stream, findings)
            ? GreenButtonTables.Read(FeedParser.Parse(part.Stream, part.Name, findings), options, findings)
            : CsvTables.Read(new CsvSource(part.Stream, options, findings), options);
        if (tables.Count == 0)
        {
            throw findings.NoEnergy(1, "the file has no rows of electric energy");
        }

        StackedBlocks.Identify(tables, options, findings);
        new Roles(tables, options, findings).Assign();
        var clock = new LocalClock(options.Zone ?? tables.Find(table => table.Zone is not null)?.Zone ?? options.TariffZone);
        bool hasLocalTimes = tables.Any(table => Enumerable.Range(0, table.Count).Any(row => !table.TimeOf(row).IsUtc));
        findings.Note((hasLocalTimes, options.Zone) switch
        {
            (true, null) => $"time zone: {clock.Name} (for another, use --zone)",
            (true, _) => $"time zone: {clock.Name}",
            (false, null) => $"time zone: as the file gives it; times below are in {clock.Name}",
            (false, _) => $"time zone: as the file gives it, so --zone changes nothing; times below are in {clock.Name}",
        });

        var reader = new PartReader(clock, options, findings);
        EnergyFile[] files = tables.Any(table => table.HasRegisters) ? [reader.ToReadings(tables)] : reader.ToIntervals(tables);
        new ZoneChecks(tables, clock, options, findings).Check(files[0]);
        foreach (EnergyFile file in files)
        {
            (file.Name, file.Line) = (part.Name, tables[0].Line);
        }

        return files;
    }

    private EnergyFile[] ToIntervals(List<Table> tables)
    {
        if (tables.TrueForAll(table => table.IsLogOfChanges && table.Channels.TrueForAll(channel => channel.Unit.IsPower())))
        {
            Table held = HeldStates.Merge([.. tables.Select(ToTimeline)]);
            tables = held.Count > 0 ? [held] : throw findings.Error(held.Line, "one state of power does not show how long it lasted");
        }

        // A series of one row has the step of the longest.
        Table longest = tables.MaxBy(table => table.Count)!;
        var pace = new Spans(longest, clock, options, findings);
        ReadOptions paced = options with { Step = TimeSpan.FromSeconds(pace.StepSeconds) };
        Spans[] series =
            [.. tables.Select(table => table == longest ? pace : new Spans(table, clock, table.Count == 1 ? paced : options, findings))];
        Array.ForEach(series, spans => ValueChecks.CheckKind(spans.Timeline, options, findings));
        ValueChecks.SettleUnit([.. series.Select(spans => spans.Timeline)], series.Max(spans => spans.StepSeconds), findings);
        foreach (Spans spans in series)
        {
            foreach (Channel channel in spans.Timeline.Table.Channels)
            {
                string sign = ValueChecks.SettleSign(channel, spans, clock, options, findings);
                Describe(channel, $"{(channel.Unit.IsPower() ? ", the mean power of each row" : "")}{sign}");
            }
        }

        // Series that add up, or of which one is taken from another, must share their rows.
        static IEnumerable<Meaning> RolesOf(IEnumerable<Spans> set) =>
            set.SelectMany(spans => spans.Timeline.Table.Channels).Select(channel => channel.Meaning).Distinct();
        Spans[][] sets = [.. series.GroupBy(spans => spans.StepSeconds).Select(set => set.ToArray()).OrderBy(set => RolesOf(set).Min())];
        Meaning[] roles = [.. RolesOf(series)];
        bool areApart = sets.Sum(set => RolesOf(set).Count()) == roles.Length && !roles.Contains(Meaning.Consumption)
            && (!roles.Contains(Meaning.Net) || sets.Count(set => RolesOf(set).Any(role => role != Meaning.Production)) == 1);
        sets = areApart ? sets : [series];
        return [.. sets.Select(set => new IntervalJoiner(set, clock, options, findings).Join())];
    }

    private ReadingsFile ToReadings(List<Table> tables)
    {
        Channel[] channels = [.. tables.SelectMany(table => table.Channels)];
        if (Array.Find(channels, c => !c.IsRegister || c.Unit.IsPower() || c.Meaning is Meaning.Net or Meaning.Consumption) is { } odd)
        {
            string advice = odd switch
            {
                { Unit: EnergyUnit.W or EnergyUnit.KW } => "If the values are the power of each row, add --values intervals",
                { IsRegister: false } => "If all the columns are running totals, add --values readings",
                { Meaning: Meaning.Consumption } => "If it counts what the grid delivered, add --consumption grid",
                _ => "If it counts what the grid delivered, name it with --delivered-column",
            };
            throw findings.Error(
                tables[0].Line, $"readings need registers of delivered and received energy, and {odd.Label} is not one. {advice}");
        }

        Timeline[] series = [.. tables.Select(ToTimeline)];
        Array.ForEach(series, timeline => ValueChecks.CheckKind(timeline, options, findings));
        ValueChecks.SettleUnit(series, stepSeconds: 0, findings);
        Timeline timeline = series is [var only] && !only.Table.IsLogOfChanges ? only : ToTimeline(HeldStates.Merge(series));
        Table table = timeline.Table;
        table.Channels.ForEach(channel => Describe(channel, ", register readings"));

        Channel? Find(Meaning role) => table.Channels.Find(channel => channel.Meaning == role);
        (Channel? delivered, Channel? received, Channel? production) =
            (Find(Meaning.Delivered), Find(Meaning.Received), Find(Meaning.Production));
        double? Wh(Channel? channel, int index) => channel?.Values[timeline.RowAt(index)] is { } value
            ? Math.Round(value * channel.Unit.Scale(), MidpointRounding.AwayFromZero)
            : null;
        ReadingRow RowAt(int i) =>
            new(LocalClock.ToDateTime(timeline.TimeAt(i)), Wh(delivered, i), received is null ? 0 : Wh(received, i), Wh(production, i));

        findings.Note($"time: {table.TimeLabel}; {Findings.Count(timeline.Count, "reading")} "
            + $"from {clock.ShowUtc(timeline.TimeAt(0))} to {clock.ShowUtc(timeline.TimeAt(timeline.Count - 1))}");
        (long top, long bottom) = timeline.OuterTimes();
        return new ReadingsFile(Enumerable.Range(0, timeline.Count).Select(RowAt), findings)
        {
            HasDelivered = delivered is not null,
            HasReceived = received is not null,
            HasProduction = production is not null,
            OuterTimesUtc = (LocalClock.ToDateTime(top), LocalClock.ToDateTime(bottom)),
            RowCount = timeline.Count,
            StartUtc = RowAt(0).TimeUtc,
            EndUtc = RowAt(timeline.Count - 1).TimeUtc,
        };
    }

    private Timeline ToTimeline(Table table) => new(table, clock, marksEnds: false, options, findings);

    private void Describe(Channel channel, string detail) =>
        findings.Note($"{channel.Meaning.ToString().ToLowerInvariant()}: {channel.Label}, in {channel.Unit.Symbol()}{detail}");
}
