namespace NetMeter.Core.Tariffs;

/// <summary>What a <see cref="Fee"/>'s rate is multiplied by.</summary>
public enum FeeKind
{
    PerCycle,

    /// <summary>The energy that is billed, after netting and the banks.</summary>
    PerKwh,
    PercentOfLines,
    PercentOfProduction,
    PerDay,
    PerDeliveredKwh,
    PerProducedKwh,
    PerInstalledKw,

    /// <summary>The cycle's highest demand.</summary>
    PerDemandKw,

    /// <summary>What is due after credit and the minimum.</summary>
    PercentOfBill,
}

/// <summary>The key of the tariff's line that a <see cref="Fee"/> comes from.</summary>
internal enum FeeRole
{
    Fee,

    /// <summary>Part of the price of energy, and so of its credit too.</summary>
    Rider,
    Demand,

    /// <summary>The price of the energy above a limit.</summary>
    Tier,

    /// <summary>What a bill is topped up to.</summary>
    Minimum,
}

/// <summary>A tariff's named line beside the energy charge: a fee, a tax, a rider, a demand charge or the minimum.</summary>
public sealed class Fee
{
    /// <summary>How many fees every release of the firmware takes. This one takes <see cref="MaxLines"/>.</summary>
    public const int MaxCount = 6;

    /// <summary>Of all kinds together, tiers included.</summary>
    public const int MaxLines = 24;

    /// <summary>Of all names together. Each statement stores them.</summary>
    internal const int MaxNameChars = 400;

    /// <summary>Stands for a number that a line does not give.</summary>
    internal const long Absent = long.MinValue;

    public readonly string Name;
    public readonly FeeKind Kind;

    /// <summary>Millionths of a dollar, or of a percent. Of a rate that goes by season, the first season's.</summary>
    public readonly long RateMicro;

    /// <summary>For a percentage of lines: bit 0 is the energy charge, and bit n is the tariff's nth fee.</summary>
    public readonly int BaseLines;

    /// <summary>Whether rollover credit may pay it.</summary>
    public readonly bool Offset;

    internal readonly FeeRole Role;

    /// <summary>Null for a line that is one rate on the whole of its quantity.</summary>
    internal readonly FeeScope? Scope;

    internal Fee(string name, FeeRole role, FeeKind kind, long rateMicro, int baseLines, bool offset, FeeScope? scope)
    {
        Name = name;
        Role = role;
        Kind = kind;
        RateMicro = rateMicro == Absent ? 0 : rateMicro;
        BaseLines = baseLines;
        Offset = offset;
        Scope = scope;
    }

    /// <summary>A period that the tariff has dropped is -1.</summary>
    internal bool Covers(int period) => Scope == null || Scope.Periods == 0 || (period >= 0 && ((Scope.Periods >> period) & 1) != 0);

    internal bool AppliesIn(int season) => Scope == null || Scope.RatesMicro[season] != Absent;

    internal long RateIn(int season) => Scope == null ? RateMicro : AppliesIn(season) ? Scope.RatesMicro[season] : 0;
}

/// <summary>What narrows a <see cref="Fee"/>: seasons, periods, and a block of its quantity. The arrays go by season.</summary>
internal sealed class FeeScope
{
    public readonly long[] RatesMicro;

    /// <summary>In Wh or W.</summary>
    public long[]? Above;
    public long[]? UpTo;
    public bool LimitsAreDaily;

    /// <summary>A bit for each period, or 0 for all.</summary>
    public int Periods;

    /// <summary>For demand: 0, 1 or 2 for 15, 30 or 60 minutes.</summary>
    public int Length;
    public bool WholeKw;

    public FeeScope(long[] ratesMicro)
    {
        RatesMicro = ratesMicro;
    }

    public long Floor(int season, int days) => Above == null ? 0 : Above[season] * (LimitsAreDaily ? days : 1);

    public long Ceiling(int season, int days) => UpTo == null ? long.MaxValue : UpTo[season] * (LimitsAreDaily ? days : 1);
}
