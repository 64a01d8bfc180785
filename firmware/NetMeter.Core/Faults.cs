using NetMeter.Core.Metering;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core;

/// <summary>What can be wrong with a running meter, as bits, and what to do about each.</summary>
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

    internal const string Names = "clock-unset clock-behind rtc network-time net-silent production-silent net-implausible "
        + "production-implausible storage-failing storage-newer storage-unreadable new-epoch settings-lost import-refused broker-down";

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

    internal static int Of(Device device, long nowMs)
    {
        Vault vault = device.Vault;
        BillingClock clock = vault.Clock;
        bool behind = clock.UtcMs(nowMs) < vault.State.Ledger.IntervalStartUtcMs - Calendar.IntervalMs;
        int faults = !clock.IsSet ? ClockUnset : behind ? ClockBehind : 0;
        faults |= (clock.RtcProblem.Length > 0 ? Rtc : 0) | (clock.NetworkDisagrees && clock.IsSet ? NetworkTime : 0);
        foreach (Meter? meter in device.Poller.Meters)
        {
            if (meter != null)
            {
                faults |= (meter.IsSilent() ? NetSilent : meter.IsImplausible() ? NetImplausible : 0) << meter.Index;
            }
        }

        FlashLock flashLock = vault.Flash.Lock;
        faults |= flashLock == FlashLock.NewerFormat ? StorageNewer
            : flashLock == FlashLock.Unreadable ? StorageUnreadable
            : (vault.Failing ? StorageFailing : 0) | (vault.StartedEmpty ? NewEpoch : 0) | (vault.Config.Lost ? SettingsLost : 0);
        return faults | (device.ImportProblem.Length > 0 ? ImportRefused : 0) | (device.Publisher.IsDown ? BrokerDown : 0);
    }

    internal static string Advice(int fault, Device device) => fault switch
    {
        ClockUnset => "The clock is not set. Energy is counted, and is placed once it is. Log in and use time.",
        ClockBehind => "The clock is behind the last read, so none is made until it catches up. If it was far ahead before, use rewind.",
        Rtc => "The RTC " + device.Vault.Clock.RtcProblem + ". Check its wiring and battery, then use time.",
        NetworkTime => "The network's time is more than 2 minutes from the meter's. If the meter is wrong, use time.",
        NetSilent or ProductionSilent => Silence(device.Poller.Meters[fault == NetSilent ? Meter.Net : Meter.Production]),
        NetImplausible or ProductionImplausible =>
            "The meter's readings are set aside. Use check; if it was replaced, use swap; on a large site, raise max-power-kw.",
        StorageFailing => "The flash cannot be written. Metering goes on in memory only. Read the registers out, and replace the board.",
        StorageNewer => "A newer firmware wrote the flash. It is left untouched, and nothing is saved. Install that firmware again.",
        StorageUnreadable =>
            "The flash cannot be read. It is left untouched, and the board restarts when it can. If this lasts, replace it.",
        NewEpoch =>
            "The storage was empty or damaged, so the registers started from zero. That is right for a new board. A login clears this.",
        SettingsLost => "The stored settings were damaged, and defaults apply. Enter the settings and the tariff again.",
        ImportRefused => device.ImportProblem + ". Correct the file and deploy it again.",
        _ => "The broker cannot be reached (" + (device.Publisher.Problem.Length > 0 ? device.Publisher.Problem : "no network adapter")
            + "). Reads are kept for 45 days. Check the wifi and mqtt settings.",
    };

    private static string Silence(Meter? meter) => meter is BusMeter onBus
        ? "The " + onBus.Name + " meter gives no reading (" + onBus.Cause() + "). "
            + "Check its power, the A and B wires and its profile, or use scan."
        : "The meter is set to pulses, but this board has no such input wired. Check the pin map.";
}
