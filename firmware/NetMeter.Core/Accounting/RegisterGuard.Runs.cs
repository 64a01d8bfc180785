using NetMeter.Core.Events;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>Reads that are not ordinary wait in a run, until the next ones confirm or contradict them.</summary>
internal sealed partial class RegisterGuard
{
    /// <summary>A waking inverter can repeat a wrong reading for some polls, so a large step must last this long.</summary>
    private const long PatienceMs = 5 * Calendar.MinuteMs;

    /// <summary>A fall is confirmed by counting on from there or, on an idle register, by lasting this long.</summary>
    private const long StandingMs = Calendar.IntervalMs;

    private bool _runIsPossible;
    private int _runsInARow;

    public bool HasWaitingStep() => Run != null && IsPossible(Run);

    /// <summary>No read will come any more. A possible step counts, and reads that were set aside tell what they can.</summary>
    public void SettleAtEnd()
    {
        DoubtfulRun? run = Run;
        if (run != null
            && (IsPossible(run) || run.LastWh != run.FirstWh || (run.FirstWh > BaselineWh && run.Reads > 1) || WayBack(run) != null))
        {
            Settle(run);
        }
    }

    /// <summary>The meter's other register has confirmed a reset, so this one need not move before it is believed too.</summary>
    public void FollowReset()
    {
        if (Run != null && Run.Reads >= DoubtfulRun.ReadsToConfirm - 1 && Run.FirstWh < BaselineWh && !IsPossible(Run))
        {
            Settle(Run);
        }
    }

    private Verdict StartRun(long readingWh, long nowMs)
    {
        if (Run != null)
        {
            DropRun();
        }

        var run = new DoubtfulRun();
        run.Start(readingWh, nowMs);
        Run = run;
        _runsInARow += _runsInARow <= DoubtfulRun.ReadsToConfirm ? 1 : 0;
        _runIsPossible = IsPossible(run);
        if (_runIsPossible && _intake.TrustsMeters)
        {
            Settle(run);
            return Verdict.Believed;
        }

        _intake.NoteChange(false);
        return _runIsPossible ? Verdict.Waiting : Verdict.SetAside;
    }

    private void DropRun()
    {
        if (_runIsPossible)
        {
            _intake.NoteInvalid(this, Run!.FirstWh);
        }

        Run = null;
        Missed = true;
    }

    /// <summary>Whether the jump to a run fits the time from the register's last move until it was seen.</summary>
    private bool IsPossible(DoubtfulRun run)
    {
        // The reading that showed that move may already have been old.
        long elapsedMs = _time.AtMostMs(MovedAtMs, run.SeenAtMs) + Exact.Min(MoveGapMs, Exact.Max(RefreshMs, HiccupMs));
        long stepWh = Limits.Step(BaselineWh, run.FirstWh);
        return Limits.Fits(stepWh > 0 ? Exact.Max(0, stepWh - SlippedWh) : stepWh, elapsedMs)
            && !Limits.IsPassingZero(BaselineWh, run.FirstWh);
    }

    /// <summary>True if the read joins the run. One that confirms the run settles it, and is left to be offered again.</summary>
    private bool JoinsRun(long readingWh, long nowMs)
    {
        DoubtfulRun run = Run!;
        _runIsPossible = IsPossible(run);
        long stepWh = Limits.Step(run.LastWh, readingWh);
        if (!Continues(run, stepWh, readingWh, nowMs))
        {
            return false;
        }

        long gapMs = nowMs - run.LastAtMs;
        bool isLeap = stepWh != 0 && (gapMs > Exact.Max(RegisterLimits.SilenceMs, 2 * (run.SeenAtMs - ReadAtMs))
            || run.LastAtMs < _time.StartMs || Exact.Abs(stepWh) > Limits.MostWh(gapMs));
        if (isLeap || (run.Reads >= DoubtfulRun.ReadsToConfirm - 1 && IsConfirmed(run, readingWh, nowMs)))
        {
            Settle(run);
            return false;
        }

        if (run.Reads < DoubtfulRun.ReadsToConfirm || stepWh != 0)
        {
            _intake.NoteChange(false);
        }

        run.Add(readingWh, nowMs);
        return true;
    }

