using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

internal enum Verdict
{
    Believed,

    /// <summary>It can be energy, and counts if the next reads confirm it.</summary>
    Waiting,

    /// <summary>It cannot be energy. If the next reads confirm it, the register has changed its count.</summary>
    SetAside,
}

/// <summary>
/// Turns the readings of one cumulative register into energy, by the rules in docs/accounting.md. This part takes the ordinary read,
/// and keeps the account of what has been counted. Times are those of the <see cref="Timebase"/>.
/// </summary>
internal sealed partial class RegisterGuard
{
    /// <summary>After a missed read or a restart, this short a gap is no silence yet.</summary>
    private const long HiccupMs = 2 * Calendar.MinuteMs;

    /// <summary>The slowest refresh that is waited for: hourly, with some to spare.</summary>
    private const long MaxRefreshMs = 70 * Calendar.MinuteMs;

    private const long StalledWh = 50;
    private const long StuckMs = 20 * Calendar.MinuteMs;
    private const long StuckWh = 500;

    /// <summary>0 is import or the net register, 1 export, and 2 onwards the production sources.</summary>
    public readonly int Index;

    public readonly RegisterLimits Limits = new();
    public readonly PowerTrace Trace = new();

    /// <summary>Whether a meter is set up for it.</summary>
    public bool Enabled;

    public bool HasBaseline;

    /// <summary>The last reading that was believed, when it was read, and when the register last showed another.</summary>
    public long BaselineWh;
    public long ReadAtMs;
    public long MovedAtMs;

    /// <summary>The time between the two reads that showed that move. It may have come at any moment of it.</summary>
    public long MoveGapMs;

    /// <summary>The baseline was read without a clock, before a restart. Its time is only the earliest that it can have been.</summary>
    public bool IsUndated;

    /// <summary>What has flowed by the register's word, since it was first read.</summary>
    public long TotalWh;

    /// <summary>Booked beyond that, on the word of readings that the register has taken back. The next steps make it good.</summary>
    public long OwedWh;

    /// <summary>How far the register has slipped back. It may regain that at once.</summary>
    public long SlippedWh;

    /// <summary>The last ordinary step, and the largest of late with the reading before it: a fall may only undo one of them.</summary>
    public long LastStepWh;
    public long RiseWh;
    public long RiseFromWh;
    public long RiseAtMs;

    /// <summary>How long the register may stand while energy flows. 0 unless it has lately been seen to refresh slowly.</summary>
    public long RefreshMs;

    public DoubtfulRun? Run;
    public FormerCount? Former;
    public HeldEnergy? Held;

    /// <summary>A read has been missed since the baseline.</summary>
    public bool Missed;

    /// <summary>The meter keeps a history, which will soon tell what flowed since the last read.</summary>
    public bool HistoryIsDue;

    private readonly Intake _intake;
    private readonly Timebase _time;
    private long _lastGapMs;

    public RegisterGuard(int index, Intake intake)
    {
        Index = index;
        _intake = intake;
        _time = intake.Time;
    }

    public int Flow() => Index < Billing.Flow.Production ? Index : Billing.Flow.Production;

    /// <param name="readingWh">What the register shows.</param>
    /// <param name="powerW">The meter's power in the register's direction, or 0 if that is not known.</param>
    /// <param name="nowMs">When it showed that.</param>
    public Verdict Offer(long readingWh, long powerW, long nowMs)
    {
        if (!HasBaseline)
        {
            Begin(readingWh, nowMs);
            return Verdict.Believed;
        }

        if (Run != null && JoinsRun(readingWh, nowMs))
        {
            return _runIsPossible ? Verdict.Waiting : Verdict.SetAside;
        }

        // The power of a pulse meter is worked out from its count, and so is no witness.
        Trace.Add(Limits.IsOwnCount ? 0 : powerW, nowMs, _time.OffsetMs);
        long stepWh = Limits.Step(BaselineWh, readingWh);
        if (stepWh != 0 && !IsOrdinary(stepWh, readingWh, nowMs))
        {
            return StartRun(readingWh, nowMs);
        }

        if (Run != null)
        {
            DropRun();
        }

        if (stepWh != 0)
        {
            TakeOrdinary(stepWh, readingWh, nowMs);
        }
        else if (Trace.WattMs > 0)
        {
            NoteStanding(nowMs);
        }

        Believe(readingWh, nowMs);
        return Verdict.Believed;
    }

    /// <summary>Whether a reading would be the first of a run, and so may be another meter's.</summary>
    public bool WouldDoubt(long readingWh, long nowMs) =>
        readingWh != BaselineWh && HasBaseline && Run == null && !IsOrdinary(Limits.Step(BaselineWh, readingWh), readingWh, nowMs);

    /// <summary>The time up to which the register has shown all that flowed.</summary>
    public long KnownToMs() =>
        Trace.IsStalled && Trace.IsOwing() ? Trace.FromMs : RefreshMs > 0 && IsRefreshing(ReadAtMs) ? MovedAtMs : ReadAtMs;

