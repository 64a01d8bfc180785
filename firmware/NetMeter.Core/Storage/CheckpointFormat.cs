using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;

namespace NetMeter.Core.Storage;

/// <summary>The body of a checkpoint, for both directions. Reading needs a new state; writing needs the clock.</summary>
internal static class CheckpointFormat
{
    public static void Transfer(Archive a, DeviceState state, BillingClock? clock)
    {
        state.Epoch = a.Ranged(state.Epoch, 1, int.MaxValue);
        state.ReadSeq = a.Ranged(state.ReadSeq, 0, int.MaxValue - 1);
        state.LastKnownUtcMs = a.Time(state.LastKnownUtcMs);
        state.RtcSuspect = a.Bool(state.RtcSuspect);
        state.ConfigRevision = a.Count(state.ConfigRevision);
        state.TariffCrc = a.Count(state.TariffCrc);
        state.ReadDay = a.Int(state.ReadDay, 1, 31);
        state.PulseGeneration = a.Count(state.PulseGeneration);
        state.LoginFailures = a.Int(state.LoginFailures, 0, int.MaxValue);
        a.Longs(state.Sent);
        a.Longs(state.CommandIds);
        a.Longs(state.MeterCrc);
        state.Serials[0] = a.String(state.Serials[0]);
        state.Serials[1] = a.String(state.Serials[1]);
        Transfer(a, state.Ledger, clock);
        AccountFormat.Transfer(a, state.Ledger.Account);
        state.Unlogged = a.Bool(state.Unlogged != null) ? StatementFormat.Transfer(a, state.Unlogged ?? new Statement()) : null;

        EventQueue events = state.Events;
        events.Count = a.Int(events.Count, 0, EventQueue.Capacity);
        events.LastSeq = a.Ranged(events.LastSeq, events.Count, int.MaxValue);
        for (int i = 0; i < events.Count; i++)
        {
            events.Waiting[i] = Transfer(a, events.Waiting[i] ?? new DeviceEvent { Seq = events.LastSeq - events.Count + 1 + i });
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

    private static void Transfer(Archive a, Ledger ledger, BillingClock? clock)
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
            Transfer(a, channel, clock);
            Transfer(a, channel.Queue);
        }
    }

    /// <summary>Uptime means nothing after a restart, so times are stored as UTC. <see cref="Channel.Resume"/> turns them back.</summary>
    private static void Transfer(Archive a, Channel channel, BillingClock? clock)
    {
        RegisterGuard guard = channel.Guard;
        guard.HasBaseline = a.Bool(guard.HasBaseline);
        guard.Signed = a.Bool(guard.Signed);
        guard.BaselineWh = a.Long(guard.BaselineWh);
        channel.BaselineUtcMs = a.Time(clock == null ? 0 : channel.ReadToUtcMs(clock));
        channel.UndatedWh = a.Count(channel.UndatedWh);
        channel.Pulses = a.Count(channel.Pulses);
        int runLength = a.Int(clock != null && clock.IsSet ? guard.RunLength : 0, 0, RegisterGuard.RunNeeded);
        guard.RunLength = a.Reading ? runLength : guard.RunLength;
        if (runLength > 0)
        {
            long offsetMs = clock == null ? 0 : clock.OffsetMs;
            guard.RunFirstWh = a.Long(guard.RunFirstWh);
            guard.RunLastWh = a.Long(guard.RunLastWh);
            guard.RunWh = a.Long(guard.RunWh);
            guard.RunSeenAtMs = a.Time(guard.RunSeenAtMs + offsetMs) - offsetMs;
            guard.RunFirstAtMs = a.Time(guard.RunFirstAtMs + offsetMs) - offsetMs;
            guard.RunLastAtMs = a.Time(guard.RunLastAtMs + offsetMs) - offsetMs;
        }
    }

    private static void Transfer(Archive a, SpanQueue queue)
    {
        long[] spans = queue.Spans;
        queue.Count = a.Int(queue.Count, 0, SpanQueue.Capacity);
        for (int at = 0; at < queue.Count * SpanQueue.Stride; at += SpanQueue.Stride)
        {
            long kind = spans[at + SpanQueue.Kind] = a.Ranged(spans[at + SpanQueue.Kind], 0, 7);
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
