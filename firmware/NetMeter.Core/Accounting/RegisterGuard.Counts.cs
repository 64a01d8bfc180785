using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>A register that jumps leaves one count for another. It may come back, so the counts that it has left are remembered.</summary>
internal sealed partial class RegisterGuard
{
    /// <summary>A lower count that has passed the old one by itself, and has lasted this long, is the meter's own.</summary>
    private const long ForgetAfterMs = Calendar.DayMs;

    /// <summary>A home or its roof may well keep this up for hours, and a larger site a quarter of its limit.</summary>
    private const long LikelyW = 12_000;

    /// <summary>It has been reset to zero, and so may be one that counts each day anew.</summary>
    public bool IsDaily;

    /// <summary>After a change of count: whether that was a reset or a dip.</summary>
    public bool HasJustFallen() => Former != null && Former.Wh > BaselineWh;

    private FormerCount? WayBack(DoubtfulRun run) => Former == null || (run.FirstWh == 0 && Former.Wh != 0)
        ? null
        : FindReturn(Limits.Step(BaselineWh, run.FirstWh), run.FirstWh, run.SeenAtMs, IsPossible(run));

    /// <summary>What is new if a reading is on a former count: its gain there, less all that has been counted since it was left.</summary>
    private long NewWh(FormerCount count, long readingWh) => Limits.Step(count.Wh, readingWh) - (TotalWh - count.TotalWh);

    /// <summary>The former count that explains a step best, if one explains it better than the present count does.</summary>
    private FormerCount? FindReturn(long stepWh, long readingWh, long nowMs, bool canBeEnergy)
    {
        FormerCount? best = null;
        for (FormerCount? count = Former; count != null; count = count.Older)
        {
            if (AwayMs(count) > ForgetAfterMs && count.HeldWh == 0 && BaselineWh >= count.Wh)
            {
                Former = FormerCount.Without(Former, count);
            }
            else if ((IsReturn(count, stepWh, readingWh, nowMs, canBeEnergy) || (stepWh < 0 && EndsDipToo(best, count, readingWh, nowMs)))
                && (best == null || Exact.Abs(NewWh(count, readingWh)) < Exact.Abs(NewWh(best, readingWh))))
            {
                best = count;
            }
        }

        return best;
    }

    private bool IsReturn(FormerCount count, long stepWh, long readingWh, long nowMs, bool canBeEnergy)
    {
        long ownWh = Limits.Step(count.Wh, readingWh);
        long newWh = NewWh(count, readingWh);
        bool isRecent = AwayMs(count) < RecentMs();
        if (Limits.Signed)
        {
            return 2 * Exact.Min(Exact.Abs(ownWh), Exact.Abs(newWh)) < Exact.Abs(stepWh)
                && Limits.Fits(ownWh, _time.AtMostMs(count.LeftAtMs, nowMs));
        }

        bool falls = readingWh < BaselineWh && !canBeEnergy;
        if (ownWh < -Limits.WobbleWh() || newWh > Limits.MostWh(UnseenMs(count, newWh, falls, nowMs)))
        {
            return IsSawtooth(count, readingWh) && isRecent;
        }

        if (falls)
        {
            // Most of the way down from a held jump, or from a recent one that was taken for a way back up.
            long fallWh = BaselineWh - readingWh;
            return count.JumpWh > 0 && 2 * fallWh >= count.JumpWh
                && (count.HeldWh > 0 ? isRecent || newWh >= -Limits.WobbleWh() : isRecent && 4 * newWh <= fallWh);
        }

        return IsWayBackUp(count, stepWh, newWh, nowMs, canBeEnergy);
    }

    /// <summary>The way down from a spike may lead to a count that was itself a dip, and end that as well.</summary>
    private bool EndsDipToo(FormerCount? dip, FormerCount count, long readingWh, long nowMs)
    {
        long stepWh = dip == null || Limits.Signed ? 0 : NewWh(dip, readingWh);
        return stepWh > 0 && Limits.Step(count.Wh, readingWh) >= -Limits.WobbleWh()
            && IsWayBackUp(count, stepWh, NewWh(count, readingWh), nowMs, Limits.Fits(stepWh, _time.AtMostMs(dip!.LeftAtMs, nowMs)));
    }