    /// <summary>Whether it has shown all that flowed until its last read, as far as is known.</summary>
    public bool IsCurrent() => Run == null && !Trace.IsStalled && (RefreshMs == 0 || MovedAtMs == ReadAtMs || !IsRefreshing(ReadAtMs));

    /// <summary>Whether the meter answers, and its next few reads will tell what flowed. It is never true for long.</summary>
    public bool IsAwaited(long nowMs) =>
        HistoryIsDue || (nowMs - (Run == null ? ReadAtMs : Run.LastAtMs) <= Limits.PollMs + Calendar.MinuteMs && (Run == null
            ? IsRefreshing(nowMs)
            : _runsInARow <= DoubtfulRun.ReadsToConfirm && (_runIsPossible || Run.Reads < DoubtfulRun.ReadsToConfirm)));

    /// <summary>Takes over the baseline that another board had.</summary>
    public void Adopt(long readingWh, long readUtcMs)
    {
        Forget();
        HasBaseline = Missed = true;
        BaselineWh = readingWh;
        ReadAtMs = MovedAtMs = readUtcMs - _time.OffsetMs;
    }

    /// <summary>Makes the next reading a new baseline. What is held stays held.</summary>
    public void Forget()
    {
        if (HasWaitingStep())
        {
            // Nobody can say now which meter's step it was.
            Hold(Limits.Step(BaselineWh, Run!.LastWh), Run);
        }

        HasBaseline = IsUndated = IsDaily = false;
        Run = null;
        Former = null;
        TotalWh = OwedWh = RefreshMs = 0;
        ForgetSteps();
    }

    /// <summary>At start-up: the reads that were logged after the checkpoint hold energy that it lacks.</summary>
    public void RollForward(long wh, long untilMs)
    {
        wh += OwedWh;
        OwedWh = SlippedWh = 0;
        BaselineWh += wh;
        TotalWh += wh;
        LastStepWh = wh;
        Run = null;
        Trace.Clear();
        MovedAtMs = Exact.Max(MovedAtMs, untilMs - Calendar.IntervalMs);
        NoteReadTo(untilMs);
    }

    /// <summary>At start-up: a logged read shows that the register was believed until then.</summary>
    public void NoteReadTo(long timeMs)
    {
        if (timeMs > ReadAtMs && (Run == null || Run.LastAtMs < timeMs))
        {
            ReadAtMs = timeMs;
            IsUndated = false;
            Run = null;
        }
    }

    /// <summary>Call when the <see cref="Timebase"/> has started or moved.</summary>
    public void Shift()
    {
        ReadAtMs = _time.Shift(ReadAtMs);
        MovedAtMs = _time.Shift(MovedAtMs);
        RiseAtMs = _time.Shift(RiseAtMs);
        Trace.FromMs = _time.Shift(Trace.FromMs);
        Run?.Shift(_time);
        for (FormerCount? count = Former; count != null; count = count.Older)
        {
            count.LeftAtMs = _time.Shift(count.LeftAtMs);
            count.AwayFromMs = _time.Shift(count.AwayFromMs);
        }

        if (Held != null)
        {
            Held.OutageFromMs = _time.Shift(Held.OutageFromMs);
            Held.OutageToMs = Held.OutageToMs == 0 ? _time.StartMs : _time.Shift(Held.OutageToMs);
        }
    }

    /// <summary>For this long after a jump, a jump back is more likely than a sudden load or a fall of the same size.</summary>
    private long RecentMs() => Exact.Max(3 * Calendar.HourMs, 12 * Exact.Min(_lastGapMs, Calendar.HourMs));

    private bool IsRefreshing(long nowMs) => RefreshMs > 0 && nowMs - MovedAtMs <= RefreshMs;

    private bool IsSilence(long gapMs) =>
        gapMs > HiccupMs && !Limits.IsOwnCount
            && (Missed ? gapMs > 2 * Limits.PollMs : gapMs > RegisterLimits.SilenceMs && gapMs > 2 * _lastGapMs);

    /// <summary>Homes seldom draw an eighth of their limit for long. A wrong reading is as likely to be large as small.</summary>
    private bool IsModest(long stepWh, long elapsedMs) => 8 * Exact.Abs(stepWh) <= Limits.MostWh(elapsedMs) + (7 * Limits.ResolutionWh);

