using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>
/// One rewind: puts the account back as it was before the clock went wrong, withdraws the statements made since, and has the energy
/// billed again. No register falls, and no number of a read or a statement is used twice.
/// </summary>
internal sealed class Rewinder
{
    private readonly Vault _vault;
    private readonly BillingClock _clock;
    private readonly CycleKeeper _cycles;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;
    private readonly Rebilling _work = new();

    /// <summary>Those of the undo point's time.</summary>
    private readonly Terms _terms = new();

    /// <summary>What the clock showed a moment ago; 0 if it was not set.</summary>
    private readonly long _shownUtcMs;

    /// <summary>The latest time that the meter has believed.</summary>
    private readonly long _wrongUtcMs;

    /// <summary>Call once the clock has been set to the true time.</summary>
    public Rewinder(Vault vault, BillingClock clock, CycleKeeper cycles, long shownUtcMs, long wrongUtcMs, long trueUtcMs)
    {
        _vault = vault;
        _clock = clock;
        _cycles = cycles;
        _state = vault.State;
        _ledger = _state.Ledger;
        _shownUtcMs = shownUtcMs;
        _wrongUtcMs = wrongUtcMs;
        _work.FinalUtcMs = trueUtcMs;
        _work.LastReadSeq = vault.Reads.DurableSeq;
    }

    private bool WasAhead => _shownUtcMs - _work.FinalUtcMs > BillingClock.SmallStepMs;

    /// <summary>Says what it did.</summary>
    public string Run(long nowMs)
    {
        long trueUtcMs = _work.FinalUtcMs;
        _state.Events.Raise(EventCode.Rewound, string.Empty, _wrongUtcMs, trueUtcMs);
        UndoPoint? point = UndoPoints.Explaining(_state.Undo, _wrongUtcMs, trueUtcMs);
        AccountCopy? copy = point == null ? null : Read(point);
        string outcome = point == null || copy == null ? Restart(nowMs) : Restore(point, copy);
        System.Array.Copy(IntervalRead.Totals(_ledger.LifetimeWh), _work.FinalWh, Flow.Count);
        _work.BilledToUtcMs = Exact.Max(_ledger.IntervalStartUtcMs, _ledger.Open.FromUtcMs);
        _state.Rebilling = _work;
        _state.Clock.LastKnownUtcMs = trueUtcMs;

        // If the clock had been put right before, what came since bears its true time already.
        _ledger.Redate(_clock, _work.TrueUtcMs, WasAhead ? 0 : trueUtcMs + BillingClock.SmallStepMs);
        TariffTimeline timeline = _state.Tariffs;
        for (int i = 0; i < timeline.Entries.Count; i++)
        {
            DatedTariff entry = timeline.At(i);
            bool isDated = i >= timeline.Past && !entry.AtOnce;
            entry.FromUtcMs = isDated ? entry.FromUtcMs : Calendar.IntervalStart(_work.TrueUtcMs(entry.FromUtcMs));
        }

        timeline.Sort();
        _cycles.FollowAccount();
        return "reads and the open cycle restart at " + TimeText.Utc(trueUtcMs) + outcome;
    }

    private AccountCopy? Read(UndoPoint point)
    {
        if (Shelf.Get(_vault.Flash, point.Place) is not byte[] bytes)
        {
            return null;
        }

        try
        {
            var a = new Archive(bytes, 0, bytes.Length);
            AccountCopy copy = AccountCopy.Read(a, _ledger);
            a.Longs(_work.BilledWh);
            _work.ReadSeq = a.Count(0);
            AccountFormat.Transfer(a, _terms);
            return a.Failed ? null : copy;
        }
        catch (BadInputException)
        {
            return null;
        }
    }

    /// <summary>With no undo point, as after an update of the firmware, closed cycles must stay closed.</summary>
    private string Restart(long nowMs)
    {
        long trueUtcMs = _work.FinalUtcMs;
        _work.ErrorMs = Exact.Max(0, _wrongUtcMs - trueUtcMs);
        _work.FromUtcMs = trueUtcMs;
        _work.ToUtcMs = trueUtcMs;
        _work.ReadSeq = _work.LastReadSeq;
        System.Array.Copy(Rebiller.BilledWh(_state), _work.BilledWh, Flow.Count);
        if (_ledger.Closing != null && _ledger.Closing.ToUtcMs > trueUtcMs)
        {
            _cycles.Settle(_ledger.Closing, nowMs);
        }

        if (_ledger.Open.PricedToDay > _ledger.Tariff.Zone.LocalDay(trueUtcMs))
        {
            _ledger.Open.ClearPrices();
        }

        _cycles.StartAt(trueUtcMs);
        _state.Undo.Points.Clear();
        System.Array.Clear(_state.Undo.Moves, 0, _state.Undo.Moves.Length);
        return "; no earlier state of the account is kept, so closed cycles stay closed";
    }

