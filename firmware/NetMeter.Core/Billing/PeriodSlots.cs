using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;

namespace NetMeter.Core.Billing;

/// <summary>
/// Gives each period name a slot for life, so that registers and banks outlast a change of tariff. Energy arrays are indexed by
/// slot × 3 + <see cref="Flow"/>.
/// </summary>
public sealed class PeriodSlots
{
    public const int Count = 8;
    public const int Registers = Count * Flow.Count;

    /// <summary>The slot of energy whose time is unknown.</summary>
    public const int Unclassified = 0;

    /// <summary>
    /// Empty for a free slot, and for the unclassified one. Comparing a null element of a string array crashes the nanoCLR.
    /// </summary>
    internal readonly string[] Names = new string[Count];

    /// <summary>What each period last cost, for one that the tariff has dropped.</summary>
    internal readonly long[] LastPriceMicro = new long[Count];

    internal PeriodSlots()
    {
        for (int slot = 0; slot < Count; slot++)
        {
            Names[slot] = string.Empty;
        }
    }

    /// <summary>The named slots, dearest first.</summary>
    public int[] Ranked { get; internal set; } = new int[0];

    public string Name(int slot) => slot == Unclassified ? "unclassified" : Names[slot];

    /// <summary>A period's slot, or <see cref="Unclassified"/>.</summary>
    public int Find(string name)
    {
        for (int slot = 1; slot < Count; slot++)
        {
            if (Names[slot] == name)
            {
                return slot;
            }
        }

        return Unclassified;
    }

    /// <summary>Whether the tariff's periods fit beside those whose bit is set in <paramref name="slotsInUse"/>.</summary>
    internal bool HasRoomFor(Tariff tariff, int slotsInUse)
    {
        int needed = tariff.Periods.Length;
        foreach (int slot in Ranked)
        {
            needed += (slotsInUse & (1 << slot)) != 0 && Words.IndexOf(tariff.Periods, Name(slot)) < 0 ? 1 : 0;
        }

        return needed < Count;
    }

    /// <summary>Takes on a tariff's periods. A dropped period keeps its slot and its rank if it is in use.</summary>
    internal void Adopt(Tariff tariff, int dayNumber, int slotsInUse)
    {
        int[] before = Ranked;
        for (int rank = 0; rank < before.Length; rank++)
        {
            int slot = before[rank];
            if ((slotsInUse & (1 << slot)) == 0 && Words.IndexOf(tariff.Periods, Name(slot)) < 0)
            {
                Names[slot] = string.Empty;
                before[rank] = Unclassified;
            }
        }

        Ranked = new int[0];
        foreach (string name in tariff.Periods)
        {
            int slot = Find(name) != Unclassified ? Find(name) : FreeSlot();
            if (slot != Unclassified)
            {
                Names[slot] = name;
                Insert(slot, Ranked.Length);
            }
        }

        RememberPrices(tariff, dayNumber);
        for (int rank = 0; rank < before.Length; rank++)
        {
            if (before[rank] != Unclassified && RankOf(before[rank]) < 0)
            {
                Insert(before[rank], PlaceOfDropped(before, rank));
            }
        }
    }

    /// <summary>Takes a period from other slots into the same slot here, which is free, as the cheapest.</summary>
    internal void Keep(int slot, PeriodSlots other)
    {
        Names[slot] = other.Names[slot];
        LastPriceMicro[slot] = other.LastPriceMicro[slot];
        Insert(slot, Ranked.Length);
    }

    internal void RememberPrices(Tariff tariff, int dayNumber)
    {
        for (int period = 0; period < tariff.Periods.Length; period++)
        {
            LastPriceMicro[Find(tariff.Periods[period])] = tariff.PriceMicro(period, tariff.Seasons.Of(dayNumber));
        }
    }

    /// <summary>Below all that were dearer and above all that were cheaper; among new periods, by its last price.</summary>
    private int PlaceOfDropped(int[] before, int oldRank)
    {
        int place = 0;
        int limit = Ranked.Length;
        for (int rank = 0; rank < before.Length; rank++)
        {
            int at = RankOf(before[rank]);
            place = at >= place && rank < oldRank ? at + 1 : place;
            limit = at >= 0 && at < limit && rank > oldRank ? at : limit;
        }

        while (place < limit && LastPriceMicro[Ranked[place]] > LastPriceMicro[before[oldRank]])
        {
            place++;
        }

        return place;
    }

    private int RankOf(int slot)
    {
        int rank = Ranked.Length - 1;
        while (rank >= 0 && Ranked[rank] != slot)
        {
            rank--;
        }

        return rank;
    }

    private int FreeSlot()
    {
        int slot = 1;
        while (slot < Count && Names[slot].Length > 0)
        {
            slot++;
        }

        return slot % Count;
    }

    private void Insert(int slot, int rank)
    {
        int[] longer = new int[Ranked.Length + 1];
        for (int i = 0; i < longer.Length; i++)
        {
            longer[i] = i == rank ? slot : Ranked[i < rank ? i : i - 1];
        }

        Ranked = longer;
    }
}