    /// <summary>How long the register has been read on other counts.</summary>
    private long AwayMs(FormerCount count) => ReadAtMs - count.AwayFromMs;

    /// <summary>The time in which the energy that a return brings can have flowed.</summary>
    private long UnseenMs(FormerCount count, long newWh, bool falls, long nowMs)
    {
        // A reading that comes nearly all the way down from a held jump is on its own count, whatever the clock says of an outage.
        if (falls && count.HeldWh > 0 && count.LeftAtMs < _time.StartMs && 64 * newWh < count.HeldWh)
        {
            return BillingClock.MaxDowntimeMs;
        }

        // No site runs at its limit for weeks. If it could, almost any reading after a long gap would be a way back up.
        long gapMs = Exact.Min(count.AwayFromMs - count.LeftAtMs, BillingClock.MaxDowntimeMs);
        long idleMs = falls ? 0 : Exact.Max(0, gapMs - Calendar.DayMs - (gapMs / 8));

        // A count that has held for long has shown what flowed. Only the gap in which it began is still unseen, and that for a day.
        // So has one that was believed, if the register now falls from it: two dips need not be of one size.
        return (falls ? count.HeldWh > 0 : AwayMs(count) < RecentMs() && ReadAtMs >= _time.StartMs)
            ? _time.AtMostMs(count.LeftAtMs, nowMs) - idleMs
            : _time.AtMostMs(MovedAtMs, nowMs) + (AwayMs(count) < ForgetAfterMs ? gapMs - idleMs : 0);
    }

    private bool IsWayBackUp(FormerCount count, long stepWh, long newWh, long nowMs, bool canBeEnergy)
    {
        // The way back up is at least the distance between the counts, unless the lower one has run faster than the truth.
        long awayMs = AwayMs(count);
        long apartWh = stepWh - newWh;
        bool reaches = apartWh > 0 && (newWh >= -Limits.ResolutionWh
            || (BaselineWh < count.Wh && awayMs < ForgetAfterMs && (2 * stepWh > apartWh || !canBeEnergy)));
        if (!reaches || !canBeEnergy)
        {
            // Resets are seldom undone, so only a reading near the old count is taken for that. Any other jump is held.
            return reaches && (!WasReset(count) || 4 * newWh <= stepWh);
        }

        // It could as well be energy on the present count. A register that counts each day anew passes yesterday's count by itself.
        bool afterGap = nowMs - ReadAtMs > Exact.Max(HiccupMs, 2 * Exact.Max(_lastGapMs, Limits.PollMs));
        if (afterGap && WasReset(count) && IsLikely(count.Wh, Calendar.DayMs) && IsLikely(stepWh, nowMs - ReadAtMs))
        {
            // So it has come back only if it is just where that count would be, as some inverters are on waking.
            return Exact.Abs(newWh) <= Limits.WobbleWh() && BaselineWh < count.Wh;
        }

        // Otherwise it is a return if it comes soon, or is out of character. A lost clock can make the time away look like none.
        bool afterSilence = afterGap || Trace.IsStalled;
        long usualWh = Trace.IsStalled && !Trace.HasGap ? Trace.Wh()
            : Exact.Scale(Exact.Max(0, TotalWh - count.TotalWh), Exact.Max(0, nowMs - ReadAtMs), Exact.Max(Limits.PollMs, awayMs));
        return (awayMs < RecentMs() && !afterSilence)
            || stepWh > (afterSilence ? usualWh : 2 * Exact.Max(usualWh, LastStepWh)) + (apartWh / 2);
    }

    private bool IsLikely(long wh, long elapsedMs) => wh <= Exact.Max(LikelyW, Limits.MaxPowerW / 4) * elapsedMs / Calendar.HourMs;

    /// <summary>Whether the register left a count for what can be a new start from zero.</summary>
    private bool WasReset(FormerCount count)
    {
        long firstWh = count.Wh + count.JumpWh;
        return 2 * firstWh < count.Wh && Limits.Fits(firstWh, count.AwayFromMs - count.LeftAtMs);
    }

