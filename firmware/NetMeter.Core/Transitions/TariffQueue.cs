using System.Collections;
using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Transitions;

/// <summary>The tariffs that wait for their time: loading, listing and cancelling them. Their texts stay in flash.</summary>
internal sealed class TariffQueue
{
    public const int MaxCount = 8;

    private readonly Metering _metering;
    private readonly Vault _vault;
    private readonly Ledger _ledger;
    private readonly TariffTimeline _timeline;

    public TariffQueue(Metering metering)
    {
        _metering = metering;
        _vault = metering.Vault;
        _ledger = _vault.State.Ledger;
        _timeline = _vault.State.Tariffs;
    }

    public int Count => _timeline.Entries.Count - _timeline.Past;

    public string Name(int index) => _timeline.At(_timeline.Past + index).Name;

    public long FromUtcMs(int index) => _timeline.At(_timeline.Past + index).FromUtcMs;

    /// <summary>Empty if it cannot be read. Below 0 are the one in force, and then the former ones.</summary>
    public string Text(int index) => Shelf.Get(_vault.Flash, _timeline.At(_timeline.Past + index).Place) is byte[] bytes
        ? Utf8.Decode(bytes, 0, bytes.Length)
        : string.Empty;

    /// <summary>Each as "name from time", with commas between; or "none".</summary>
    public string Describe()
    {
        string text = Count == 0 ? "none" : string.Empty;
        for (int i = 0; i < Count; i++)
        {
            text += (i == 0 ? string.Empty : ", ") + Name(i) + " from " + TimeText.LocalMinute(FromUtcMs(i), _ledger.Tariff.Zone);
        }

        return text;
    }

    /// <summary>The bytes of the longest, which the configuration must have room for when it takes over.</summary>
    public int LongestBytes()
    {
        long bytes = 0;
        for (int i = _timeline.Past; i < _timeline.Entries.Count; i++)
        {
            bytes = Exact.Max(bytes, Shelf.LengthOf(_timeline.At(i).Place));
        }

        return (int)bytes;
    }

    /// <param name="text">The tariff file.</param>
    /// <param name="atUtcMs">When it takes over; 0 for at once.</param>
    /// <param name="nowMs">The monotonic time.</param>
    public string Load(string text, long atUtcMs, long nowMs)
    {
        Tariff tariff = Config.Storable(text);
        long earliestUtcMs = Exact.Max(_ledger.IntervalStartUtcMs, Calendar.IntervalStart(_metering.Clock.UtcMs(nowMs)));
        Refuse(atUtcMs % Calendar.IntervalMs != 0 || (atUtcMs != 0 && atUtcMs < earliestUtcMs),
            "a tariff takes over on a quarter-hour that is not yet past; leave the time out for at once");
        long fromUtcMs = atUtcMs != 0 ? atUtcMs : earliestUtcMs;
        int last = _timeline.Entries.Count - 1;
        while (last >= _timeline.Past && _timeline.At(last).FromUtcMs > fromUtcMs)
        {
            last--;
        }

        // The last that is queued by that time. The same command may come twice.
        DatedTariff? before = last >= _timeline.Past ? _timeline.At(last) : null;
        DatedTariff? rival = before != null && atUtcMs == before.FromUtcMs ? before : null;
        if (before == null && fromUtcMs == earliestUtcMs && tariff.Text == _ledger.Tariff.Text)
        {
            return "tariff " + tariff.Name + " is already in force";
        }

        if (before != null && (atUtcMs == 0 || rival != null) && Shelf.CrcOf(before.Place) == Crc32.Of(tariff.Text))
        {
            return "tariff " + tariff.Name + " is already pending";
        }

        Refuse(Count == MaxCount && rival == null, "8 tariffs are queued already: cancel one first");
        CheckPeriodNames(tariff, rival);
        _vault.Config.CheckRoom(_vault.Config.Current, Utf8.Encode(tariff.Text).Length);
        _vault.Heap.Allow(2 * tariff.Text.Length, HeapGuard.BytesFor(tariff) - HeapGuard.BytesFor(_ledger.Tariff));
        string reply = "tariff " + tariff.Name + (atUtcMs == 0 ? " takes over now" : " takes over at " + TimeText.Utc(atUtcMs));
        if (atUtcMs == 0 && _ledger.IntervalStartUtcMs == 0)
        {
            _metering.Config.ReplaceFirstTariff(tariff, nowMs);
        }
        else
        {
            Add(tariff.Name, tariff.Text, fromUtcMs, atUtcMs == 0, nowMs);
            if (rival != null)
            {
                reply += ", in place of " + rival.Name;
                Drop(_timeline.Entries.IndexOf(rival));
            }

            _metering.Log(EventCode.TariffLoaded, tariff.Name, 0, atUtcMs);
        }

        _vault.State.TariffLost = false;
        return reply;
    }

