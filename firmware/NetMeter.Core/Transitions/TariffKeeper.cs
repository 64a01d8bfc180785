using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>
/// Has each tariff of the timeline take over in its turn, and finds the one of an earlier time. The checkpoint says which is in force;
/// the configuration holds a copy of it, which is written afterwards.
/// </summary>
internal sealed class TariffKeeper
{
    /// <summary>How long the books wait for a tariff while the flash cannot be read.</summary>
    private const long PatienceMs = Calendar.DayMs;

    private readonly Vault _vault;
    private readonly BillingClock _clock;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;
    private readonly TariffTimeline _timeline;

    /// <summary>The former tariff that was last wanted. It is kept only while the books are at work.</summary>
    private Tariff? _former;
    private long _formerPlace;
    private bool _unreadable;
    private long _waitUntilMs;

    public TariffKeeper(Vault vault, BillingClock clock)
    {
        _vault = vault;
        _clock = clock;
        _state = vault.State;
        _ledger = _state.Ledger;
        _timeline = _state.Tariffs;
        _ledger.FormerSlot = SlotAt;
    }

    /// <summary>Makes the configuration and the ledger agree with the timeline.</summary>
    public void Follow()
    {
        long crc = Crc32.Of(_vault.Config.Current.Tariff.Text);
        if (_timeline.Past > 0 && Shelf.CrcOf(_timeline.At(_timeline.Past - 1).Place) != crc && Read(_timeline.Past - 1) is Tariff shelved)
        {
            Config config = _vault.Config.Current.Revise(EventCode.None, string.Empty, 0);
            config.Tariff = shelved;
            _vault.Config.ReplaceLater(config);
            crc = Crc32.Of(shelved.Text);
        }

        Tariff tariff = _vault.Config.Current.Tariff;
        if (crc != _state.TariffCrc)
        {
            Adopt(tariff);
            _state.TariffCrc = crc;
        }

        _ledger.Tariff = tariff;
        _ledger.MapPeriods();
    }

    /// <summary>Fixes all that the tariff in force decides, and passes to the next. Call <see cref="Follow"/> afterwards.</summary>
    /// <returns>False if the next cannot be read just now.</returns>
    public bool Advance(long nowMs)
    {
        DatedTariff next = _timeline.At(_timeline.Past);
        Tariff? tariff = Read(_timeline.Past);
        if (tariff == null && IsWorthWaiting(nowMs))
        {
            return false;
        }

        _state.Events.Raise(tariff == null ? EventCode.TariffLost : EventCode.TariffActivated, next.Name, 0, 0);
        if (tariff == null)
        {
            _state.TariffLost = true;
            _timeline.RemoveAt(_timeline.Past);
            return true;
        }

        // A cycle can be closed by command while the books are still behind, and then the change falls within that one.
        Cycle cycle = _ledger.Closing is Cycle closing && closing.ToUtcMs > _ledger.IntervalStartUtcMs ? closing : _ledger.Open;
        int today = _ledger.Tariff.Zone.LocalDay(_ledger.IntervalStartUtcMs);
        cycle.FixPricesBefore(today, _ledger.Tariff, _ledger.Account.Slots);
        _ledger.Account.Slots.RememberPrices(_ledger.Tariff, today);
        _timeline.Past++;
        _timeline.Changes++;
        _timeline.Sort();
        Config config = _vault.Config.Current.Revise(EventCode.None, string.Empty, 0);
        config.Tariff = tariff;
        _vault.Config.ReplaceLater(config);
        return true;
    }

    /// <summary>Null if that tariff is gone, or cannot be read.</summary>
    /// <exception cref="BadInputException">Only if <paramref name="mayRefuse"/>: there is no room to read it.</exception>
    public Tariff? InForceAt(long utcMs, bool mayRefuse = false)
    {
        if (utcMs >= _ledger.TariffSinceUtcMs)
        {
            return _ledger.Tariff;
        }

        int index = _timeline.Past - 1;
        while (index >= 0 && _timeline.At(index).FromUtcMs > utcMs)
        {
            index--;
        }

        _unreadable = false;
        if (index >= 0 && (_former == null || _formerPlace != _timeline.At(index).Place))
        {
            _former = null;
            if (mayRefuse)
            {
                _vault.Heap.RequireForTariff(0);
            }

            _former = Read(index);
            _formerPlace = _timeline.At(index).Place;
        }

        return index < 0 ? null : _former;
    }

    /// <summary>The slot of the period that a time fell in, under the tariff of that time.</summary>
    private int SlotAt(long utcMs) =>
        InForceAt(utcMs) is Tariff tariff ? _ledger.Account.Slots.Find(tariff.Periods[tariff.PeriodAt(utcMs)]) : PeriodSlots.Unclassified;

    /// <summary>Gives back the heap that a former tariff takes.</summary>
    public void Rest() => _former = null;

    /// <summary>Whether the last tariff that could not be had may soon be: the flash failed, and has not been failing for long.</summary>
    public bool IsWorthWaiting(long nowMs)
    {
        _waitUntilMs = _waitUntilMs == 0 && _unreadable ? nowMs + PatienceMs : _waitUntilMs;
        return _unreadable && nowMs < _waitUntilMs;
    }

    /// <summary>One of the timeline; null if it is damaged or the flash fails.</summary>
    public Tariff? Read(int index)
    {
        int failuresBefore = _vault.Flash.ReadFailures;
        byte[]? bytes = Shelf.Get(_vault.Flash, _timeline.At(index).Place);
        _unreadable = bytes == null && _vault.Flash.ReadFailures != failuresBefore;
        _waitUntilMs = _unreadable ? _waitUntilMs : 0;
        try
        {
            return bytes == null ? null : Tariff.Parse(Utf8.Decode(bytes, 0, bytes.Length));
        }
        catch (BadInputException)
        {
            return null;
        }
    }

    private void Adopt(Tariff tariff)
    {
        long startUtcMs = _ledger.IntervalStartUtcMs;
        Account account = _ledger.Account;
        Cycle open = _ledger.Open;

        // An account that has just been put in place was kept under this very tariff.
        LocalZone zoneBefore = _state.TariffCrc == 0 ? tariff.Zone : _ledger.Tariff.Zone;
        int slotsInUse = account.SlotsInUse(_ledger.LifetimeWh) | account.SlotsInUse(open.Wh);
        foreach (Channel channel in _ledger.Channels)
        {
            // A silent meter may yet bring energy of any period that there was.
            slotsInUse |= channel.HasBaseline() && channel.ReadToUtcMs(_clock) < startUtcMs ? -1 : 0;
        }

        slotsInUse |= _ledger.Closing == null ? 0 : account.SlotsInUse(_ledger.Closing.Wh);
        account.Slots.Adopt(tariff, startUtcMs == 0 ? 0 : zoneBefore.LocalDay(startUtcMs), slotsInUse);
        _ledger.TariffSinceUtcMs = startUtcMs;
        if (startUtcMs != 0 && startUtcMs < open.ToUtcMs)
        {
            // The read dates stay, at the new zone's midnights.
            open.FromDay = open.FirstDay(zoneBefore);
            open.ToUtcMs = Exact.Max(startUtcMs, tariff.Zone.StartOfDayUtcMs(zoneBefore.LocalDay(open.ToUtcMs)));
        }
    }
}
