namespace NetMeter.Intervals;

/// <summary>The energy of one interval. Delivered is grid to home, received is home to grid, and none is negative.</summary>
public readonly record struct IntervalRow(DateTime StartUtc, DateTime EndUtc, long DeliveredWh, long ReceivedWh, long ProductionWh);

/// <summary>A stretch between two rows about which the file says nothing.</summary>
public readonly record struct Gap(DateTime FromUtc, DateTime ToUtc);

/// <summary>Energy by interval. Rows never overlap.</summary>
public sealed class IntervalFile : EnergyFile
{
    internal IntervalFile(IEnumerable<IntervalRow> rows, IReadOnlyList<Gap> gaps, Findings findings)
        : base(findings)
    {
        Rows = rows;
        Gaps = gaps;
    }

    public IEnumerable<IntervalRow> Rows { get; }

    public IReadOnlyList<Gap> Gaps { get; }

    /// <summary>Some rows are longer than an hour, so their split into Time of Use periods is an estimate.</summary>
    public bool IsCoarse { get; internal init; }

    /// <summary>The highest mean power of any row, in any of its three columns, rounded up.</summary>
    public long PeakPowerW { get; internal init; }
}
