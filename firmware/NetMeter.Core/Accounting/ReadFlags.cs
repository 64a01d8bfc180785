namespace NetMeter.Core.Registers;

/// <summary>The status bits of a 15-minute read, as stored in flash. docs/mqtt.md says what each means.</summary>
public static class ReadFlags
{
    public const int Estimated = 1;
    public const int Late = 2;
    public const int Unclassified = 4;
    public const int NetSilent = 8;
    public const int ProductionSilent = 16;
    public const int PowerUp = 32;
    public const int ClockAdjusted = 64;
    public const int ClockUnset = 128;
    public const int BaselineMoved = 256;
    public const int StorageFault = 512;

    internal const string Names =
        "estimated late unclassified net-silent production-silent power-up clock-adjusted clock-unset baseline-moved storage-fault";
}
