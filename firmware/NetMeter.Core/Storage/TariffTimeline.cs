using System.Collections;

namespace NetMeter.Core.Storage;

/// <summary>A tariff on the <see cref="Shelf"/>, and when it takes over.</summary>
internal sealed class DatedTariff
{
    public long FromUtcMs;
    public long Place;
    public string Name = string.Empty;

    /// <summary>It was loaded for "now", so its time is only as good as the clock was.</summary>
    public bool AtOnce;
}

/// <summary>
/// The tariffs in order of time: a few former ones, for late energy and for a rewind; the one in force; and the queue. It is empty
/// until a tariff is queued.
/// </summary>
internal sealed class TariffTimeline
{
    public const int MaxEntries = 12;

    public readonly ArrayList Entries = new();

    /// <summary>How many have taken over. The last of those is in force.</summary>
    public int Past;

    /// <summary>Counts every take-over, so that an undo point can say which tariff was in force.</summary>
    public int Changes;

    /// <summary>When the first of the queue takes over, or <see cref="long.MaxValue"/>. Every tick asks.</summary>
    public long NextUtcMs = long.MaxValue;

    public DatedTariff At(int index) => (DatedTariff)Entries[index]!;

    /// <summary>Call after any change: puts the queue in order of time. Of two at one time, the one loaded later comes later.</summary>
    public void Sort()
    {
        for (int i = Past + 1; i < Entries.Count; i++)
        {
            for (int at = i; at > Past && At(at).FromUtcMs < At(at - 1).FromUtcMs; at--)
            {
                DatedTariff later = At(at - 1);
                Entries[at - 1] = At(at);
                Entries[at] = later;
            }
        }

        NextUtcMs = Past < Entries.Count ? At(Past).FromUtcMs : long.MaxValue;
    }

    public void RemoveAt(int index)
    {
        Entries.RemoveAt(index);
        Past -= index < Past ? 1 : 0;
        Sort();
    }

    public void Transfer(Archive a)
    {
        int count = a.Int(Entries.Count, 0, MaxEntries);
        Past = a.Int(Past, 0, count);
        Changes = a.Int(Changes, 0, int.MaxValue);
        for (int i = 0; i < count; i++)
        {
            DatedTariff entry = At(a.Reading ? Entries.Add(new DatedTariff()) : i);
            entry.FromUtcMs = a.Time(entry.FromUtcMs);
            entry.Place = Shelf.TransferPlace(a, entry.Place);
            entry.Name = a.String(entry.Name);
            entry.AtOnce = a.Bool(entry.AtOnce);
        }

        Sort();
    }
}
