using NetMeter.Core;

namespace NetMeter.Esp32.Logic;

/// <summary>The status LED: a group of flashes every four seconds, whose count names the gravest fault.</summary>
internal static class LedPattern
{
    public const int PeriodMs = 4000;
    private const int FlashMs = 200;
    private const int Storage = Faults.StorageFailing | Faults.StorageNewer | Faults.StorageUnreadable;
    private const int Meter = Faults.NetSilent | Faults.ProductionSilent | Faults.NetImplausible | Faults.ProductionImplausible;
    private const int Clock = Faults.ClockUnset | Faults.ClockBehind | Faults.Rtc | Faults.NetworkTime;

    /// <summary>Bits of <see cref="Faults"/> to flashes. One means that all is well.</summary>
    public static int Flashes(int faults) =>
        (faults & Storage) != 0 ? 5
        : (faults & Meter) != 0 ? 2
        : (faults & Clock) != 0 ? 3
        : (faults & Faults.BrokerDown) != 0 ? 4
        : faults != 0 ? 6
        : 1;

    public static bool IsLit(int flashes, long nowMs)
    {
        long slot = nowMs % PeriodMs / FlashMs;
        return slot % 2 == 0 && slot < 2 * flashes;
    }
}
