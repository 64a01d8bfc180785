namespace NetMeter.Intervals.GreenButton;

/// <summary>Follows a feed's links from blocks of readings to their type and meter, and picks the series to replay.</summary>
internal sealed class GreenButtonTables(Feed feed, ReadOptions options, Findings findings)
{
    private const int MaxPowerOfTen = 12;
    private readonly Entry[] _points = feed.All("UsagePoint");
    private readonly Entry[] _meterReadings = feed.All("MeterReading");
    private readonly Entry[] _types = feed.All("ReadingType");

    public static List<Table> Read(Feed feed, ReadOptions options, Findings findings)
    {
        var reader = new GreenButtonTables(feed, options, findings);
        List<Source> sources = reader.ChooseMeter([.. reader.FindSources().Where(reader.IsElectricEnergy)]);
        return [.. sources.GroupBy(source => source.Meaning).Select(reader.ToTable)];
    }

    private static bool SaysProduction(Entry? entry) => entry is not null && new Heading(entry.Title).Has("production|solar|pv|generation");

    private List<Source> FindSources()
    {
        // Where links lead nowhere, a block belongs to what was described last before it.
        Entry[] owners = _meterReadings.Length > 0 ? _meterReadings : _types;
        Entry? lastOwner = owners.Length == 1 ? owners[0] : null;
        List<(Entry? Owner, Entry Block)> blocks = [];
        foreach (Entry entry in feed.Entries)
        {
            lastOwner = entry.Resource == owners.FirstOrDefault()?.Resource ? entry : lastOwner;
            if (entry.ReadingCount > 0)
            {
                Entry? owner = Array.Find(owners, entry.BelongsTo) ?? lastOwner;
                blocks.Add(owner is not null || owners.Length == 0
                    ? (owner, entry)
                    : throw findings.Error(entry.Line, "no link says which MeterReading this IntervalBlock belongs to"));
            }
        }

        return [.. blocks.GroupBy(pair => pair.Owner, pair => pair.Block).Select(group => ToSource(group.Key, [.. group]))];
    }

    private Source ToSource(Entry? owner, Entry[] blocks)
    {
        Entry? type = owner?.Resource != "MeterReading" ? owner
            : Array.Find(_types, type => owner.Related.Contains(type.Self)) ?? Array.Find(_types, type => type.BelongsTo(owner));
        if (type is null && _types.Length > 0)
        {
            type = _types.Length == 1 ? _types[0]
                : _types.Length == _meterReadings.Length ? _types[Array.IndexOf(_meterReadings, owner)]
                : throw findings.Error(owner!.Line, "no link says which ReadingType this MeterReading has");
        }

        return new Source(owner is null ? null : Array.Find(_points, owner.BelongsTo), owner, type, blocks)
        {
            Meaning = type?.Code("flowDirection") switch
            {
                Espi.Forward => Meaning.Delivered,
                Espi.Reverse => Meaning.Received,
                Espi.Net => Meaning.Net,
                null or 0 => Meaning.Consumption,
                _ => Meaning.Unrelated,
            },
            StepSeconds = blocks.Min(block => feed.Durations[block.FirstReading]),
        };
    }

    private bool IsElectricEnergy(Source source)
    {
        long? unit = source.Type?.Code("uom");
        bool isElectric = source.Type?.Code("commodity") is null or 0 or Espi.ElectricitySecondary or Espi.ElectricityPrimary
            && source.Point?.Code("kind") is null or Espi.ElectricityService;
        bool namesOtherUnit = source.Blocks[0].UnitText is [_, ..] && source.NamedUnit is null;
        if (unit is not (null or Espi.WattHours) || namesOtherUnit || !isElectric || source.Meaning == Meaning.Unrelated)
        {
            findings.Note($"not used: a series that is not electric energy in one direction (uom {unit}, {source.Label})");
            return false;
        }

        return unit is not null || (options.Unit ?? source.NamedUnit ?? options.UnstatedUnit) is not null
            ? true
            : throw findings.Error(source.Blocks[0].Line, $"no ReadingType gives the unit of these readings. {Units.Ask}");
    }

