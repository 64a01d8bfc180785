namespace NetMeter.Intervals;

/// <summary>
/// What a meter's registers answered at one time, in whole Wh. Null is no answer. Bad answers are kept as they are: zero, negative, huge,
/// infinite or NaN.
/// </summary>
public readonly record struct ReadingRow(DateTime TimeUtc, double? DeliveredWh, double? ReceivedWh, double? ProductionWh);

/// <summary>Register readings, at times that rise but need not be regular.</summary>
public sealed class ReadingsFile : EnergyFile
{
    internal ReadingsFile(IEnumerable<ReadingRow> rows, Findings findings)
        : base(findings) => Rows = rows;

    public IEnumerable<ReadingRow> Rows { get; }

    /// <summary>The times of the file's top and bottom rows, before sorting. A clock that jumped and came back lies beyond both.</summary>
    public (DateTime Top, DateTime Bottom) OuterTimesUtc { get; internal init; }
}