    /// <summary>A register that creeps up to its old reading, and falls to the same place again, is going in circles.</summary>
    private bool IsSawtooth(FormerCount count, long readingWh) =>
        count.JumpWh < 0 && Exact.Abs(BaselineWh - count.Wh) <= Limits.WobbleWh() && readingWh < BaselineWh
            && Exact.Abs(readingWh - count.Wh - count.JumpWh) <= Limits.WobbleWh() && readingWh > Limits.WobbleWh();

    private void Return(FormerCount count, long readingWh, long nowMs)
    {
        bool leavesHeldJump = count.HeldWh != 0;
        for (FormerCount? newer = Former; newer != count.Older; newer = newer.Older)
        {
            Release(newer!.HeldWh);
            newer.HeldWh = 0;
        }

        long newWh = NewWh(count, readingWh);
        Former = FormerCount.Without(Former, count);
        IsDaily = false;
        if (!leavesHeldJump && !Limits.Signed)
        {
            // The count that it leaves now may be the true one after all.
            Remember(readingWh - BaselineWh, nowMs);
        }

        Count(newWh, Limits.Fits(Exact.Abs(newWh), _time.AtMostMs(MovedAtMs, nowMs)) ? MovedAtMs : count.LeftAtMs, nowMs);
        _intake.NoteMove(this, EventCode.BaselineReturned, readingWh);
        ForgetSteps();
    }

    /// <summary>The jump is no energy. A rise is held. A fall is a reset or a dip, unless the meter may run back.</summary>
    private void LeaveCount(long stepWh, DoubtfulRun run)
    {
        // A first reading of zero that never moved was a passing one, and is no count to come back to.
        bool wasPassingZero = BaselineWh == 0 && TotalWh == 0 && run.SeenAtMs >= _time.StartMs == ReadAtMs >= _time.StartMs;
        long heldWh = wasPassingZero ? 0 : run.FirstWh > BaselineWh || Limits.Signed ? stepWh : PossibleWrapWh(run);
        if (!wasPassingZero)
        {
            // A new start near zero is a reset, also where the way through the wrap would be shorter.
            bool isReset = run.FirstWh < BaselineWh && Limits.Fits(run.FirstWh, run.SeenAtMs - ReadAtMs);
            Remember(isReset ? run.FirstWh - BaselineWh : stepWh, run.SeenAtMs).HeldWh = heldWh;
        }

        IsDaily = run.FirstWh >= 0 && run.FirstWh <= Limits.WobbleWh() && heldWh == 0;
        if (heldWh == 0)
        {
            // What flowed between the last read of the old count and the first of the new one is on neither.
            _intake.NoteGap(this, run.SeenAtMs);
        }

        _intake.NoteMove(this, EventCode.BaselineMoved, run.FirstWh);
        Hold(heldWh, run);
        ForgetSteps();
    }

    /// <summary>A fall in a long gap, or in one of unknown length, may be a wrap after much energy. Returns that energy, or 0.</summary>
    private long PossibleWrapWh(DoubtfulRun run)
    {
        long wrappedWh = run.FirstWh - BaselineWh + Limits.ModulusWh;

        // The clock may have missed an outage. A reading just past the wrap, and too high for a reset, speaks for one.
        long gapMs = run.SeenAtMs - ReadAtMs;
        bool isLarge = Limits.ModulusWh / 8 > Limits.MostWh(BillingClock.MaxDowntimeMs);
        bool isJustPast = wrappedWh < Limits.ModulusWh / 8 && !Limits.Fits(run.FirstWh, gapMs);
        gapMs = ReadAtMs < _time.StartMs && (isLarge || isJustPast || !_time.IsSet) ? BillingClock.MaxDowntimeMs : gapMs;

        // A fall of next to nothing is a dip, far more often than it is all but a whole turn.
        bool isSlight = BaselineWh - run.FirstWh < Limits.ModulusWh / 1024;
        return Limits.ModulusWh != 0 && run.FirstWh != 0 && !isSlight && Limits.Fits(wrappedWh, gapMs) ? wrappedWh : 0;
    }

    private FormerCount Remember(long jumpWh, long seenAtMs)
    {
        var count = new FormerCount { Older = Former, Wh = BaselineWh, LeftAtMs = ReadAtMs, TotalWh = TotalWh, JumpWh = jumpWh };
        count.AwayFromMs = seenAtMs;
        Former = FormerCount.Without(count, null);
        return count;
    }
}
