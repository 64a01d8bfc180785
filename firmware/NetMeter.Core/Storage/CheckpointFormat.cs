using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;

namespace NetMeter.Core.Storage;

/// <summary>The body of a checkpoint, for both directions. Reading needs a new state.</summary>
internal static class CheckpointFormat
{
    public static void Transfer(Archive a, DeviceState state)
    {
        state.Epoch = a.Ranged(state.Epoch, 1, int.MaxValue);
        state.ReadSeq = a.Ranged(state.ReadSeq, 0, int.MaxValue - 1);
        state.Clock.LastKnownUtcMs = a.Time(state.Clock.LastKnownUtcMs);
        state.Clock.RtcSuspect = a.Bool(state.Clock.RtcSuspect);
        state.ConfigRevision = a.Count(state.ConfigRevision);
        state.TariffCrc = a.Count(state.TariffCrc);
        state.ReadDay = a.Int(state.ReadDay, 1, 31);
        state.PulseGeneration = a.Count(state.PulseGeneration);
        state.LoginFailures = a.Int(state.LoginFailures, 0, int.MaxValue);
        a.Longs(state.Sent);
        a.Longs(state.CommandIds);
        TransferMeters(a, state.MeterCrc, state.Serials, a.Version >= 2 ? state.Serials.Length : 2);
        Transfer(a, state.Ledger);
        AccountFormat.Transfer(a, state.Ledger.Account);
        state.Unlogged.Transfer(a);
        if (a.Version >= 2)
        {
            TransferChanges(a, state);
        }

        EventQueue events = state.Events;
        events.Count = a.Int(events.Count, 0, EventQueue.Capacity);
        events.LastSeq = a.Ranged(events.LastSeq, events.Count, int.MaxValue);
        for (int i = 0; i < events.Count; i++)
        {
            events.Waiting[i] = Transfer(a, events.Waiting[i] ?? new DeviceEvent { Seq = events.LastSeq - events.Count + 1 + i });
        }
    }

    /// <summary>How each of the first meters is read, and then their serial numbers.</summary>
    public static void TransferMeters(Archive a, long[] crcs, string[] serials, int count)
    {
        a.Longs(crcs);
        for (int meter = 0; meter < count; meter++)
        {
            serials[meter] = a.String(serials[meter]);
        }
    }

    public static DeviceEvent Transfer(Archive a, DeviceEvent entry)
    {
        entry.UtcMs = a.Time(entry.UtcMs);
        entry.Code = (EventCode)a.Int((int)entry.Code, 0, 63);
        entry.Detail = a.String(entry.Detail);
        entry.Before = a.Long(entry.Before);
        entry.After = a.Long(entry.After);
        return entry;
    }

    private static void TransferChanges(Archive a, DeviceState state)
    {
        state.Clock.PulledMs = a.Ranged(state.Clock.PulledMs, -BillingClock.MaxDowntimeMs, BillingClock.MaxDowntimeMs);
        state.Clock.PulledAtUtcMs = a.Time(state.Clock.PulledAtUtcMs);
        state.ReadDates = a.List(state.ReadDates, AccountFormat.MaxDay);
        state.TakenOverEpoch = a.Count(state.TakenOverEpoch);
        state.Ledger.IncompleteToUtcMs = a.Time(state.Ledger.IncompleteToUtcMs);
        state.TariffLost = a.Bool(state.TariffLost);
        state.Tariffs.Transfer(a);
        state.Undo.Transfer(a);
        state.Rebilling = a.Bool(state.Rebilling != null) ? (state.Rebilling ?? new Rebilling()).Transfer(a) : null;
    }

    private static void Transfer(Archive a, Ledger ledger)
    {
        ledger.IntervalStartUtcMs = a.Time(ledger.IntervalStartUtcMs);
        ledger.TariffSinceUtcMs = a.Time(ledger.TariffSinceUtcMs);
        ledger.Flags = a.Int(ledger.Flags, 0, int.MaxValue);
        a.Longs(ledger.LifetimeWh);
        a.Longs(ledger.IntervalWh);
        AccountFormat.Transfer(a, ledger.Open);
        ledger.Closing = a.Bool(ledger.Closing != null) ? AccountFormat.Transfer(a, ledger.Closing ?? new Cycle(0, 0)) : null;
        foreach (Channel channel in ledger.Channels)
        {
            if (a.Version == 1)
            {
                GuardFormat.ReadVersion1(a, channel);
            }
            else
            {
                channel.UndatedWh = a.Count(channel.UndatedWh);
                channel.Pulses = a.Count(channel.Pulses);
            }

            Transfer(a, channel.Queue);
        }

        if (a.Version >= 2)
        {
            GuardFormat.Transfer(a, ledger);
        }
    }

    private static void Transfer(Archive a, SpanQueue queue)
    {
        queue.Count = a.Int(queue.Count, 0, SpanQueue.Capacity);
        long[] spans = queue.Reserve(queue.Count);
        for (int at = 0; at < queue.Count * SpanQueue.Stride; at += SpanQueue.Stride)
        {
            long kind = spans[at + SpanQueue.Kind] = a.Ranged(spans[at + SpanQueue.Kind], 0, 15);
            long wh = spans[at + SpanQueue.Wh] = a.Count(spans[at + SpanQueue.Wh]);
            if ((kind & SpanQueue.ToIsUptime) == 0)
            {
                long fromMs = spans[at + SpanQueue.From] = a.Time(spans[at + SpanQueue.From]);
                long lengthMs = a.Ranged(spans[at + SpanQueue.To] - fromMs, 1, 1L << 42);
                spans[at + SpanQueue.To] = fromMs + lengthMs;
                spans[at + SpanQueue.At] = fromMs + a.Ranged(spans[at + SpanQueue.At] - fromMs, 0, lengthMs);
                spans[at + SpanQueue.BookedWh] = a.Ranged(spans[at + SpanQueue.BookedWh], 0, wh);
            }
        }
    }
}
