using NetMeter.Core.Clock;
using NetMeter.Core.Polling;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;
using static NetMeter.Core.Faults;

namespace NetMeter.Core.Health;

/// <summary>Finds the active <see cref="Faults"/>, and says what to do about each.</summary>
internal sealed class FaultWatch
{
    /// <summary>Set once, at start-up.</summary>
    public IUplink Uplink = null!;

    /// <summary>Why an import file was refused, or empty.</summary>
    public string ImportProblem = string.Empty;

    private readonly Metering _metering;

    public FaultWatch(Metering metering)
    {
        _metering = metering;
    }

    /// <summary>Bits of <see cref="Faults"/>.</summary>
    public int Active(long nowMs)
    {
        Vault vault = _metering.Vault;
        BillingClock clock = _metering.Clock;
        bool behind = clock.UtcMs(nowMs) < _metering.Ledger.IntervalStartUtcMs - Calendar.IntervalMs;
        int faults = !clock.IsSet ? ClockUnset : behind ? ClockBehind : 0;
        faults |= (clock.RtcProblem.Length > 0 ? Rtc : 0) | (clock.NetworkDisagrees && clock.IsSet ? NetworkTime : 0);
        foreach (Meter? meter in _metering.Poller.Meters)
        {
            faults |= Of(meter);
        }

        faults |= MeterWatch.Active(_metering.Poller.Meters, _metering.Ledger, clock.UtcMs(nowMs));
        faults |= _metering.TariffLost ? TariffLost : 0;
        FlashLock flashLock = vault.Flash.Lock;
        faults |= flashLock == FlashLock.NewerFormat ? StorageNewer
            : flashLock == FlashLock.Unreadable ? StorageUnreadable
            : flashLock == FlashLock.Reset ? 0
            : (vault.Failing ? StorageFailing : 0) | (vault.StartedEmpty ? NewEpoch : 0) | (vault.Config.Lost ? SettingsLost : 0);
        return faults | (ImportProblem.Length > 0 ? ImportRefused : 0) | Uplink.LinkFaults(nowMs);
    }

    public string Advice(int fault) => fault switch
    {
        _ when (fault & MeterWatch.All) != 0 =>
            MeterWatch.Advice(fault, _metering.Poller.Meters, _metering.Ledger, _metering.NowUtcMs),
        ClockUnset => "The clock is not set. Energy is counted, and is placed once it is. Log in and use time.",
        ClockBehind => "The clock is behind the last read, so none is made until it catches up. If it was far ahead before, use rewind.",
        Rtc => "The RTC " + _metering.Clock.RtcProblem + ". Check its wiring and battery, then use time.",
        NetworkTime => "The network's time is more than 2 minutes from the meter's, or has run away from its RTC."
            + " If the meter is wrong, use time.",
        NetSilent or ProductionSilent or NetImplausible or ProductionImplausible => OfMeters(fault),
        StorageFailing => "The flash cannot be written. Metering goes on in memory only. Read the registers out, and replace the board.",
        StorageNewer => "A newer firmware wrote the flash. It is left untouched, and nothing is saved. Install that firmware again.",
        StorageUnreadable =>
            "The flash cannot be read. It is left untouched, and the board restarts when it can. If this lasts, replace it.",
        NewEpoch =>
            "The storage was empty or damaged, so the registers started from zero. That is right for a new board. A login clears this.",
        SettingsLost => "The stored settings were damaged, and defaults apply. Enter the settings and the tariff again.",
        TariffLost => "A queued tariff was damaged in flash, so the one before it still applies. Load it again; events names it.",
        ImportRefused => ImportProblem + ". Correct the file and deploy it again.",
        BrokerDrops => "The broker takes messages and does not pass them on. Its ACL must let mqtt.user write under netmeter/"
            + _metering.Settings.Id + "/, and read status there.",
        IdClash => "The broker keeps closing the connection. Another board probably has the id " + _metering.Settings.Id
            + ": give each its own.",
        _ => "The broker cannot be reached (" + Uplink.Outage() + "). Reads are kept for 45 days. Check the wifi and mqtt settings.",
    };

    private static int Of(Meter? meter) => meter == null ? 0
        : (meter.IsSilent() ? NetSilent : meter.IsImplausible() ? NetImplausible : 0) << (meter.Index == Meter.Net ? 0 : 1);

    /// <summary>The production sources share their faults, so the advice names each one that it is about.</summary>
    private string OfMeters(int fault)
    {
        string advice = string.Empty;
        foreach (Meter? meter in _metering.Poller.Meters)
        {
            advice += Of(meter) != fault ? string.Empty
                : meter!.IsSilent() ? " " + meter.Silence()
                : " The " + meter.Name + " meter's readings are set aside. Use check; if it was replaced, use swap; on a large site, "
                    + "raise max-power-kw.";
        }

        return Words.Trim(advice);
    }
}
