using NetMeter.Core.Clock;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

internal enum Verdict
{
    /// <summary>The first read, which becomes the baseline.</summary>
    First,

    Counted,
    SetAside,

    /// <summary>Reads that were set aside have become the baseline. The energy among them counts, and the jump to them does not.</summary>
    Moved,
}

/// <summary>Decides which reads of one cumulative register to believe. Times are monotonic.</summary>
internal sealed class RegisterGuard
{
    public const int RunNeeded = 3;
    private const long NoStep = long.MinValue;

    /// <summary>Some meters update their register in bursts, so a jump may be energy up to this long in the making.</summary>
    private const long BurstMs = 15 * Calendar.MinuteMs;

    public bool HasBaseline;
    public long BaselineWh;
    public long BaselineAtMs;

    /// <summary>The baseline is from before a restart, and no clock has said how long before.</summary>
    public bool DowntimeUnknown;

    /// <summary>How much older than it seems the baseline may be. Across a restart its age is only as good as the clock.</summary>
    public long AgeDoubtMs;

    /// <summary>The clock was lost since the baseline, which may have been dated by a wrong one. So its age is no limit.</summary>
    public bool ClockWasLost;

    /// <summary>Reads that were set aside and agree with each other.</summary>
    public int RunLength;
    public long RunSeenAtMs;
    public long RunFirstWh;
    public long RunFirstAtMs;
    public long RunLastWh;
    public long RunLastAtMs;
    public long RunWh;

    public long MaxPowerW;

    /// <summary>A standard net meter, which may run either way.</summary>
    public bool Signed;

    /// <summary>After Counted or Moved: the energy, and since when it has flowed.</summary>
    public long StepWh;
    public long StepFromMs;

    /// <summary>After Moved: the baseline that was left.</summary>
    public long MovedFromWh;

    public Verdict Offer(long readingWh, long resolutionWh, long modulusWh, long nowMs)
    {
        if (!HasBaseline)
        {
            Accept(readingWh, 0, nowMs, nowMs);
            return Verdict.First;
        }

        // The usual read is a valid step forward. It is tested here as in Step, which saves a call on every poll.
        long stepWh = readingWh - BaselineWh;
        if (RunLength > 0 || stepWh < 0 || (stepWh > 0 && stepWh > (MaxPowerW * (nowMs - BaselineAtMs) / Calendar.HourMs) + resolutionWh))
        {
            return OfferDoubtful(readingWh, resolutionWh, modulusWh, nowMs);
        }

        Accept(readingWh, stepWh, BaselineAtMs, nowMs);
        return Verdict.Counted;
    }

    public Verdict ConfirmRun()
    {
        MovedFromWh = BaselineWh;
        Accept(RunLastWh, RunWh, RunFirstAtMs, RunLastAtMs);
        return Verdict.Moved;
    }

    public void Forget()
    {
        HasBaseline = false;
        DowntimeUnknown = false;
        RunLength = 0;
    }

    /// <summary>For a read that goes back or too far, or that follows one that was set aside.</summary>
    private Verdict OfferDoubtful(long readingWh, long resolutionWh, long modulusWh, long nowMs)
    {
        long runStepWh = RunLength == 0 ? NoStep : Step(RunLastWh, readingWh, nowMs - RunLastAtMs, resolutionWh, modulusWh);

        // Given time, any forward jump would pass as energy. So for reads that continue the jump, the time stops growing.
        bool continuesJump = runStepWh != NoStep && Exact.Abs(readingWh - RunFirstWh) < Exact.Abs(readingWh - BaselineWh)
            && (Signed || RunFirstWh > BaselineWh);
        long untilMs = continuesJump ? Exact.Min(nowMs, RunSeenAtMs + BurstMs) : nowMs;
        long stepWh = Step(BaselineWh, readingWh, untilMs - BaselineAtMs + AgeDoubtMs, resolutionWh, modulusWh);
        if (stepWh != NoStep)
        {
            Accept(readingWh, stepWh, BaselineAtMs, nowMs);
            return Verdict.Counted;
        }

        ExtendRun(readingWh, runStepWh, nowMs);
        if (RunLength < RunNeeded)
        {
            return Verdict.SetAside;
        }

        stepWh = DowntimeUnknown || ClockWasLost ? StepOverAnyDowntime(readingWh, resolutionWh, modulusWh) : NoStep;
        if (stepWh != NoStep)
        {
            Accept(readingWh, stepWh, BaselineAtMs, nowMs);
            return Verdict.Counted;
        }

        // A first read of zero may have been a passing one. The true reading need not move to replace it.
        bool zeroWasWrong = BaselineWh == 0 && Exact.Abs(readingWh) > MaxPowerW * BurstMs / Calendar.HourMs;
        return RunLastWh != RunFirstWh || zeroWasWrong ? ConfirmRun() : Verdict.SetAside;
    }

    private void ExtendRun(long readingWh, long runStepWh, long nowMs)
    {
        if (runStepWh == NoStep)
        {
            RunLength = 0;
            RunSeenAtMs = nowMs;
            RunFirstWh = readingWh;
            RunWh = 0;
        }
        else
        {
            RunWh += runStepWh;
        }

        RunLength += RunLength < RunNeeded ? 1 : 0;
        RunFirstAtMs = readingWh == RunFirstWh ? nowMs : RunFirstAtMs;
        RunLastWh = readingWh;
        RunLastAtMs = nowMs;
    }

    private void Accept(long readingWh, long stepWh, long fromMs, long nowMs)
    {
        StepWh = stepWh;
        StepFromMs = fromMs;
        HasBaseline = true;
        BaselineWh = readingWh;
        BaselineAtMs = nowMs;
        DowntimeUnknown = false;
        AgeDoubtMs = 0;
        ClockWasLost = false;
        RunLength = 0;
    }

    /// <summary>
    /// A wrap counts only on a register so large that the longest outage turns it by little. On another, any reset would pass.
    /// </summary>
    private long StepOverAnyDowntime(long readingWh, long resolutionWh, long modulusWh)
    {
        bool large = modulusWh / 8 > MaxPowerW * (BillingClock.MaxDowntimeMs / Calendar.HourMs);
        return Step(BaselineWh, readingWh, BillingClock.MaxDowntimeMs, resolutionWh, large ? modulusWh : 0);
    }

    /// <summary>A step is valid from zero up to the site's maximum power for the time elapsed, plus one step of resolution.</summary>
    private long Step(long fromWh, long toWh, long elapsedMs, long resolutionWh, long modulusWh)
    {
        // Meters answer zero in passing. It must not pass for a wrap, or for a net register running back; a true one is counted next time.
        if (toWh == 0 && Exact.Abs(fromWh) > resolutionWh)
        {
            return NoStep;
        }

        long limitWh = (MaxPowerW * (elapsedMs < 0 ? 0 : elapsedMs) / Calendar.HourMs) + resolutionWh;
        long stepWh = toWh - fromWh;
        long leastWh = Signed ? -limitWh : 0;
        if (modulusWh != 0 && (stepWh < leastWh || stepWh > limitWh))
        {
            stepWh += stepWh < 0 ? modulusWh : -modulusWh;
        }

        return stepWh >= leastWh && stepWh <= limitWh ? stepWh : NoStep;
    }
}
