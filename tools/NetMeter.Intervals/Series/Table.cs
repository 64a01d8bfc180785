namespace NetMeter.Intervals.Series;

/// <summary>Seconds since 1970, in UTC or on a local clock.</summary>
internal readonly record struct WrittenTime(long Seconds, bool IsUtc);

/// <summary>One series of values of a table.</summary>
internal sealed class Channel(string label, Meaning meaning, EnergyUnit? unit)
{
    public string Label { get; set; } = label;

    /// <summary>What the file calls it; once <see cref="Roles"/> has run, what it is used as, or <see cref="Meaning.Unrelated"/>.</summary>
    public Meaning Meaning { get; set; } = meaning;

    public EnergyUnit Unit { get; set; } = unit ?? EnergyUnit.KWh;

    /// <summary>Without a stated unit, <see cref="Unit"/> holds only once <see cref="ValueChecks.SettleUnit"/> has run.</summary>
    public bool HasStatedUnit { get; } = unit is not null;

    public ValueList Values { get; } = new();

    public Direction? NetPositive { get; init; }

    public bool IsRegister { get; init; }

    /// <summary>It adds up with other series of its meaning, as a tariff register or one of two inverters does.</summary>
    public bool IsPart { get; init; }

    /// <summary>It comes in rows of its own, where a blank is as good as no row.</summary>
    public bool IsOfRows { get; init; }

    /// <summary>It has one of NetMeter's own headings, which leave nothing open.</summary>
    public bool IsOwnFormat { get; init; }

    /// <summary>-1 where the file's sign is the opposite of ours.</summary>
    public int Sign { get; set; } = 1;
}

/// <summary>Rows as a file has them, in its order and with its times: what CSV and Green Button have in common.</summary>
internal sealed class Table(long line, string timeLabel, List<Channel> channels)
{
    private readonly PackedList _lines = new();
    private readonly PackedList _times = new();
    private readonly PackedList _ends = new();

    /// <summary>Where its headings are.</summary>
    public long Line { get; } = line;

    public string TimeLabel { get; } = timeLabel;

    public List<Channel> Channels { get; } = channels;

    public StampPosition? Position { get; init; }

    /// <summary>How many blocks before it had the same heading and first time.</summary>
    public int Lane { get; init; }

    public Meaning? TitleMeaning { get; init; }

    /// <summary>The zone that the file names for its local times.</summary>
    public NodaTime.DateTimeZone? Zone { get; init; }

    /// <summary>The home's offset from UTC in winter, where the file states it beside UTC times.</summary>
    public int? StandardOffset { get; init; }

    /// <summary>The first time with each offset other than zero that the file writes.</summary>
    public List<(long Utc, int Offset)> Offsets { get; } = [];

    /// <summary>A row is written only when its value changes, which then holds.</summary>
    public bool IsLogOfChanges { get; init; }

    public bool HasHour24 { get; set; }

    /// <summary>False for a file of dates alone.</summary>
    public bool HasClock { get; set; }

    /// <summary>Some time was written finer than a second, so rows that share a second need not be duplicates.</summary>
    public bool HasFractions { get; set; }

    public bool HasRegisters => Channels.Exists(channel => channel.IsRegister);

    public bool EndsAreClockOnly { get; private set; }

    public int Count => _times.Count;

    public bool HasEnds => _ends.Count > 0;

    public long LineOf(int row) => _lines[row];

    public WrittenTime TimeOf(int row) => Unpack(_times[row]);

    public WrittenTime EndOf(int row) => Unpack(_ends[row]);

    public void AddRow(long line, WrittenTime time)
    {
        _lines.Add(line);
        _times.Add(Pack(time));
    }

    public void AddEnd(WrittenTime end, bool isClockOnly)
    {
        _ends.Add(Pack(end));
        EndsAreClockOnly |= isClockOnly;
    }

    public void NoteOffset(WrittenTime time, int? offset)
    {
        if (time.IsUtc && offset is int seconds and not 0 && Offsets.Count < 4 && !Offsets.Exists(seen => seen.Offset == seconds))
        {
            Offsets.Add((time.Seconds, seconds));
        }
    }

    /// <summary>Whether the row has no energy, so that it may be mere padding.</summary>
    public bool IsEmpty(int row) =>
        Channels.All(channel => channel.Values[row] is null || (channel.Values[row] == 0 && !channel.IsRegister));

    public bool HaveSameValues(int row, int other) => Channels.All(channel => channel.Values[row].Equals(channel.Values[other]));

    private static long Pack(WrittenTime time) => (time.Seconds << 1) | (time.IsUtc ? 1L : 0);

    private static WrittenTime Unpack(long packed) => new(packed >> 1, (packed & 1) == 1);
}
