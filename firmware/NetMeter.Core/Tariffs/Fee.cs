namespace NetMeter.Core.Tariffs;

public enum FeeKind
{
    PerCycle,
    PerKwh,
    PercentOfLines,
    PercentOfProduction,
}

/// <summary>A tariff's named line beside the energy charge.</summary>
public sealed class Fee
{
    public const int MaxCount = 6;

    public readonly string Name;
    public readonly FeeKind Kind;

    /// <summary>Millionths of a dollar, or of a percent.</summary>
    public readonly long RateMicro;

    /// <summary>For a percentage of lines: bit 0 is the energy charge, and bit n is the tariff's nth fee.</summary>
    public readonly int BaseLines;

    /// <summary>Whether rollover credit may pay it.</summary>
    public readonly bool Offset;

    internal Fee(string name, FeeKind kind, long rateMicro, int baseLines, bool offset)
    {
        Name = name;
        Kind = kind;
        RateMicro = rateMicro;
        BaseLines = baseLines;
        Offset = offset;
    }
}
