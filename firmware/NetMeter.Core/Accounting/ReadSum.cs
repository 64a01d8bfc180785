using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;

namespace NetMeter.Core.Registers;

/// <summary>Gathers the energy and demand between two read dates from stored reads, into a cycle that can be settled.</summary>
public sealed class ReadSum
{
    /// <summary>The registers' totals at the start, by <see cref="Flow"/>.</summary>
    public readonly long[] FirstWh = new long[Flow.Count];

    private readonly long[] _lastWh = new long[PeriodSlots.Registers];
    private readonly Cycle _cycle;
    private readonly Tariff _tariff;
    private readonly PeriodSlots _slots;
    private long _firstUtcMs;
    private long _lastUtcMs;
    private int _lastFlags;

    /// <summary>Whatever energy the cycle holds is replaced.</summary>
    public ReadSum(Cycle cycle, Tariff tariff, PeriodSlots slots)
    {
        _cycle = cycle;
        _tariff = tariff;
        _slots = slots;
        System.Array.Clear(cycle.Wh, 0, cycle.Wh.Length);
        System.Array.Clear(cycle.Demand, 0, cycle.Demand.Length);
        cycle.Peaks = null;
        cycle.EstimatedWh = 0;
        cycle.Incomplete = false;
    }

    /// <summary>Takes the next read. One outside the cycle counts for nothing.</summary>
    /// <param name="read">The read.</param>
    /// <param name="newEpoch">Its registers do not go on from those of the read before.</param>
    public void Add(IntervalRead read, bool newEpoch)
    {
        if (read.EndUtcMs < _cycle.FromUtcMs || read.EndUtcMs > _cycle.ToUtcMs || read.EndUtcMs <= _lastUtcMs)
        {
            return;
        }

        // A meter's first read counts from zero.
        bool first = _firstUtcMs == 0;
        bool fromZero = first && read.Seq == 1 && read.EndUtcMs > _cycle.FromUtcMs;
        if (first)
        {
            _firstUtcMs = fromZero ? _cycle.FromUtcMs : read.EndUtcMs;
            _lastUtcMs = read.EndUtcMs - Calendar.IntervalMs;
            _cycle.Incomplete = (fromZero ? _lastUtcMs : read.EndUtcMs) != _cycle.FromUtcMs || (read.Flags & ReadFlags.NetSilent) != 0;
            System.Array.Copy(IntervalRead.Totals(fromZero ? _lastWh : read.Wh), FirstWh, Flow.Count);
        }

        _cycle.Incomplete |= newEpoch && !first;
        if (fromZero || !(first || newEpoch))
        {
            Count(read);
        }

        System.Array.Copy(read.Wh, _lastWh, _lastWh.Length);
        _lastUtcMs = read.EndUtcMs;
        _lastFlags = read.Flags;
    }

    /// <summary>Call after the last read. With no read on a read date, one within a day serves, and the cycle is incomplete.</summary>
    /// <exception cref="BadInputException">The reads do not reach that near.</exception>
    public void Finish()
    {
        LocalZone zone = _tariff.Zone;
        if (_firstUtcMs == 0 || _firstUtcMs >= _cycle.FromUtcMs + Calendar.DayMs || _lastUtcMs <= _cycle.ToUtcMs - Calendar.DayMs)
        {
            throw new BadInputException(_firstUtcMs == 0
                ? "no read is stored between those dates"
                : "the stored reads cover only " + TimeText.LocalMinute(_firstUtcMs, zone) + " to "
                    + TimeText.LocalMinute(_lastUtcMs, zone));
        }

        _cycle.Incomplete |= _lastUtcMs != _cycle.ToUtcMs || (_lastFlags & ReadFlags.NetSilent) != 0;
    }

    private void Count(IntervalRead read)
    {
        long[] gainedWh = new long[Flow.Count];
        for (int at = 0; at < _lastWh.Length; at++)
        {
            long wh = read.Wh[at] - _lastWh[at];
            if (wh != 0)
            {
                _cycle.Wh[at] += wh;
                _cycle.EstimatedWh += (read.Flags & ReadFlags.Estimated) != 0 ? wh : 0;
                gainedWh[at % Flow.Count] += wh;
            }
        }

        // A late read, or one after lost ones, holds the energy of other quarter-hours too, so its demand is unknown.
        if (read.EndUtcMs != _lastUtcMs + Calendar.IntervalMs || (read.Flags & (ReadFlags.Late | ReadFlags.Unclassified)) != 0)
        {
            _cycle.Incomplete |= _tariff.HasDemandCharge;
            return;
        }

        _cycle.NoteDemand(_tariff, _slots, read.EndUtcMs, gainedWh[Flow.Delivered]);
        for (int flow = Flow.Delivered; flow <= Flow.Received; flow++)
        {
            long demandW = gainedWh[flow] * (Calendar.HourMs / Calendar.IntervalMs);
            if (demandW > _cycle.Demand[2 * flow])
            {
                _cycle.Demand[2 * flow] = demandW;
                _cycle.Demand[(2 * flow) + 1] = read.EndUtcMs;
            }
        }
    }
}
