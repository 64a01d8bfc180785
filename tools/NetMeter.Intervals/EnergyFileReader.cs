using NetMeter.Intervals.GreenButton;

namespace NetMeter.Intervals;

/// <summary>The steps from a file to its rows: read tables, decide what each series is, place the rows in time, join them.</summary>
internal sealed class EnergyFileReader(ReadOptions options, Findings findings)
{
    private readonly LocalClock _clock = new(options.Zone ?? options.TariffZone);

    public static EnergyFile Read(string path, ReadOptions options)
    {
        string name = InputFile.NameOf(path);
        var findings = new Findings(name);
        using Stream stream = InputFile.Open(path, Limits.MaxFileBytes);
        List<Table> tables = FeedParser.IsXml(stream, name)
            ? GreenButtonTables.Read(FeedParser.Parse(stream, name, findings), options, findings)
            : CsvTables.Read(new CsvSource(stream, name, findings), options);
        return new EnergyFileReader(options, findings).Build(tables);
    }

    private EnergyFile Build(List<Table> tables)
    {
        if (tables.Count == 0)
        {
            throw findings.Error(1, "the file has no rows of electric energy");
        }

        StackedBlocks.Identify(tables, options, findings);
        new Roles(tables, options, findings).Assign();
        foreach (Channel unused in tables.SelectMany(table => table.Channels).Where(channel => channel.Meaning == Meaning.Unrelated))
        {
            findings.Note($"not used: {unused.Label}");
        }

        tables.ForEach(table => table.Channels.RemoveAll(channel => channel.Meaning == Meaning.Unrelated));
        tables.RemoveAll(table => table.Channels.Count == 0);
        bool hasLocalTimes = tables.Any(table => Enumerable.Range(0, table.Count).Any(row => !table.TimeOf(row).IsUtc));
        findings.Note(hasLocalTimes
            ? $"time zone: {_clock.Name}{(options.Zone is null ? " (for another, use --zone)" : "")}"
            : $"time zone: as the file gives it; times below are in {_clock.Name}");
        return tables.Any(table => table.HasRegisters) ? ToReadings(tables) : ToIntervals(tables);
    }

    private IntervalFile ToIntervals(List<Table> tables)
    {
        Spans[] series = [.. tables.Select(table => new Spans(table, _clock, options, findings))];
        foreach (Spans spans in series)
        {
            ValueChecks.CheckKind(spans.Timeline, options, findings);
            ValueChecks.SettleUnit(spans.Timeline, spans.StepSeconds, findings);
            foreach (Channel channel in spans.Timeline.Table.Channels)
            {
                string sign = ValueChecks.SettleSign(channel, spans, _clock, options, findings);
                Describe(channel, $"{(channel.Unit.IsPower() ? ", the mean power of each row" : "")}{sign}");
            }
        }

        return new IntervalJoiner(series, _clock, options, findings).Join();
    }

    private ReadingsFile ToReadings(List<Table> tables)
    {
        Table table = tables[0];
        if (tables.Count > 1
            || table.Channels.Any(c => !c.IsRegister || c.Unit.IsPower() || c.Meaning is Meaning.Net or Meaning.Consumption))
        {
            throw findings.Error(
                table.Line, "readings need one table of registers, such as time,delivered_register_kwh,received_register_kwh. "
                + "If the values are energy per row, add --values intervals");
        }

        var timeline = new Timeline(table, _clock, marksEnds: false, findings);
        ValueChecks.CheckKind(timeline, options, findings);
        ValueChecks.SettleUnit(timeline, stepSeconds: 0, findings);
        foreach (Channel channel in table.Channels)
        {
            Describe(channel, ", register readings");
        }

        Channel? Find(Meaning role) => table.Channels.Find(channel => channel.Meaning == role);
        (Channel? delivered, Channel? received, Channel? production) =
            (Find(Meaning.Delivered), Find(Meaning.Received), Find(Meaning.Production));
        double? Wh(Channel? channel, int index) => channel?.Values[timeline.RowAt(index)] is { } value
            ? Math.Round(value * channel.Unit.Scale(), MidpointRounding.AwayFromZero)
            : null;
        ReadingRow RowAt(int i) =>
            new(LocalClock.ToDateTime(timeline.TimeAt(i)), Wh(delivered, i), received is null ? 0 : Wh(received, i), Wh(production, i));

        findings.Note($"time: {table.TimeLabel}; {Findings.Count(timeline.Count, "reading")} "
            + $"from {_clock.ShowUtc(timeline.TimeAt(0))} to {_clock.ShowUtc(timeline.TimeAt(timeline.Count - 1))}");
        (long top, long bottom) = timeline.OuterTimes();
        return new ReadingsFile(Enumerable.Range(0, timeline.Count).Select(RowAt), findings)
        {
            HasProduction = production is not null,
            OuterTimesUtc = (LocalClock.ToDateTime(top), LocalClock.ToDateTime(bottom)),
            RowCount = timeline.Count,
            StartUtc = RowAt(0).TimeUtc,
            EndUtc = RowAt(timeline.Count - 1).TimeUtc,
        };
    }

    private void Describe(Channel channel, string detail) =>
        findings.Note($"{channel.Meaning.ToString().ToLowerInvariant()}: {channel.Label}, in {channel.Unit.Symbol()}{detail}");
}
