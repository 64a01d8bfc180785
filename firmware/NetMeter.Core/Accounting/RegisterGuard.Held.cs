using NetMeter.Core.Events;

namespace NetMeter.Core.Accounting;

/// <summary>A jump that nothing explains is held, until the register comes back, the clock explains it, or a person decides.</summary>
internal sealed partial class RegisterGuard
{
    /// <summary>What it holds of one flow. A standard net meter's guard may hold either direction.</summary>
    public long HeldWh(int flow) => Held != null && flow == (Held.Wh < 0 ? Billing.Flow.Received : Flow()) ? Exact.Abs(Held.Wh) : 0;

    /// <summary>Lets go of all that is held. Nobody knows when accepted energy flowed, so it is unclassified.</summary>
    public void ResolveHeld(bool accept)
    {
        long wh = Held!.Wh;
        long olderWh = wh;
        for (FormerCount? count = Former; count != null; count = count.Older)
        {
            // What was held before a count was left is no news on the way back to it.
            olderWh -= count.HeldWh;
            count.TotalWh += accept ? olderWh : 0;

            // To discard a jump is to say that the count before it is gone.
            Former = !accept && count.HeldWh != 0 ? FormerCount.Without(Former, count) : Former;
            count.HeldWh = 0;
        }

        Held = null;
        if (accept)
        {
            TotalWh += wh;
            _intake.CountUndated(this, wh);
        }
    }

    /// <summary>A jump across an outage counts as soon as the clock shows that the outage was long enough.</summary>
    public void ReviewHeld()
    {
        HeldEnergy? held = Held;
        long wh = held == null ? 0 : held.OutageWh;
        if (wh == 0 || held!.OutageToMs < _time.StartMs || !Limits.Fits(wh, _time.AtMostMs(held.OutageFromMs, held.OutageToMs)))
        {
            return;
        }

        if (held.OutageIsUndated)
        {
            _intake.CountUndated(this, wh);
        }
        else
        {
            _intake.Count(this, wh, held.OutageFromMs, held.OutageToMs, true);
        }

        // It was energy on one unbroken count, so there is none to come back to.
        TotalWh += wh;
        for (FormerCount? count = Former; count != null; count = count.Older)
        {
            count.TotalWh += wh;
            if (count.HeldWh == wh)
            {
                Former = FormerCount.Without(Former, count);
                break;
            }
        }

        Release(wh);
        _intake.NoteResolved(this, true, Exact.Abs(wh), "the clock");
    }

    private void Hold(long wh, DoubtfulRun run)
    {
        if (wh == 0)
        {
            return;
        }

        HeldEnergy held = Held ??= new HeldEnergy();
        held.Wh += wh;
        if (ReadAtMs < _time.StartMs && run.SeenAtMs >= _time.StartMs && !_runIsPossible)
        {
            held.OutageWh = wh;
            held.OutageFromMs = ReadAtMs;
            held.OutageToMs = run.SeenAtMs;
            held.OutageIsUndated = IsUndated;
        }

        _intake.NoteMove(this, EventCode.EnergyHeld, run.FirstWh);
    }

    private void Release(long wh)
    {
        if (Held != null && wh != 0)
        {
            Held.Wh -= wh;
            Held.OutageWh = Held.OutageWh == wh || Exact.Abs(Held.OutageWh) > Exact.Abs(Held.Wh) ? 0 : Held.OutageWh;
            Held = Held.Wh != 0 ? Held : null;
        }
    }
}
