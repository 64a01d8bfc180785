using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;

namespace NetMeter.Core.Storage;

/// <summary>
/// The pulse counts, saved far more often than a checkpoint. The record is so small that littlefs keeps it in the directory's log,
/// where many writes share one erase.
/// </summary>
internal sealed class PulseJournal
{
    /// <summary>By flow, as last saved or loaded.</summary>
    public readonly long[] Counts = new long[Flow.Count];

    /// <summary>When they were saved, or 0 if the clock was not set.</summary>
    public long UtcMs;

    private readonly SlotPair _slots;
    private readonly DeviceState _state;

    public PulseJournal(Flash flash, DeviceState state)
    {
        _slots = new SlotPair(flash, "pulses");
        _state = state;
        _slots.Load(Read);
    }

    public bool Save(long nowUtcMs)
    {
        Archive a = _slots.Begin();
        a.Long(_state.Epoch);
        a.Long(_state.PulseGeneration);
        a.Long(nowUtcMs);
        Channel[] channels = _state.Ledger.Channels;
        foreach (Channel channel in channels)
        {
            a.Long(channel.Pulses);
        }

        bool saved = _slots.Write(1) == 1;
        for (int flow = 0; saved && flow < Flow.Count; flow++)
        {
            Counts[flow] = channels[flow].Pulses;
        }

        return saved;
    }

    private bool Read(Archive a)
    {
        long epoch = a.Long(0);
        long generation = a.Long(0);
        UtcMs = a.Time(0);
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            long count = a.Count(0);
            Counts[flow] = epoch == _state.Epoch && generation == _state.PulseGeneration && !a.Failed ? count : 0;
        }

        return true;
    }
}
