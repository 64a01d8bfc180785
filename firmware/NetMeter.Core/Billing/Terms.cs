namespace NetMeter.Core.Billing;

/// <summary>When RECs are paid.</summary>
public enum RecPayment
{
    None,
    Monthly,
    Yearly,
}

/// <summary>What a site's settings say about its bill.</summary>
public sealed class Terms
{
    /// <summary>A standard net meter, whose one register runs backwards.</summary>
    public bool NetRegister;

    public bool HasProductionMeter;

    /// <summary>The utility meter's readings at commissioning, by <see cref="Flow"/>.</summary>
    public readonly long[] FirstReadingWh = new long[Flow.Count];

    /// <summary>The PV system's size, for fees per installed kW.</summary>
    public long InstalledW;

    public RecPayment RecPayment;
    public long RecPriceMicro;

    /// <summary>Estimated production for the year, or for each of its months; empty if there is none.</summary>
    public long[] RecEstimateWh = new long[0];

    /// <summary>Millionths of a percent.</summary>
    public long GardenShareMicro;

    public long GardenRateMicro;
}
