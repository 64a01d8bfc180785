using NetMeter.Core.Accounting;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Commands;

/// <summary>Changes of the settings, the tariff and the password. Each is checked whole, stored, and only then applied.</summary>
internal sealed class ConfigCommands
{
    private readonly Metering _metering;
    private readonly Vault _vault;

    public ConfigCommands(Metering metering)
    {
        _metering = metering;
        _vault = metering.Vault;
    }

    public string Set(string text, long nowMs)
    {
        if (Words.Trim(text).Length == 0)
        {
            throw new BadInputException("write: set KEY = VALUE");
        }

        Settings before = _vault.Config.Current.Settings;
        Settings after = before.With(text);
        string changed = before.Difference(after);
        if (changed.Length == 0)
        {
            return "nothing changed";
        }

        if (after.Election != before.Election && !_metering.Books.Cycles.ElectionIsOpen())
        {
            throw new BadInputException("the election is fixed now: use elect rollover, or new-occupant");
        }

        Config config = _vault.Config.Current.Revise(EventCode.SettingsChanged, changed, 0);
        config.Settings = after;
        Apply(config, nowMs);
        _metering.Poller.Configure(after, nowMs);
        return "changed " + changed;
    }

    /// <param name="text">The tariff file.</param>
    /// <param name="time">When it takes over; empty for at once.</param>
    /// <param name="nowMs">The monotonic time.</param>
    public string LoadTariff(string text, string time, long nowMs)
    {
        Ledger ledger = _vault.State.Ledger;
        Config current = _vault.Config.Current;
        Tariff tariff = Tariff.Parse(text);
        long atUtcMs = time.Length == 0 ? 0 : TimeText.Parse(time, ledger.Tariff.Zone);
        long earliestUtcMs = Exact.Max(ledger.IntervalStartUtcMs, Calendar.IntervalStart(_vault.Clock.UtcMs(nowMs)));
        if (atUtcMs % Calendar.IntervalMs != 0 || (atUtcMs != 0 && atUtcMs < earliestUtcMs))
        {
            throw new BadInputException("a tariff takes over on a quarter-hour that is not yet past; leave the time out for at once");
        }

        if (atUtcMs == 0 && tariff.Text == current.Tariff.Text && current.PendingUtcMs == 0)
        {
            return "tariff " + tariff.Name + " is already in force";
        }

        // The same command again, as when power failed before its id was stored.
        if (tariff.Text == current.PendingTariff
            && (atUtcMs == 0 ? current.PendingUtcMs <= earliestUtcMs : atUtcMs == current.PendingUtcMs))
        {
            return "tariff " + tariff.Name + " is already pending";
        }

        int slotsInUse = ledger.Account.SlotsInUse(ledger.LifetimeWh);
        for (int period = 0; period < ledger.Tariff.Periods.Length && ledger.IntervalStartUtcMs != 0; period++)
        {
            slotsInUse |= 1 << ledger.Account.Slots.Find(ledger.Tariff.Periods[period]);
        }

        ledger.Account.CheckRoomFor(tariff, slotsInUse);
        Config config = current.Revise(EventCode.TariffLoaded, tariff.Name, atUtcMs);
        bool beforeAnyRead = atUtcMs == 0 && ledger.IntervalStartUtcMs == 0;
        config.Tariff = beforeAnyRead ? tariff : current.Tariff;
        config.PendingTariff = beforeAnyRead ? string.Empty : tariff.Text;
        config.PendingUtcMs = beforeAnyRead ? 0 : atUtcMs != 0 ? atUtcMs : earliestUtcMs;
        Apply(config, nowMs);
        return "tariff " + tariff.Name + (atUtcMs == 0 ? " takes over now" : " takes over at " + TimeText.Utc(atUtcMs));
    }

    public string CancelTariff(long nowMs)
    {
        if (_vault.Config.Current.PendingUtcMs == 0)
        {
            return "no tariff is pending";
        }

        Config config = _vault.Config.Current.Revise(EventCode.TariffCancelled, string.Empty, 0);
        config.PendingTariff = string.Empty;
        config.PendingUtcMs = 0;
        Apply(config, nowMs);
        return "dropped the pending tariff";
    }

    /// <summary>Empty arrays clear the password.</summary>
    public void SetPassword(byte[] salt, byte[] digest, long nowMs)
    {
        Config config = _vault.Config.Current.Revise(EventCode.PasswordChanged, digest.Length == 0 ? "cleared" : "set", 0);
        config.PasswordSalt = salt;
        config.PasswordDigest = digest;
        Apply(config, nowMs);
    }

    private void Apply(Config config, long nowMs)
    {
        // The energy so far is committed first: under new meter settings it could not be read again.
        _vault.CheckpointDue |= _vault.State.Ledger.Changed;
        if (!_vault.Save(nowMs) || !_vault.Config.Replace(config))
        {
            _vault.Report(false, nowMs);
            throw new BadInputException("the flash cannot be written, so nothing has changed; see status");
        }

        _vault.Config.Lost = false;
        _metering.Books.Cycles.FollowConfig();
    }
}
