using NetMeter.Core.Events;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Storage;

namespace NetMeter.Core.Transitions;

/// <summary>The part of the device that meters: its storage, its meters and its books, as they are at start-up.</summary>
internal sealed class Metering
{
    public readonly Vault Vault;
    public readonly MeterPoller Poller;
    public readonly Bookkeeper Books;

    public Metering(DevicePorts ports, string firstSettings, string firstTariff)
    {
        Vault = new Vault(ports, firstSettings, firstTariff);
        EventQueue events = Vault.State.Events;
        long nowMs = events.NowMs = ports.Monotonic.NowMs();
        Vault.Clock.Tick(nowMs);
        events.Raise(EventCode.PowerUp, Release.Version, Vault.State.LastKnownUtcMs, 0);
        if (Vault.StartedEmpty || Vault.DamagedCheckpoints > 0)
        {
            string detail = !Vault.StartedEmpty ? "a checkpoint was damaged; the other was used"
                : Vault.DamagedCheckpoints > 0 ? "damaged"
                : "empty";
            events.Raise(Vault.StartedEmpty ? EventCode.NewEpoch : EventCode.StorageRecovered, detail, 0, 0);
        }

        Vault.State.Ledger.Resume(Vault.Clock, nowMs);
        Poller = new MeterPoller(ports, Vault, nowMs);
        Books = new Bookkeeper(Vault, nowMs);
    }

    /// <summary>Call after anything that may have moved the clock.</summary>
    public void NoticeClock()
    {
        if (Books.NoticeClock())
        {
            Poller.ReadNow();
        }
    }
}