    private List<Source> ChooseMeter(List<Source> sources)
    {
        List<Source[]> meters = [.. sources.GroupBy(source => source.Point).Select(group => group.ToArray())];
        List<Source[]> solar = meters.FindAll(meter => meter is [var only] && (SaysProduction(only.Point) || SaysProduction(only.Owner)));
        List<Source> production = solar.Count == 1 && meters.Count > 1 ? [solar[0][0] with { Meaning = Meaning.Production }] : [];
        meters.RemoveAll(meter => production.Count > 0 && meter == solar[0]);
        string Names() => string.Join(", ", meters.Take(10).Select((meter, i) => $"{i + 1} is {Findings.Quote(meter[0].Point?.Title)}"));
        if (options.UsagePoint is int number)
        {
            return number >= 1 && number <= meters.Count
                ? [.. meters[number - 1], .. production]
                : throw findings.Error($"--usage-point {number}: there is no such electricity meter. {Names()}");
        }

        // Some utilities give each direction a usage point of its own.
        if (meters.SelectMany(meter => meter.Select(source => source.Meaning).Distinct()).CountBy(meaning => meaning).Any(n => n.Value > 1))
        {
            throw findings.Error(
                meters[1][0].Blocks[0].Line, $"the file has {meters.Count} electricity meters. Choose with --usage-point: {Names()}");
        }

        return [.. meters.SelectMany(meter => meter), .. production];
    }

    /// <summary>
    /// A direction may come several times over, as intervals and as registers, by the hour and by the day. The finest serves.
    /// </summary>
    private Table ToTable(IGrouping<Meaning, Source> alike)
    {
        IGrouping<(bool, long), Source>[] ranked =
            [.. alike.GroupBy(source => (source.IsRegister, source.StepSeconds)).OrderBy(group => group.Key)];
        Source best = ranked[0].First();
        foreach (Source other in ranked.Skip(1).Select(group => group.First()))
        {
            string form = other.IsRegister ? "as register readings" : $"by {LocalClock.ShowLength(other.StepSeconds)}";
            findings.Warn($"{other.Label} also comes {form}, which was not used");
        }

        bool isReadings = options.Values == ValueKind.Readings;
        EnergyUnit? stated = best.Type?.Code("uom") is null ? best.NamedUnit : EnergyUnit.Wh;
        var channel = new Channel(best.Label, alike.Key, options.Unit ?? stated ?? options.UnstatedUnit)
        {
            NetPositive = Direction.Delivered,
            IsRegister = isReadings,
        };
        var table = new Table(best.Blocks[0].Line, "timePeriod", [channel])
        {
            Position = StampPosition.Start,
            HasClock = true,
            StandardOffset = feed.StandardOffset,
        };
        bool isUtc = !options.WallClock;
        foreach (Source source in ranked[0])
        {
            long power = source.Type?.Code("powerOfTenMultiplier") ?? 0;
            if (power is < -MaxPowerOfTen or > MaxPowerOfTen)
            {
                throw findings.Error(source.Type!.Line, $"the powerOfTenMultiplier {power} is outside -{MaxPowerOfTen} to {MaxPowerOfTen}");
            }

            foreach (int i in source.Blocks.SelectMany(block => Enumerable.Range(block.FirstReading, block.ReadingCount)))
            {
                long duration = feed.Durations[i] > 0 || isReadings ? feed.Durations[i] : source.Type?.Code("intervalLength") ?? 0;
                table.AddRow(feed.Lines[i], new WrittenTime(feed.Starts[i] + (isReadings ? duration : 0), isUtc));
                table.AddEnd(new WrittenTime(feed.Starts[i] + Math.Clamp(duration, 0, int.MaxValue), isUtc), isClockOnly: false);
                channel.Values.Add(feed.Values[i] * Math.Pow(10, power));
            }
        }

        return table;
    }

    /// <summary>The blocks of one MeterReading.</summary>
    private sealed record Source(Entry? Point, Entry? Owner, Entry? Type, Entry[] Blocks)
    {
        public Meaning Meaning { get; init; }

        public long StepSeconds { get; init; }

        public EnergyUnit? NamedUnit => Units.Parse(Blocks[0].UnitText);

        public bool IsRegister => Type?.Code("accumulationBehaviour") is Espi.BulkQuantity or Espi.Cumulative or Espi.Summation;

        public string Label => Meaning == Meaning.Production ? $"the usage point {Findings.Quote(Point?.Title)}"
            : Type?.Code("flowDirection") is { } direction ? $"flow direction {direction}" : "the readings";
    }
}