    private bool IsOrdinary(long stepWh, long readingWh, long nowMs)
    {
        // The usual step fits even in no time at all. This only spares a poll the work below.
        long gapMs = nowMs - ReadAtMs;
        if (stepWh > 0 && stepWh <= Limits.MaxPowerW / (Calendar.HourMs / RegisterLimits.SampleMs) && gapMs <= HiccupMs && readingWh != 0)
        {
            return true;
        }

        if (stepWh < 0 && !Limits.Signed)
        {
            return !Limits.IsPassingZero(BaselineWh, readingWh) && -stepWh <= Exact.Max(Limits.WobbleWh(), LastStepWh)
                && !(Former != null && Former.HeldWh > 0 && -2 * stepWh >= Former.JumpWh);
        }

        long sizeWh = (stepWh < 0 ? -stepWh : stepWh) - SlippedWh;
        if (gapMs > HiccupMs && sizeWh > Limits.ResolutionWh
            && (IsSilence(gapMs) || (gapMs > RegisterLimits.SilenceMs && !Limits.IsOwnCount && !IsModest(sizeWh, gapMs))))
        {
            return false;
        }

        // Without a clock, nothing says that a restart was short.
        bool followsRestart = ReadAtMs < _time.StartMs;
        long mostWh = Limits.MostWh(followsRestart && _time.IsSet ? gapMs + BillingClock.SmallStepMs : gapMs);
        return (sizeWh <= mostWh || (!Limits.Signed && sizeWh <= Limits.WobbleWh()))
            && (readingWh != 0 || !Limits.IsPassingZero(BaselineWh, readingWh));
    }

    /// <summary>The register stands, while the meter's power says that energy flows.</summary>
    private void NoteStanding(long nowMs)
    {
        long unseenWh = Trace.Wh() - (2 * Limits.ResolutionWh);
        Trace.IsStalled |= unseenWh > StalledWh;
        if (!Trace.IsStuck && unseenWh >= StuckWh && nowMs - Trace.FromMs > Exact.Max(StuckMs, RefreshMs))
        {
            Trace.IsStuck = true;
            _intake.NoteChange(true);
        }
    }

    private void TakeOrdinary(long stepWh, long readingWh, long nowMs)
    {
        if (stepWh < 0 && !Limits.Signed)
        {
            Slip(-stepWh, readingWh);
            return;
        }

        FormerCount? former = Former == null || Limits.Signed ? null : FindReturn(stepWh, readingWh, nowMs, true);
        if (former != null)
        {
            Return(former, readingWh, nowMs);
        }
        else
        {
            CountStep(stepWh, nowMs, KnownToMs());
            RefreshMs = RefreshMs == 0 || MovedAtMs == ReadAtMs || Exact.Abs(stepWh) <= 2 * Limits.ResolutionWh ? 0 : RefreshMs;
            LastStepWh = stepWh;
        }

        MovedAtMs = nowMs;
        MoveGapMs = nowMs > ReadAtMs ? nowMs - ReadAtMs : 0;
    }

    /// <summary>Counts a step from the baseline, by the meter's power if that explains it, and otherwise evenly since a time.</summary>
    private void CountStep(long stepWh, long nowMs, long fromMs)
    {
        long sizeWh = stepWh < 0 ? -stepWh : stepWh;
        if (2 * sizeWh >= (RiseWh < 0 ? -RiseWh : RiseWh) || nowMs - RiseAtMs > RecentMs())
        {
            RiseWh = stepWh;
            RiseFromWh = BaselineWh;
            RiseAtMs = nowMs;
        }

        if (Trace.IsStuck && 2 * sizeWh < Trace.Wh())
        {
            _intake.NoteGap(this, nowMs);
        }

        Count(stepWh, fromMs, nowMs);
    }

    private void Count(long wh, long fromMs, long toMs)
    {
        TotalWh += wh;
        if (!Limits.Signed && (wh < 0 || OwedWh > 0 || SlippedWh > 0))
        {
            SlippedWh = Exact.Max(0, SlippedWh - Exact.Max(0, wh));
            long newWh = Exact.Max(0, wh - OwedWh);
            OwedWh += newWh - wh;
            wh = newWh;
        }

        if (Trace.IsStalled && Trace.Explains(wh))
        {
            Trace.Split(wh, toMs, this, _intake);
        }
        else
        {
            _intake.Count(this, wh, fromMs, toMs, false);
        }

        Trace.Clear();
    }

    /// <summary>The register takes back a little, or a step that it has just shown. No energy is new until it has regained that.</summary>
    private void Slip(long wh, long readingWh)
    {
        if (wh > Limits.WobbleWh())
        {
            _intake.NoteMove(this, EventCode.BaselineReturned, readingWh);
        }

        TotalWh -= wh;
        SlippedWh += wh;
        OwedWh += wh - _intake.TakeBack(this, wh);
        LastStepWh = Exact.Max(0, LastStepWh - wh);
    }

    private void Begin(long readingWh, long nowMs)
    {
        HasBaseline = true;
        MovedAtMs = nowMs;
        MoveGapMs = 0;
        Believe(readingWh, nowMs);
        _lastGapMs = 0;
        _intake.NoteFirst(this);
    }

    private void Believe(long readingWh, long nowMs)
    {
        _lastGapMs = Missed ? 0 : nowMs > ReadAtMs ? nowMs - ReadAtMs : _lastGapMs;
        BaselineWh = readingWh;
        ReadAtMs = nowMs;
        Missed = IsUndated = false;
        _runsInARow = 0;
    }

    private void ForgetSteps()
    {
        SlippedWh = LastStepWh = RiseWh = 0;
        Trace.Clear();
    }
}
