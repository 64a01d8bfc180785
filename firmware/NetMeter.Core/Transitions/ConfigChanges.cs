using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Profiles;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Transitions;

/// <summary>Changes of the settings and the password. Each is checked whole, stored, and only then applied.</summary>
internal sealed class ConfigChanges
{
    private readonly Metering _metering;
    private readonly Vault _vault;

    public ConfigChanges(Metering metering)
    {
        _metering = metering;
        _vault = metering.Vault;
    }

    /// <summary>Whether a setting belongs to the account: it cannot cut a meter off, and it moves with a backup.</summary>
    public static bool IsBillingKey(string key) =>
        Words.IndexOf(Words.Split("read-day election rec garden pv reading"), Words.Split(key, ".")[0]) >= 0;

    /// <summary>As <see cref="Set"/>, but refuses any change that is not of the account.</summary>
    public string SetBilling(string text, long nowMs)
    {
        Settings before = _vault.Config.Current.Settings;
        foreach (string key in Words.Split(before.Difference(before.With(text))))
        {
            Refuse(!IsBillingKey(key), key + " is set only at the console, since a wrong value could cut the meter off");
        }

        return Set(text, nowMs);
    }

    public string Set(string text, long nowMs)
    {
        Expect(Words.TrimStart(text).Length > 0, "set KEY = VALUE");
        Settings before = _vault.Config.Current.Settings;
        Settings after = Config.Storable(before.With(text));
        string changed = before.Difference(after);
        if (changed.Length == 0)
        {
            return "nothing changed";
        }

        if (after.Election != before.Election)
        {
            Refuse(!_metering.Books.Cycles.ElectionIsOpen(), "the election is fixed now: use elect rollover, or new-occupant");
            Refuse(_metering.Account.HasBank && (after.Election == Election.Rollover || before.Election == Election.Rollover),
                "the opening bank is in the other election's unit: enter opening-bank 0 first");
        }

        Config config = _vault.Config.Current.Revise(EventCode.SettingsChanged, changed, 0);
        config.Settings = after;
        _vault.Config.CheckRoom(config, _metering.Tariffs.LongestBytes());
        _vault.Heap.Allow(2 * (after.Text.Length + config.Tariff.Text.Length), HeapGuard.BytesFor(after) - HeapGuard.BytesFor(before));
        FixTerms(before.Terms, after.Terms, nowMs);
        Apply(config, nowMs);
        _metering.Poller.Configure(after, nowMs);
        return "changed " + changed;
    }

    /// <summary>Empty arrays clear the password, and the count of wrong ones.</summary>
    public void SetPassword(byte[] salt, byte[] digest, long nowMs)
    {
        Config config = _vault.Config.Current.Revise(EventCode.PasswordChanged, digest.Length == 0 ? "cleared" : "set", 0);
        config.PasswordSalt = salt;
        config.PasswordDigest = digest;
        Apply(config, nowMs);
        _vault.State.LoginFailures = 0;
    }

    /// <summary>Before the first read no energy has a period yet, so a tariff simply replaces the one that the board came with.</summary>
    public void ReplaceFirstTariff(Tariff tariff, long nowMs)
    {
        TariffTimeline timeline = _vault.State.Tariffs;
        while (timeline.Past > 0)
        {
            timeline.RemoveAt(0);
            _vault.State.Events.NeedsCommit = true;
        }

        Config config = _vault.Config.Current.Revise(EventCode.TariffLoaded, tariff.Name, 0);
        config.Tariff = tariff;
        Apply(config, nowMs);
    }

    private void FixTerms(Terms before, Terms after, long nowMs)
    {
        Ledger ledger = _vault.State.Ledger;
        if (ledger.IntervalStartUtcMs != 0)
        {
            _metering.Books.BookToNow();
            bool changed = TermChanges.Fix(ledger, before, after, Exact.Max(_metering.Clock.UtcMs(nowMs), ledger.IntervalStartUtcMs));
            _vault.State.Events.NeedsCommit |= changed;
        }
    }

    private void Apply(Config config, long nowMs)
    {
        // The energy so far is committed first: under new meter settings it could not be read again.
        _vault.CheckpointDue |= _vault.State.Ledger.Changed;
        _metering.RequireWritten(_vault.Save(nowMs) && _vault.Config.Replace(config), nowMs);
        _vault.Config.Lost = false;
        _metering.Books.Cycles.FollowConfig();
    }
}
