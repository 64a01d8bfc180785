using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>
/// Bills energy again after the account was put back to an earlier time. It takes the energy from the read log, and books it to the
/// cycles at its true time. The lifetime registers have it already, and stay as they are.
/// </summary>
internal static class Rebiller
{
    /// <summary>By flow, the lifetime totals less what still waits to be billed again.</summary>
    public static long[] BilledWh(DeviceState state)
    {
        long[] wh = IntervalRead.Totals(state.Ledger.LifetimeWh);
        for (int flow = 0; state.Rebilling != null && flow < Flow.Count; flow++)
        {
            wh[flow] -= state.Rebilling.FinalWh[flow] - state.Rebilling.BilledWh[flow];
        }

        return wh;
    }

    /// <summary>Books up to a time within the open interval. False if there is more to do, as it looks at few reads a call.</summary>
    public static bool BookUntil(Vault vault, Rebilling work, long untilUtcMs)
    {
        for (int step = 0; step < CycleKeeper.PiecesPerStep; step++)
        {
            bool last = work.ReadSeq >= work.LastReadSeq;
            IntervalRead? read = last ? null : vault.Reads.Read(work.ReadSeq + 1);
            if (!last && (read == null || vault.State.Undo.IsVoid(UndoLog.Reads, read.Seq)))
            {
                // The next read that can be used holds this one's energy too.
                long nextSeq = read == null ? vault.Reads.NextPageSeq(work.ReadSeq + 1) : read.Seq + 1;
                work.ReadSeq = nextSeq == 0 ? work.LastReadSeq : nextSeq - 1;
                continue;
            }

            long readUtcMs = Exact.Max(work.BilledToUtcMs, read == null ? work.FinalUtcMs : work.TrueUtcMs(read.EndUtcMs));
            if (readUtcMs > untilUtcMs && untilUtcMs <= work.BilledToUtcMs)
            {
                return true;
            }

            work.IsEstimate |= read != null && (read.Flags & ReadFlags.Estimated) != 0;
            Book(vault.State.Ledger, work, read == null ? work.FinalWh : IntervalRead.Totals(read.Wh), readUtcMs, untilUtcMs);
            if (last || readUtcMs > untilUtcMs)
            {
                return true;
            }

            work.ReadSeq++;
        }

        return false;
    }

    /// <summary>Books the energy up to some totals or, if those lie past a time, its share until then.</summary>
    private static void Book(Ledger ledger, Rebilling work, long[] totalsWh, long totalsUtcMs, long untilUtcMs)
    {
        long startUtcMs = ledger.IntervalStartUtcMs;
        long spanMs = totalsUtcMs - work.BilledToUtcMs;
        bool estimated = work.IsEstimate || totalsUtcMs > startUtcMs + Calendar.IntervalMs + Calendar.MinuteMs;
        int slot = ledger.Account.Slots.Find(ledger.Tariff.Periods[ledger.Tariff.PeriodAt(startUtcMs)]);
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            long wh = Exact.Max(0, Exact.Min(totalsWh[flow], work.FinalWh[flow]) - work.BilledWh[flow]);
            wh = totalsUtcMs <= untilUtcMs ? wh : Exact.Scale(wh, untilUtcMs - work.BilledToUtcMs, spanMs);
            work.BilledWh[flow] += wh;
            ledger.Open.Wh[(slot * Flow.Count) + flow] += wh;
            ledger.Open.EstimatedWh += estimated ? wh : 0;
            ledger.IntervalWh[flow] += wh;
        }

        work.IsEstimate = estimated && totalsUtcMs > untilUtcMs;
        work.BilledToUtcMs = Exact.Min(totalsUtcMs, untilUtcMs);
        ledger.Changed = true;
    }
}
