namespace NetMeter.Intervals.GreenButton;

/// <summary>One Atom entry: its links, and the ESPI resource in it.</summary>
internal sealed class Entry(long line)
{
    public long Line { get; } = line;

    /// <summary>UsagePoint, MeterReading, ReadingType, IntervalBlock, or empty for anything else.</summary>
    public string Resource { get; set; } = "";

    public string Title { get; set; } = "";

    public string Self { get; set; } = "";

    public string Up { get; set; } = "";

    public List<string> Related { get; } = [];

    /// <summary>The numbers of a ReadingType or a UsagePoint, by element name.</summary>
    public Dictionary<string, long>? Codes { get; set; }

    /// <summary>The unit that a block names in words, as some do in place of a ReadingType.</summary>
    public string? UnitText { get; set; }

    /// <summary>Its place among the feed's readings.</summary>
    public int FirstReading { get; set; }

    public int ReadingCount { get; set; }

    public long? Code(string name) => Codes is not null && Codes.TryGetValue(name, out long code) ? code : null;

    /// <summary>Whether a link in either direction, or the path, makes this a child of the other.</summary>
    public bool BelongsTo(Entry parent) => (Up.Length > 0 && parent.Related.Contains(Up))
        || (Self.Length > 0 && parent.Related.Contains(Self))
        || (parent.Self.Length > 0
            && (Up == parent.Self || Related.Contains(parent.Self) || Self.StartsWith($"{parent.Self}/", StringComparison.Ordinal)));
}

/// <summary>A Green Button file as parsed. Entries come in any order, so what the readings mean is only known at the end.</summary>
internal sealed class Feed
{
    public List<Entry> Entries { get; } = [];

    /// <summary>The home's offset from UTC in winter, from LocalTimeParameters.</summary>
    public int? StandardOffset { get; set; }

    public PackedList Starts { get; } = new();

    public PackedList Durations { get; } = new();

    public PackedList Lines { get; } = new();

    public ValueList Values { get; } = new();

    public Entry[] All(string resource) => [.. Entries.Where(entry => entry.Resource == resource)];
}
