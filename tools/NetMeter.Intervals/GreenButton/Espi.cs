namespace NetMeter.Intervals.GreenButton;

/// <summary>Codes of the NAESB ESPI schema, on which Green Button files are built.</summary>
internal static class Espi
{
    // ServiceKind
    public const int ElectricityService = 0;

    // FlowDirectionKind
    public const int Forward = 1;
    public const int Net = 4;
    public const int Reverse = 19;

    // AccumulationKind
    public const int BulkQuantity = 1;
    public const int Cumulative = 3;
    public const int DeltaData = 4;
    public const int Summation = 9;

    // CommodityKind
    public const int ElectricitySecondary = 1;
    public const int ElectricityPrimary = 2;

    // MeasurementKind
    public const int EnergyKind = 12;

    // UnitSymbolKind
    public const int WattHours = 72;
}
