using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>The slot of the period that a time fell in.</summary>
internal delegate int SlotFinder(long utcMs);

/// <summary>
/// The registers, for life and for the cycle, and the booking of each span of energy to the periods and cycles it fell in.
/// </summary>
internal sealed partial class Ledger
{
    public readonly Channel[] Channels;
    public readonly NightTally Night = new();

    /// <summary>Indexed by slot × 3 + flow. Totals are sums of these, so periods and totals cannot disagree.</summary>
    public readonly long[] LifetimeWh = new long[PeriodSlots.Registers];

    /// <summary>What the open interval has gained in its own time, by flow: the base of demand.</summary>
    public readonly long[] IntervalWh = new long[Flow.Count];

    public Account Account = new(new PeriodSlots());
    public Cycle Open = new(0, 0);

    /// <summary>A cycle that has ended, and waits for the meters to be read past its end.</summary>
    public Cycle? Closing;

    /// <summary>The end of the last closed interval; only a rewind moves it back. 0 until a meter has been read at a known time.</summary>
    public long IntervalStartUtcMs;

    /// <summary>The <see cref="ReadFlags"/> gathered for the next read.</summary>
    public int Flags;

    /// <summary>Energy from before this time fell under a former tariff, which <see cref="FormerSlot"/> knows if it is kept.</summary>
    public long TariffSinceUtcMs;
    public SlotFinder? FormerSlot;

    /// <summary>There is energy or a reading that no checkpoint holds.</summary>
    public bool Changed;

    public Tariff Tariff;
    private readonly EventQueue _events;
    private readonly int[] _slotOfPeriod = new int[Tariff.MaxPeriods];

    public Ledger(Tariff tariff, EventQueue events)
    {
        Tariff = tariff;
        _events = events;
        Intake = new Intake(this, events);
        Channels = new[] { new Channel(this, Flow.Delivered), new Channel(this, Flow.Received), new Channel(this, Flow.Production) };
    }

    /// <summary>Call when <see cref="Tariff"/> or the slots have changed.</summary>
    public void MapPeriods()
    {
        for (int period = 0; period < Tariff.Periods.Length; period++)
        {
            _slotOfPeriod[period] = Account.Slots.Find(Tariff.Periods[period]);
        }
    }

    /// <summary>Books the waiting energy up to a time, a quarter-hour's piece at a time. False if there were more than the limit.</summary>
    public bool BookUntil(long untilUtcMs, int maxPieces)
    {
        BookUndated();
        ShowHeld();
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            SpanQueue queue = Channels[flow].Queue;
            while (queue.EarliestMs() < untilUtcMs)
            {
                if (maxPieces-- == 0)
                {
                    return false;
                }

                BookPiece(queue, flow, untilUtcMs);
            }
        }

        // The interval is over, so its read comes next.
        if (untilUtcMs <= _events.NowUtcMs && !CanRollForward())
        {
            _events.NeedsCommit = true;
            Intake.NeedsCheckpoint = false;
        }

        return true;
    }

    /// <summary>Books the energy whose time will never be known to the open cycle.</summary>
    public void BookUndated()
    {
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            Channel channel = Channels[flow];
            if (channel.UndatedWh != 0)
            {
                Book(Open, (PeriodSlots.Unclassified * Flow.Count) + flow, channel.UndatedWh, true);
                channel.UndatedWh = 0;
                Flags |= ReadFlags.Unclassified;
                _events.NeedsCommit = true;
            }
        }
    }

    /// <summary>Ends the open interval, and returns its read's flags.</summary>
    public int CloseInterval()
    {
        IntervalStartUtcMs += Calendar.IntervalMs;
        Cycle cycle = Closing != null && IntervalStartUtcMs <= Closing.ToUtcMs ? Closing : Open;
        cycle.NoteDemand(Tariff, Account.Slots, IntervalStartUtcMs, IntervalWh[Flow.Delivered]);
        long[] demand = cycle.Demand;
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            long demandW = IntervalWh[flow] * (Calendar.HourMs / Calendar.IntervalMs);
            if (flow != Flow.Production && demandW > demand[2 * flow])
            {
                demand[2 * flow] = demandW;
                demand[(2 * flow) + 1] = IntervalStartUtcMs;
                Changed = true;
            }

            IntervalWh[flow] = 0;
        }

        int flags = Flags;
        Flags = 0;
        return flags;
    }

    /// <summary>
    /// At start-up, takes in a read that was logged after the checkpoint. Its energy is already counted and perhaps published, so it
    /// is taken out of the waiting spans, and then the baseline moves past the rest.
    /// </summary>
    public void RollForward(IntervalRead read)
    {
        bool follows = read.EndUtcMs == IntervalStartUtcMs + Calendar.IntervalMs;
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            long gainedWh = read.TotalWh(flow) - IntervalRead.Total(LifetimeWh, flow);
            IntervalWh[flow] = follows ? IntervalWh[flow] + gainedWh : 0;
            RollGuardsForward(flow, Channels[flow].Queue.Discard(gainedWh, read.EndUtcMs), read);
        }

        for (int at = 0; at < PeriodSlots.Registers; at++)
        {
            Book(Open, at, read.Wh[at] - LifetimeWh[at], (read.Flags & ReadFlags.Estimated) != 0);
        }

        IntervalStartUtcMs = read.EndUtcMs - Calendar.IntervalMs;
        CloseInterval();
    }

    private void BookPiece(SpanQueue queue, int flow, long untilUtcMs)
    {
        int span = queue.Earliest();
        long atMs = queue.Spans[span + SpanQueue.At];
        long endMs = Exact.Min(untilUtcMs, Calendar.IntervalStart(atMs) + Calendar.IntervalMs);
        Cycle cycle = Open;
        if (Closing != null && atMs < Closing.ToUtcMs)
        {
            cycle = Closing;
            endMs = Exact.Min(endMs, Closing.ToUtcMs);
        }

        bool estimated = queue.IsEstimate(span);
        bool wasUndated = (queue.Spans[span + SpanQueue.Kind] & SpanQueue.PlacedByUptime) != 0;
        bool isBrief = queue.Spans[span + SpanQueue.To] - queue.Spans[span + SpanQueue.From] <= Calendar.HourMs;
        Flags |= (estimated ? ReadFlags.Estimated : 0) | (wasUndated ? ReadFlags.ClockUnset : 0);
        long wh = queue.TakeUntil(span, endMs);
        if (wh == 0)
        {
            return;
        }

        int slot = atMs >= TariffSinceUtcMs ? _slotOfPeriod[Tariff.PeriodAt(atMs)]
            : FormerSlot == null ? PeriodSlots.Unclassified : FormerSlot(atMs);
        Book(cycle, (slot * Flow.Count) + flow, wh, estimated || atMs < cycle.FromUtcMs);
        Night.Add(flow, isBrief ? wh : 0, Tariff.Zone.ToLocalMs(atMs));
        bool late = atMs < IntervalStartUtcMs;
        IntervalWh[flow] += late ? 0 : wh;
        Flags |= (late ? ReadFlags.Late : 0) | (slot == PeriodSlots.Unclassified ? ReadFlags.Unclassified : 0);

        // A logged read does not say which cycle or interval such energy belongs to, so a checkpoint must come first.
        _events.NeedsCommit |= late || cycle != Open;
    }

    private void Book(Cycle cycle, int register, long wh, bool estimated)
    {
        LifetimeWh[register] += wh;
        cycle.Wh[register] += wh;
        cycle.EstimatedWh += estimated ? wh : 0;
        Changed = true;
    }
}
