using NetMeter.Core.Accounting;
using NetMeter.Core.Time;

namespace NetMeter.Core.Storage;

/// <summary>
/// The guards' part of a checkpoint, for both directions. Uptime means nothing after a restart, so times are stored as UTC, and
/// <see cref="Ledger.Resume"/> turns them back.
/// </summary>
internal static class GuardFormat
{
    public static void Transfer(Archive a, Ledger ledger)
    {
        Intake intake = ledger.Intake;
        for (int index = 0; index < Ledger.GuardCount; index++)
        {
            if (a.Bool(ledger.Guards[index] != null))
            {
                Transfer(a, ledger.Guard(index), intake.Time);
            }
        }

        if (a.Bool(intake.Netting != null))
        {
            PhaseNetting netting = intake.Netting ??= new PhaseNetting();
            netting.NetWh = a.Long(netting.NetWh);
            netting.FromMs = Time(a, netting.FromMs, intake.Time);
            netting.ToMs = Time(a, netting.ToMs, intake.Time);
        }
    }

    private static void Transfer(Archive a, RegisterGuard guard, Timebase time)
    {
        guard.HasBaseline = a.Bool(guard.HasBaseline);
        if (guard.HasBaseline)
        {
            TransferBaseline(a, guard, time);
        }

        HeldEnergy? held = guard.Held = a.Bool(guard.Held != null) ? guard.Held ?? new HeldEnergy() : null;
        if (held != null)
        {
            held.Wh = a.Long(held.Wh);
            held.OutageWh = a.Long(held.OutageWh);
            held.OutageFromMs = Time(a, held.OutageFromMs, time);

            // Seen without a clock: the next start is the latest that it can have been, and is stored as 0.
            bool unseen = !a.Reading && !time.IsSet && held.OutageToMs >= time.StartMs;
            long toMs = a.Time(unseen ? 0 : time.UtcOf(held.OutageToMs));
            bool undated = a.Bool(unseen || held.OutageIsUndated);
            held.OutageToMs = a.Reading ? toMs : held.OutageToMs;
            held.OutageIsUndated = a.Reading ? undated : held.OutageIsUndated;
        }
    }

    /// <summary>Version 1 knew one baseline and one run, and had a channel's own two numbers between them.</summary>
    public static void ReadVersion1(Archive a, Channel channel)
    {
        RegisterGuard guard = channel.Guard;
        guard.HasBaseline = a.Bool(false);
        guard.Limits.Signed = a.Bool(false);
        guard.BaselineWh = a.Long(0);
        guard.ReadAtMs = a.Time(0);
        guard.IsUndated = guard.HasBaseline && guard.ReadAtMs == 0;

        // It did not store when the register last moved, and allowed a jump a quarter-hour in the making.
        guard.MovedAtMs = Exact.Max(0, guard.ReadAtMs - Calendar.IntervalMs);
        channel.UndatedWh = a.Count(0);
        channel.Pulses = a.Count(0);
        int reads = a.Int(0, 0, DoubtfulRun.ReadsToConfirm);
        if (reads > 0)
        {
            var run = new DoubtfulRun { Reads = reads, FirstWh = a.Long(0), LastWh = a.Long(0) };
            a.Long(0);
            run.SeenAtMs = a.Time(0);
            run.FromMs = a.Time(0);
            run.LastAtMs = run.MovedAtMs = a.Time(0);
            guard.Run = run;
        }
    }

    private static long Time(Archive a, long timeMs, Timebase time)
    {
        long utcMs = a.Time(time.UtcOf(timeMs));
        return a.Reading ? utcMs : timeMs;
    }

    private static void TransferBaseline(Archive a, RegisterGuard guard, Timebase time)
    {
        bool undated = a.Bool(guard.IsUndated || (!time.IsSet && guard.ReadAtMs >= time.StartMs));
        guard.IsUndated = a.Reading ? undated : guard.IsUndated;
        guard.Limits.Signed = a.Bool(guard.Limits.Signed);
        guard.IsDaily = a.Bool(guard.IsDaily);
        guard.BaselineWh = a.Long(guard.BaselineWh);
        guard.ReadAtMs = Time(a, guard.ReadAtMs, time);
        guard.MovedAtMs = Time(a, guard.MovedAtMs, time);
        guard.TotalWh = a.Long(guard.TotalWh);
        guard.OwedWh = a.Count(guard.OwedWh);
        guard.SlippedWh = a.Count(guard.SlippedWh);
        guard.LastStepWh = a.Long(guard.LastStepWh);
        guard.RiseWh = a.Long(guard.RiseWh);
        guard.RiseFromWh = a.Long(guard.RiseFromWh);
        guard.RiseAtMs = Time(a, guard.RiseAtMs, time);
        guard.MoveGapMs = a.Count(guard.MoveGapMs);
        guard.RefreshMs = a.Count(guard.RefreshMs);
        PowerTrace trace = guard.Trace;
        trace.IsStalled = a.Bool(trace.IsStalled);
        if (trace.IsStalled)
        {
            trace.IsStuck = a.Bool(trace.IsStuck);
            trace.FromMs = Time(a, trace.FromMs, time);
            trace.WattMs = a.Count(trace.WattMs);
        }

        // A run that was seen without a clock could not be placed in time, so it starts again.
        if (a.Bool(guard.Run != null && (time.IsSet || guard.Run.LastAtMs < time.StartMs)))
        {
            Transfer(a, guard.Run ??= new DoubtfulRun(), time);
        }

        guard.Former = Transfer(a, guard.Former, time, FormerCount.MaxKept);
    }

    private static void Transfer(Archive a, DoubtfulRun run, Timebase time)
    {
        run.Reads = a.Int(run.Reads, 1, DoubtfulRun.ReadsToConfirm);
        run.FirstWh = a.Long(run.FirstWh);
        run.LastWh = a.Long(run.LastWh);
        run.SeenAtMs = Time(a, run.SeenAtMs, time);
        run.FromMs = Time(a, run.FromMs, time);
        run.LastAtMs = Time(a, run.LastAtMs, time);
        run.MovedAtMs = Time(a, run.MovedAtMs, time);
    }

    private static FormerCount? Transfer(Archive a, FormerCount? count, Timebase time, int room)
    {
        if (room == 0 || !a.Bool(count != null))
        {
            return null;
        }

        count ??= new FormerCount();
        count.Wh = a.Long(count.Wh);
        count.LeftAtMs = Time(a, count.LeftAtMs, time);
        count.AwayFromMs = Time(a, count.AwayFromMs, time);
        count.TotalWh = a.Long(count.TotalWh);
        count.JumpWh = a.Long(count.JumpWh);
        count.HeldWh = a.Long(count.HeldWh);
        count.Older = Transfer(a, count.Older, time, room - 1);
        return count;
    }
}