    private string Restore(UndoPoint point, AccountCopy copy)
    {
        long trueUtcMs = _work.FinalUtcMs;
        bool first = point.FromUtcMs == 0;
        _work.ErrorMs = WasAhead ? _shownUtcMs - trueUtcMs
            : point.Mover == Mover.Person && !first ? point.JumpMs()
            : Exact.Max(0, _wrongUtcMs - trueUtcMs);
        _work.ToUtcMs = point.ToUtcMs;
        _work.FromUtcMs = Exact.Min(trueUtcMs, first ? point.ToUtcMs - _work.ErrorMs : point.FromUtcMs);

        Account wrong = _ledger.Account;
        Account account = copy.Account;
        int firstVoid = account.CyclesClosed + 1;
        account.CyclesVoid += wrong.CyclesClosed - account.CyclesClosed;
        account.CyclesClosed = wrong.CyclesClosed;
        string outcome = "; the account is as it was " + (first ? "at the start" : "at " + TimeText.Utc(point.FromUtcMs))
            + Withdraw(firstVoid, wrong.CyclesClosed)
            + (wrong.RolloverElectedUtcMs == account.RolloverElectedUtcMs ? string.Empty : "; elect rollover is undone too");
        copy.Install(_state);
        if (!first)
        {
            TermChanges.Fix(_ledger, _terms, _vault.Config.Current.Settings.Terms, _work.FromUtcMs);
        }

        KeepFigures(wrong, account);
        if (first || trueUtcMs < _ledger.IntervalStartUtcMs)
        {
            _cycles.StartAt(_work.FromUtcMs);
        }

        _state.Tariffs.Past = (int)Exact.Max(Exact.Min(1, _state.Tariffs.Past),
            _state.Tariffs.Past - (_state.Tariffs.Changes - point.TariffChanges));
        _state.Tariffs.Changes = point.TariffChanges;
        RedateMoves();

        // The point stays, in case this time is wrong too.
        UndoLog undo = _state.Undo;
        long laterJumpsMs = 0;
        while (undo.At(undo.Points.Count - 1) != point)
        {
            laterJumpsMs += undo.At(undo.Points.Count - 1).Mover == Mover.Person ? undo.At(undo.Points.Count - 1).JumpMs() : 0;
            undo.Points.RemoveAt(undo.Points.Count - 1);
        }

        foreach (UndoPoint kept in undo.Points)
        {
            kept.MadeUtcMs -= kept == point || point.Mover == Mover.Person ? _work.ErrorMs : 0;
        }

        point.ToUtcMs = _work.TrueUtcMs(point.ToUtcMs + (first ? 0 : laterJumpsMs));
        return outcome;
    }

    private string Withdraw(int firstStatement, int lastStatement)
    {
        // The reads are marked only once their energy is billed again, since those that are marked are passed over.
        _work.FirstMisdatedSeq = _work.ReadSeq + 1;
        if (_work.LastReadSeq > _work.ReadSeq)
        {
            _state.Events.Raise(EventCode.ReadsVoid, string.Empty, _work.ReadSeq + 1, _work.LastReadSeq);
        }

        if (lastStatement < firstStatement)
        {
            return string.Empty;
        }

        _state.Undo.AddVoid(UndoLog.Statements, firstStatement, lastStatement);
        _state.Events.Raise(EventCode.StatementsVoid, string.Empty, firstStatement, lastStatement);
        return firstStatement == lastStatement
            ? "; statement " + Numbers.Whole(firstStatement) + " is void"
            : "; statements " + Numbers.Whole(firstStatement) + " to " + Numbers.Whole(lastStatement) + " are void";
    }

    /// <summary>Figures that were entered meanwhile do not depend on the clock, unless they are of a time that has not come.</summary>
    private void KeepFigures(Account wrong, Account account)
    {
        int today = _ledger.Tariff.Zone.LocalDay(_work.FinalUtcMs);
        for (int at = 0; at < wrong.Payables.Ahic.Length; at += 2)
        {
            if (wrong.Payables.Ahic[at] != 0 && wrong.Payables.Ahic[at] <= Calendar.Year(today))
            {
                account.Payables.SetAhic((int)wrong.Payables.Ahic[at], wrong.Payables.Ahic[at + 1]);
            }
        }

        for (int month = Garden.MonthOf(today) - Garden.Months; month < Garden.MonthOf(today); month++)
        {
            long wh = wrong.Garden.EnteredWh(month);
            if (wh >= 0 && wh != account.Garden.EnteredWh(month))
            {
                account.Garden.Enter(month, wh, _vault.Config.Current.Settings.Terms);
            }
        }

        if (!account.HasBills && _state.Undo.OpeningBank.Length > 0)
        {
            account.Election = _vault.Config.Current.Settings.Election;
            OpeningBank.Reenter(account, _state.Undo.OpeningBank, wrong.Slots);
        }
    }

    /// <summary>The books make each move again as they pass its true time. No two share one, as each closes a cycle.</summary>
    private void RedateMoves()
    {
        long[] moves = _state.Undo.Moves;
        long afterUtcMs = _ledger.Open.FromUtcMs;
        for (int at = 0; at < moves.Length; at += 2)
        {
            if (moves[at] > _ledger.Open.FromUtcMs)
            {
                afterUtcMs = moves[at] = Exact.Max(_work.TrueUtcMs(moves[at]), afterUtcMs + 1);
            }
        }
    }
}
