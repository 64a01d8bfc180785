using NetMeter.Core.Text;

namespace NetMeter.Core;

/// <summary>What can be wrong with a running meter, as bits.</summary>
public static class Faults
{
    public const int ClockUnset = 1 << 0;
    public const int ClockBehind = 1 << 1;
    public const int Rtc = 1 << 2;
    public const int NetworkTime = 1 << 3;
    public const int NetSilent = 1 << 4;
    public const int ProductionSilent = 1 << 5;
    public const int NetImplausible = 1 << 6;
    public const int ProductionImplausible = 1 << 7;
    public const int StorageFailing = 1 << 8;
    public const int StorageNewer = 1 << 9;
    public const int StorageUnreadable = 1 << 10;
    public const int NewEpoch = 1 << 11;
    public const int SettingsLost = 1 << 12;
    public const int ImportRefused = 1 << 13;
    public const int BrokerDown = 1 << 14;
    public const int EnergyHeld = 1 << 15;
    public const int CounterStuck = 1 << 16;
    public const int ReversedCt = 1 << 17;
    public const int MapMismatch = 1 << 18;
    public const int NightProduction = 1 << 19;
    public const int TariffLost = 1 << 20;
    public const int BrokerDrops = 1 << 21;
    public const int IdClash = 1 << 22;
    public const int SourceTwice = 1 << 23;

    internal const string Names = "clock-unset clock-behind rtc network-time net-silent production-silent net-implausible "
        + "production-implausible storage-failing storage-newer storage-unreadable new-epoch settings-lost import-refused broker-down "
        + "energy-held counter-stuck reversed-ct map-mismatch night-production tariff-lost broker-drops id-clash source-twice";

    /// <summary>The published name of one fault, such as "net-silent".</summary>
    public static string Name(int fault)
    {
        int bit = 0;
        while (fault >> (bit + 1) > 0)
        {
            bit++;
        }

        return Words.Split(Names)[bit];
    }
}