    /// <param name="which">A queued tariff's name or time; empty for all.</param>
    public string Cancel(string which)
    {
        int named = 0;
        for (int i = 0; i < Count; i++)
        {
            named += Name(i) == which ? 1 : 0;
        }

        Refuse(named > 1, which + " is queued more than once, so give its time: " + Describe());
        bool isTime = named == 0 && which.Length >= 10 && which[0] <= '9' && which[4] == '-';
        long atUtcMs = isTime ? TimeText.Parse(which, _ledger.Tariff.Zone) : 0;
        string dropped = string.Empty;
        for (int i = 0; i < Count; i++)
        {
            if (which.Length == 0 || FromUtcMs(i) == atUtcMs || Name(i) == which)
            {
                dropped += (dropped.Length == 0 ? " " : ", ") + Name(i);
                Drop(_timeline.Past + i--);
            }
        }

        Refuse(dropped.Length == 0 && which.Length > 0, Words.Quote(which) + " is not pending; the queue holds: " + Describe());
        return dropped.Length == 0 ? "no tariff is pending" : "dropped the pending tariff" + dropped;
    }

    /// <summary>At start-up, moves the pending tariff of a version-1 configuration into the queue. It is safe to repeat.</summary>
    public void AdoptPending(long nowMs)
    {
        Config config = _vault.Config.Current;
        if (config.PendingUtcMs == 0)
        {
            return;
        }

        try
        {
            if (_timeline.Entries.Count == 0)
            {
                Add(Tariff.Parse(config.PendingTariff).Name, config.PendingTariff, config.PendingUtcMs, false, nowMs);
            }

            config.PendingTariff = string.Empty;
            config.PendingUtcMs = 0;
            _vault.Config.ReplaceLater(config);
        }
        catch (BadInputException)
        {
            // It stays in the configuration, and the next start tries again.
            _vault.State.TariffLost = true;
        }
    }

    /// <summary>Puts the tariff in force on the timeline, where it will be found once another has taken over.</summary>
    public void KeepInForce(long nowMs)
    {
        if (_timeline.Past == 0)
        {
            long place = Shelve(_ledger.Tariff.Text, nowMs);
            _timeline.Entries.Insert(
                0, new DatedTariff { FromUtcMs = _ledger.TariffSinceUtcMs, Place = place, Name = _ledger.Tariff.Name });
            _timeline.Past = 1;
        }
    }

    private void Add(string name, string text, long fromUtcMs, bool atOnce, long nowMs)
    {
        // Two former tariffs serve late energy. Older ones are kept only for an undo point.
        UndoLog undo = _vault.State.Undo;
        long wanted = Exact.Max(3, undo.Points.Count == 0 ? 0 : 1 + _timeline.Changes - undo.At(0).TariffChanges);
        while (_timeline.Past > wanted || _timeline.Entries.Count >= TariffTimeline.MaxEntries - 1)
        {
            _timeline.RemoveAt(0);
        }

        KeepInForce(nowMs);
        _timeline.Entries.Add(new DatedTariff { FromUtcMs = fromUtcMs, Place = Shelve(text, nowMs), Name = name, AtOnce = atOnce });
        _timeline.Sort();
        _vault.State.Events.NeedsCommit = true;
    }

    /// <summary>A tariff that is to come matters more than a former one or an undo point, so those make room.</summary>
    private long Shelve(string text, long nowMs)
    {
        ArrayList points = _vault.State.Undo.Points;
        long place;
        while ((place = Shelf.Put(_vault.Flash, _vault.State, Utf8.Encode(text))) == Shelf.NoRoom)
        {
            Refuse(_timeline.Past <= 1 && (points.Count == 0 || Count >= 4), "the flash has no room for another tariff: cancel one first");
            if (_timeline.Past > 1)
            {
                _timeline.RemoveAt(0);
            }
            else
            {
                points.RemoveAt(0);
            }
        }

        _metering.RequireWritten(place != Shelf.WriteFailed, nowMs);
        return place;
    }

    private void Drop(int index)
    {
        _metering.Log(EventCode.TariffCancelled, _timeline.At(index).Name, 0, _timeline.At(index).FromUtcMs);
        _timeline.RemoveAt(index);
    }

    /// <summary>Every period that has had energy, or will have under the queue, needs a slot of its own.</summary>
    private void CheckPeriodNames(Tariff tariff, DatedTariff? replaced)
    {
        Account account = _ledger.Account;
        int slotsInUse = account.SlotsInUse(_ledger.LifetimeWh) | account.SlotsInUse(_ledger.Open.Wh);
        string names = " ";
        foreach (int slot in account.Slots.Ranked)
        {
            names += (slotsInUse & (1 << slot)) != 0 ? account.Slots.Name(slot) + " " : string.Empty;
        }

        names = With(_ledger.IntervalStartUtcMs == 0 ? names : With(names, _ledger.Tariff), tariff);
        for (int i = _timeline.Past; i < _timeline.Entries.Count; i++)
        {
            names = _timeline.At(i) == replaced ? names : WithShelved(names, i);
        }

        Refuse(Words.Split(names).Length >= PeriodSlots.Count,
            "a meter keeps 7 period names in its life: reuse those of its earlier tariffs");
    }

    /// <summary>Reads only the lines' keys, since a board has no room to parse a tariff beside the one that is being loaded.</summary>
    private string WithShelved(string names, int index)
    {
        var reader = new KeyValueReader(Text(index - _timeline.Past));
        while (reader.Next())
        {
            string[] key = Words.Split(Words.Lower(reader.Key));
            names = key[0] == "period" ? With(names, key[1]) : names;
        }

        return names;
    }

    private static string With(string names, Tariff tariff)
    {
        foreach (string period in tariff.Periods)
        {
            names = With(names, period);
        }

        return names;
    }

    private static string With(string names, string period) => names.IndexOf(" " + period + " ") < 0 ? names + period + " " : names;
}
