using NodaTime;

namespace NetMeter.Intervals;

public enum EnergyUnit
{
    Wh,
    KWh,
    MWh,
    W,
    KW,
}

public enum DateOrder
{
    Mdy,
    Dmy,
    Ymd,
}

public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>Which end of its interval a row's time marks.</summary>
public enum StampPosition
{
    Start,
    End,
}

public enum ValueKind
{
    Intervals,
    Readings,
}

/// <summary>Whether a "consumption" column is what the grid delivered or all that the home used.</summary>
public enum ConsumptionKind
{
    Grid,
    Home,
}

public enum EmptyCells
{
    Zero,
    Gap,
}

public enum Direction
{
    Delivered,
    Received,
}

/// <summary>What a stacked block holds.</summary>
public enum BlockKind
{
    Delivered,
    Received,
    Net,
    Production,
    Skip,
}

/// <summary>An inverter's exports, with the answers to what they leave open. Their production takes the place of any other.</summary>
public sealed record ProductionFiles(IReadOnlyList<string> Paths, ReadOptions Options)
{
    /// <summary>Each file is of another inverter, so they add up. Otherwise what they have in common is counted once.</summary>
    public bool AddUp { get; init; }
}

/// <summary>The user's answers to what a file leaves open. Each is null or empty until given, and has a flag that messages name.</summary>
/// <param name="TariffZone">The tariff's local time: that of times without an offset, unless <see cref="Zone"/> is given.</param>
public sealed record ReadOptions(DateTimeZone TariffZone)
{
    public DateTimeZone? Zone { get; init; }

    /// <summary>Times are what the local clock showed, even where they claim to be UTC or fall in the hour that it skips.</summary>
    public bool WallClock { get; init; }

    public EnergyUnit? Unit { get; init; }

    public DateOrder? DateOrder { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    public StampPosition? Stamp { get; init; }

    public TimeSpan? Step { get; init; }

    public ValueKind? Values { get; init; }

    /// <summary>What a positive value in a net column means.</summary>
    public Direction? NetPositive { get; init; }

    public ConsumptionKind? Consumption { get; init; }

    public EmptyCells? EmptyCells { get; init; }

    public IReadOnlyList<BlockKind> Blocks { get; init; } = [];

    /// <summary>A heading, or a column's number from 1. So are the other columns, of which several are summed.</summary>
    public string? TimeColumn { get; init; }

    public IReadOnlyList<string> DeliveredColumns { get; init; } = [];

    public IReadOnlyList<string> ReceivedColumns { get; init; } = [];

    public IReadOnlyList<string> ProductionColumns { get; init; } = [];

    public IReadOnlyList<string> NetColumns { get; init; } = [];

    /// <summary>Which of a file's electricity meters to read, from 1.</summary>
    public int? UsagePoint { get; init; }

    public ProductionFiles? Production { get; init; }

    /// <summary>Only production is wanted of the file, whatever its one series is called.</summary>
    internal bool IsProduction { get; init; }

    /// <summary>The unit of values that state none. Unlike <see cref="Unit"/>, it overrules nothing.</summary>
    internal EnergyUnit? UnstatedUnit { get; init; }

    internal IEnumerable<(Meaning Meaning, string Name)> NamedColumns => DeliveredColumns.Select(name => (Meaning.Delivered, name))
        .Concat(ReceivedColumns.Select(name => (Meaning.Received, name)))
        .Concat(ProductionColumns.Select(name => (Meaning.Production, name)))
        .Concat(NetColumns.Select(name => (Meaning.Net, name)));

    internal ReadOptions WithoutColumns() =>
        this with { DeliveredColumns = [], ReceivedColumns = [], ProductionColumns = [], NetColumns = [] };
}
