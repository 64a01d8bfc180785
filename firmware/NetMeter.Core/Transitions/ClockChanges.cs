using NetMeter.Core.Accounting;
using NetMeter.Core.Clock;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>What a move of the clock means for the books: an undo point before a step forward, and a rewind after a wrong one.</summary>
internal sealed class ClockChanges
{
    /// <summary>A start after a shorter outage is not worth a point, as a restart every minute would then wear the flash.</summary>
    private const long LeastOutageMs = Calendar.HourMs;

    /// <summary>The heap that a rewind holds while it reads an earlier tariff back.</summary>
    private const int RewindBytes = 2000;

    private readonly Vault _vault;
    private readonly BillingClock _clock;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;
    private readonly CycleKeeper _cycles;

    /// <summary>When the network last agreed with the clock, if no person has set it since; else 0.</summary>
    private long _confirmedUtcMs;

    public ClockChanges(Vault vault, BillingClock clock, CycleKeeper cycles)
    {
        _vault = vault;
        _clock = clock;
        _state = vault.State;
        _ledger = _state.Ledger;
        _cycles = cycles;
    }

    /// <summary>Follows what the RTC or the network has just said. Call before the next poll.</summary>
    public void Notice(long nowMs)
    {
        long heardUtcMs = _clock.RefusedUtcMs;
        ClockNews news = _clock.News;
        _clock.News = ClockNews.None;
        if (news == ClockNews.Refused && CorrectsStart(heardUtcMs, nowMs))
        {
            Rewind(heardUtcMs, _clock.RefusedSource, nowMs);
        }
        else if (news == ClockNews.Moved)
        {
            FollowMove(_clock.Source == "rtc" ? Mover.Rtc : Mover.Network, nowMs);
        }

        if (news == ClockNews.Confirmed || (news == ClockNews.Moved && _clock.Source == "network"))
        {
            _confirmedUtcMs = _clock.BeforeUtcMs != 0 || news == ClockNews.Confirmed ? _clock.UtcMs(nowMs) : 0;
            _state.Events.NeedsCommit |= UndoPoints.Confirm(_state.Undo.Points, Mover.Network);
        }
    }

    public string Set(long utcMs, string source, long nowMs)
    {
        string reply = "the time is " + TimeText.Local(utcMs, _ledger.Tariff.Zone) + " local, " + TimeText.Utc(utcMs);
        if (CorrectsStart(utcMs, nowMs))
        {
            return reply + "; the clock was ahead at the last start, so " + Rewind(utcMs, source, nowMs);
        }

        _confirmedUtcMs = 0;
        _clock.Set(utcMs, nowMs, source);
        UndoPoints.Confirm(_state.Undo.Points, Mover.Person);
        FollowMove(Mover.Person, nowMs);
        return utcMs < _ledger.IntervalStartUtcMs - Calendar.IntervalMs
            ? reply + "; no read is made before " + TimeText.Utc(_ledger.IntervalStartUtcMs + Calendar.IntervalMs) + " (see help rewind)"
            : reply;
    }

    /// <summary>Whether a time from any source would undo a recent start.</summary>
    public bool CorrectsStart(long utcMs, long nowMs) => UndoPoints.IsStartDisproved(_state.Undo, BelievedUtcMs(nowMs), utcMs);

    /// <summary>Refuses a rewind that has nothing to undo, or whose time is likely a slip.</summary>
    public void CheckMayRewind(long utcMs)
    {
        bool wasAhead = utcMs < _ledger.IntervalStartUtcMs;
        foreach (UndoPoint point in _state.Undo.Points)
        {
            wasAhead |= UndoPoints.IsToCome(point, utcMs);
        }

        InputChecks.Refuse(!wasAhead, "that time is not before the last read; use time to set the clock");
        InputChecks.Refuse(utcMs < _confirmedUtcMs - Calendar.DayMs && !_clock.NetworkDisagrees,
            "the network confirms the meter's time; if both are wrong, use time first");

        // An earlier tariff may have to be read back in the midst of it.
        if (_state.Tariffs.Past > 1)
        {
            _cycles.Tariffs.Rest();
            _vault.Heap.RequireForTariff(RewindBytes);
        }
    }

    /// <summary>The first statement that a rewind to a time would make void; past the last if there is none.</summary>
    public long FirstVoided(long utcMs, long nowMs)
    {
        UndoPoint? point = UndoPoints.Explaining(_state.Undo, BelievedUtcMs(nowMs), utcMs);
        return (point == null ? _ledger.Account.CyclesClosed : point.CyclesClosed) + 1;
    }

    public string Rewind(long utcMs, string source, long nowMs)
    {
        _confirmedUtcMs = 0;
        var rewinder = new Rewinder(_vault, _clock, _cycles, _clock.UtcMs(nowMs), BelievedUtcMs(nowMs), utcMs);
        _clock.Set(utcMs, nowMs, source);
        string reply = rewinder.Run(nowMs);
        UndoPoints.Confirm(_state.Undo.Points, Mover.Person);
        NoteMove();
        return reply;
    }

    /// <summary>The latest time that the meter has gone by.</summary>
    private long BelievedUtcMs(long nowMs) =>
        Exact.Max(_clock.IsSet ? _clock.UtcMs(nowMs) : _state.Clock.LastKnownUtcMs, _ledger.IntervalStartUtcMs);

    private void FollowMove(Mover mover, long nowMs)
    {
        long nowUtcMs = _clock.UtcMs(nowMs);
        long beforeUtcMs = _clock.BeforeUtcMs != 0 ? _clock.BeforeUtcMs : _state.Clock.LastKnownUtcMs;
        long stepMs = nowUtcMs - beforeUtcMs;
        if (_ledger.IntervalStartUtcMs != 0 && stepMs > (mover == Mover.Person ? BillingClock.SmallStepMs : LeastOutageMs))
        {
            UndoPoints.Take(_vault, beforeUtcMs, nowUtcMs, mover);
        }

        if (stepMs < -BillingClock.SmallStepMs)
        {
            // Energy must not wait for a time that is now far off.
            _ledger.Redate(_clock, utcMs => Exact.Min(utcMs + stepMs, nowUtcMs),
                Exact.Max(nowUtcMs, _ledger.IntervalStartUtcMs) + Calendar.IntervalMs);
        }
        else
        {
            _ledger.Date(_clock);
        }

        NoteMove();
    }

    private void NoteMove()
    {
        _clock.News = ClockNews.None;
        _ledger.Flags |= ReadFlags.ClockAdjusted;
        _state.Events.NeedsCommit = true;
    }
}
