using NetMeter.Core.Accounting;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Transitions;

/// <summary>
/// The tariffs' part of a take-over. A backup has no room for their texts, so the replacement must have been given each, for any time.
/// They then get the account's times, and the books pass through them as after an outage.
/// </summary>
internal sealed class TariffHandover
{
    private readonly TariffTimeline _theirs;
    private readonly TariffTimeline _own;
    private string _warning = string.Empty;

    /// <summary>Finds each of the account's tariffs on this board, and changes only the backup's timeline.</summary>
    /// <exception cref="BadInputException">Some are missing.</exception>
    public TariffHandover(Metering metering, TariffTimeline theirs, long nowMs)
    {
        _theirs = theirs;
        _own = metering.Vault.State.Tariffs;
        metering.Tariffs.KeepInForce(nowMs);

        // What is left of the board's own, once those with the very text of one of the account's are set aside.
        var rest = new TariffTimeline();
        for (int i = _own.Past - 1; i < _own.Entries.Count; i++)
        {
            if (Find(theirs, _own.At(i), true) == null)
            {
                rest.Entries.Add(_own.At(i));
            }
        }

        string missing = string.Empty;
        foreach (DatedTariff wanted in theirs.Entries)
        {
            DatedTariff? same = Find(_own, wanted, true);
            DatedTariff? found = same ?? Find(rest, wanted, false);
            if (found == null)
            {
                missing += " " + Words.Quote(wanted.Name);
                continue;
            }

            // The old text may be lost, and the account must not be lost with it.
            _warning += same != null ? string.Empty : "; warning: the text of " + wanted.Name + " is not the old board's";
            rest.Entries.Remove(found);
            wanted.Place = found.Place;
        }

        Refuse(missing.Length > 0, "the account needs the tariffs" + missing + ": queue them for different dates, and each gets its own");
        rest.Entries.Remove(_own.At(_own.Past - 1));
        foreach (DatedTariff queued in rest.Entries)
        {
            theirs.Entries.Add(queued);
        }

        Refuse(theirs.Entries.Count - theirs.Past > TariffQueue.MaxCount || theirs.Entries.Count >= TariffTimeline.MaxEntries,
            "with the account's, too many tariffs are queued: cancel one first");
    }

    /// <summary>What a backup holds: the tariff in force, the queue, and the former ones that late energy or a close still needs.</summary>
    public static TariffTimeline Needed(Metering metering)
    {
        Ledger ledger = metering.Ledger;
        TariffTimeline own = metering.Vault.State.Tariffs;
        long fromUtcMs = ledger.Closing == null ? long.MaxValue : ledger.Closing.ToUtcMs - 1;
        foreach (Channel channel in ledger.Channels)
        {
            long readToUtcMs = channel.ReadToUtcMs(metering.Clock);
            fromUtcMs = Exact.Min(Exact.Min(fromUtcMs, channel.Queue.EarliestMs()), readToUtcMs == 0 ? fromUtcMs : readToUtcMs);
        }

        var needed = new TariffTimeline { Past = 1 };
        int first = own.Past - 1;
        for (; first > 0 && own.At(first).FromUtcMs > fromUtcMs; first--)
        {
            needed.Past++;
        }

        for (; first < own.Entries.Count; first++)
        {
            // Until a tariff is queued, the one in force is in the configuration alone.
            needed.Entries.Add(first >= 0 ? own.At(first)
                : new DatedTariff { Name = ledger.Tariff.Name, Place = (1L << 32) + Crc32.Of(ledger.Tariff.Text) });
        }

        return needed;
    }

    /// <summary>The text of one of <see cref="Needed"/>, from 0; empty past the last.</summary>
    public static string Text(Metering metering, int index)
    {
        TariffTimeline needed = Needed(metering);
        return index >= needed.Entries.Count ? string.Empty
            : index == needed.Past - 1 ? metering.Tariff.Text
            : metering.Tariffs.Text(index - needed.Past);
    }

    /// <summary>Puts the account's timeline in place of the board's. Returns any warnings.</summary>
    public string Install()
    {
        _own.Entries.Clear();
        foreach (DatedTariff entry in _theirs.Entries)
        {
            _own.Entries.Add(entry);
        }

        _own.Past = _theirs.Past;
        _own.At(0).FromUtcMs = 0;
        _own.Sort();
        return _warning;
    }

    private static DatedTariff? Find(TariffTimeline timeline, DatedTariff like, bool sameText)
    {
        foreach (DatedTariff entry in timeline.Entries)
        {
            if (entry.Name == like.Name && (!sameText || Shelf.CrcOf(entry.Place) == Shelf.CrcOf(like.Place)))
            {
                return entry;
            }
        }

        return null;
    }
}