    /// <summary>Whether a reading follows from the run's last, and better than from the baseline.</summary>
    private bool Continues(DoubtfulRun run, long stepWh, long readingWh, long nowMs)
    {
        bool follows = Limits.Fits(stepWh, _time.AtMostMs(run.MovedAtMs, nowMs)) || (stepWh < 0 && -stepWh <= Limits.WobbleWh());
        if (!follows || Limits.IsPassingZero(run.LastWh, readingWh))
        {
            return false;
        }

        long ownWh = Limits.Step(BaselineWh, readingWh);
        if (Limits.Signed || run.FirstWh > BaselineWh || _runIsPossible)
        {
            // After a step that can be energy, a net register may well turn round, and come by its baseline again.
            return Exact.Abs(stepWh) < Exact.Abs(ownWh) || (stepWh == 0 && ownWh != 0)
                || (Limits.Signed && _runIsPossible && run.Reads > 1
                    && Limits.Fits(stepWh, Exact.Min(nowMs - run.LastAtMs, Limits.PollMs + HiccupMs)));
        }

        // After a fall, the old count has the better claim. So has a reading close below it, against a zero that has not moved.
        bool isBack = ownWh >= -Limits.WobbleWh() && ownWh <= Limits.MostWh(_time.AtMostMs(MovedAtMs, nowMs));
        return readingWh == run.LastWh || !(isBack || (run.LastWh == 0 && ownWh < 0 && -4 * ownWh < BaselineWh));
    }

    private bool IsConfirmed(DoubtfulRun run, long readingWh, long nowMs)
    {
        long lastedMs = nowMs - run.SeenAtMs;
        long stepWh = Limits.Step(BaselineWh, run.FirstWh);
        if (_runIsPossible)
        {
            return lastedMs >= PatienceMs || IsModest(stepWh, run.SeenAtMs - MovedAtMs) || Trace.Explains(stepWh) || WayBack(run) != null;
        }

        bool hasMoved = readingWh != run.FirstWh || run.LastWh != run.FirstWh;
        return hasMoved || (lastedMs >= StandingMs && (readingWh != 0 || IsDaily))
            || (readingWh != 0 && (run.FirstWh > BaselineWh || WayBack(run) != null));
    }

    /// <summary>Decides what the jump to a run was, then counts the energy within the run, and makes its last read the baseline.</summary>
    private void Settle(DoubtfulRun run)
    {
        long stepWh = Limits.Step(BaselineWh, run.FirstWh);
        FormerCount? former = WayBack(run);
        Run = null;
        bool undoesRise = UndoesRise(stepWh, run);
        if (former != null && (former.HeldWh != 0 || !undoesRise))
        {
            Return(former, run.FirstWh, run.SeenAtMs);
        }
        else if (IsPossible(run))
        {
            CountLateStep(stepWh, run.SeenAtMs);
        }
        else if (undoesRise)
        {
            Count(stepWh, ReadAtMs, run.SeenAtMs);
            _intake.NoteMove(this, EventCode.BaselineReturned, run.FirstWh);
            ForgetSteps();

            // It may have been a dip after all, so the way back up is open.
            SlippedWh = -stepWh;
        }
        else
        {
            LeaveCount(stepWh, run);
        }

        IsUndated = false;
        Count(Limits.Step(run.FirstWh, run.LastWh), run.FromMs, run.LastAtMs);
        MovedAtMs = run.MovedAtMs;
        MoveGapMs = Exact.Max(0, run.MovedAtMs - (run.MovedAtMs == run.SeenAtMs ? ReadAtMs : run.FromMs));
        ReadAtMs = run.Reads > 1 ? run.SeenAtMs : ReadAtMs;
        Missed = run.Reads == 1 && Missed;
        Believe(run.LastWh, run.LastAtMs);
        Missed = ReadAtMs < _time.StartMs;
    }

    /// <summary>A step that fits the time since the last read flowed in that time. A larger one was kept back by the register.</summary>
    private void CountLateStep(long stepWh, long seenAtMs)
    {
        bool wasKeptBack = !Limits.Fits(stepWh, _time.AtMostMs(ReadAtMs, seenAtMs));
        long fromMs = KnownToMs();
        CountStep(stepWh, seenAtMs, wasKeptBack && !Limits.Fits(stepWh, _time.AtMostMs(fromMs, seenAtMs)) ? MovedAtMs : fromMs);
        LastStepWh = 0;
        if (wasKeptBack)
        {
            long stoodMs = seenAtMs - MovedAtMs;
            RefreshMs = stoodMs > MaxRefreshMs ? RefreshMs : Exact.Min(MaxRefreshMs, stoodMs + (stoodMs / 8) + Limits.PollMs);
        }
    }

    /// <summary>
    /// Whether a jump takes back most of a step that was counted, and no more than has come since. One to zero is a reset, unless
    /// that step was all that the register ever showed.
    /// </summary>
    private bool UndoesRise(long stepWh, DoubtfulRun run) =>
        !Limits.Signed && -2 * stepWh >= RiseWh && -stepWh <= 2 * RiseWh && (run.FirstWh != 0 || BaselineWh == RiseWh)
            && ReadAtMs - RiseAtMs < RecentMs() && Limits.Step(RiseFromWh, run.FirstWh) >= -Limits.WobbleWh();
}
