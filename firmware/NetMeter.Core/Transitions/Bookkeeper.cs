using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>
/// Walks the ledger through time, in order: closes each interval once the meters have been read past its end, and has cycles and
/// tariffs turn over between intervals. After an outage it catches up a few intervals on each tick.
/// </summary>
internal sealed class Bookkeeper
{
    private const int StepsPerTick = 32;

    /// <summary>How long an interval waits for one meter when another has answered.</summary>
    private const long GraceMs = Calendar.MinuteMs;

    /// <summary>How long it waits when none has, so that a short gap is still split over its own intervals.</summary>
    private const long HoldMs = Calendar.HourMs;

    /// <summary>Energy is committed this often even when no interval can close, as when the clock is not set.</summary>
    private const long CheckpointEveryMs = 16 * Calendar.MinuteMs;

    public readonly CycleKeeper Cycles;

    /// <summary>More is due than one tick may do.</summary>
    public bool Busy;

    private readonly Vault _vault;
    private readonly Ledger _ledger;
    private readonly BillingClock _clock;
    private readonly long _startedMs;
    private bool _impatient;

    public Bookkeeper(Vault vault, BillingClock clock, long nowMs)
    {
        _vault = vault;
        _ledger = vault.State.Ledger;
        _clock = clock;
        _startedMs = nowMs;
        Cycles = new CycleKeeper(vault, clock);
    }

    public void Tick(long nowMs)
    {
        Busy = _clock.IsSet && (_ledger.IntervalStartUtcMs != 0 || Start(nowMs))
            && (nowMs + _clock.OffsetMs >= _ledger.IntervalStartUtcMs + Calendar.IntervalMs || _ledger.Closing != null
            || Cycles.IsTurnDue() || _vault.State.Rebilling != null);
        for (int step = 0; Busy && step < StepsPerTick; step++)
        {
            Busy = !_vault.IsWorthWaiting(nowMs) && Step(nowMs);
            if (!Busy)
            {
                Cycles.Tariffs.Rest();
            }
        }

        if (_ledger.Changed && nowMs - _vault.CheckpointAtMs >= CheckpointEveryMs)
        {
            BookToNow();
            _vault.CheckpointDue = true;
        }
    }

    /// <summary>Brings the registers up to the last poll, for display.</summary>
    [NotInlined]
    public void BookToNow()
    {
        if (_clock.IsSet && _ledger.IntervalStartUtcMs != 0 && !Cycles.IsTurnDue())
        {
            _ledger.BookUntil(_ledger.IntervalStartUtcMs + Calendar.IntervalMs, CycleKeeper.PiecesPerStep * StepsPerTick);
            Cycles.Tariffs.Rest();
        }
    }

    /// <summary>One tick in which nothing waits for a silent meter.</summary>
    public void TickWithoutWaiting(long nowMs)
    {
        _impatient = true;
        Tick(nowMs);
        _impatient = false;
    }

    /// <summary>The first cycle starts with the first valid read.</summary>
    private bool Start(long nowMs)
    {
        long fromUtcMs = long.MaxValue;
        foreach (Channel channel in _ledger.Channels)
        {
            long readToUtcMs = channel.ReadToUtcMs(_clock);
            long firstUtcMs = !channel.HasBaseline() ? long.MaxValue : readToUtcMs != 0 ? readToUtcMs : _clock.UtcMs(nowMs);
            fromUtcMs = Exact.Min(fromUtcMs, Exact.Min(firstUtcMs, channel.Queue.EarliestMs()));
        }

        if (fromUtcMs != long.MaxValue)
        {
            UndoPoints.Take(_vault, 0, fromUtcMs, Mover.Person);
            Cycles.StartAt(fromUtcMs);
        }

        return fromUtcMs != long.MaxValue;
    }

    /// <summary>Does the next thing that is due. False if there is none.</summary>
    private bool Step(long nowMs)
    {
        // Just after start-up no meter has had time to answer, however long ago the interval or the cycle ended.
        bool mayGiveUp = nowMs - _startedMs >= GraceMs;
        if (Cycles.Step(nowMs, mayGiveUp, _impatient))
        {
            return true;
        }

        if (Cycles.IsTurnDue())
        {
            return false;
        }

        if (_vault.State.Rebilling is Rebilling work)
        {
            return Rebill(work, nowMs);
        }

        long nowUtcMs = nowMs + _clock.OffsetMs;
        long endUtcMs = _ledger.IntervalStartUtcMs + Calendar.IntervalMs;
        if (nowUtcMs < endUtcMs || !(_impatient || MayClose(endUtcMs, nowUtcMs, mayGiveUp)))
        {
            return false;
        }

        if (_ledger.BookUntil(endUtcMs, CycleKeeper.PiecesPerStep))
        {
            CloseInterval(endUtcMs, nowMs);
        }

        return true;
    }

    /// <summary>Goes over an interval a second time, after a rewind or a take-over. Its read is made already, or never.</summary>
    private bool Rebill(Rebilling work, long nowMs)
    {
        UndoLog undo = _vault.State.Undo;
        long endUtcMs = _ledger.IntervalStartUtcMs + Calendar.IntervalMs;
        int move = 0;
        while (move < undo.Moves.Length && (undo.Moves[move] <= _ledger.Open.FromUtcMs || undo.Moves[move] > endUtcMs))
        {
            move += 2;
        }

        bool moves = move < undo.Moves.Length;
        long untilUtcMs = moves ? undo.Moves[move] : endUtcMs;
        if (!_ledger.BookUntil(untilUtcMs, CycleKeeper.PiecesPerStep) || !Rebiller.BookUntil(_vault, work, untilUtcMs))
        {
            return true;
        }

        if (moves && _ledger.Closing != null)
        {
            return Cycles.Settle(_ledger.Closing, nowMs);
        }

        if (moves)
        {
            _ledger.Open.EndsService = true;
            _ledger.Open.NextElection = (int)undo.Moves[move + 1];
            Cycles.CloseEarly(untilUtcMs);
        }
        else if (endUtcMs <= work.FinalUtcMs)
        {
            _ledger.Flags = _ledger.CloseInterval();
        }
        else
        {
            if (work.FirstMisdatedSeq != 0 && work.FirstMisdatedSeq <= work.LastReadSeq)
            {
                undo.AddVoid(UndoLog.Reads, work.FirstMisdatedSeq, work.LastReadSeq);
            }

            _vault.State.Rebilling = null;
            _vault.State.Events.NeedsCommit = true;
        }

        return true;
    }

    private bool MayClose(long endUtcMs, long nowUtcMs, bool mayGiveUp)
    {
        bool anyRead = false;
        bool anyBehind = false;
        foreach (Channel channel in _ledger.Channels)
        {
            if (channel.HasBaseline())
            {
                long readToUtcMs = channel.ReadToUtcMs(_clock);
                if (readToUtcMs < endUtcMs && (!mayGiveUp || nowUtcMs - readToUtcMs < GraceMs
                    || channel.IsAwaited(nowUtcMs - _clock.OffsetMs, endUtcMs)))
                {
                    return false;
                }

                anyRead |= readToUtcMs >= endUtcMs;
                anyBehind |= readToUtcMs < endUtcMs;
            }
        }

        return anyRead || !anyBehind || nowUtcMs >= endUtcMs + HoldMs;
    }

    private void CloseInterval(long endUtcMs, long nowMs)
    {
        // Reads too old for the log to hold are not made at all. Their energy is in the registers, and so in the next read.
        long oldestUtcMs = Calendar.IntervalStart(nowMs + _clock.OffsetMs - ReadLog.DepthMs);
        if (endUtcMs < oldestUtcMs)
        {
            _ledger.Flags = _ledger.CloseInterval();
            SkipEmptyIntervals(oldestUtcMs - Calendar.IntervalMs);
            return;
        }

        DeviceState state = _vault.State;
        bool committed = !state.Events.NeedsCommit || _vault.Save(nowMs) || !state.Events.NeedsCommit;
        bool logged = committed
            && _vault.Reads.Append(state.ReadSeq + 1, endUtcMs, _ledger.Flags | SilentFlags(endUtcMs), _ledger.LifetimeWh);
        if (logged)
        {
            state.ReadSeq++;
        }
        else if (!_vault.Save(nowMs) && _vault.IsWorthWaiting(nowMs))
        {
            return;
        }

        int flags = _ledger.CloseInterval();
        _ledger.Flags = logged ? 0 : flags | ReadFlags.StorageFault;
        _vault.CheckpointDue |= _ledger.Changed;
    }

    private void SkipEmptyIntervals(long limitUtcMs)
    {
        limitUtcMs = Exact.Min(limitUtcMs, Cycles.NextTurnUtcMs() - Calendar.IntervalMs);
        foreach (Channel channel in _ledger.Channels)
        {
            limitUtcMs = channel.Queue.Count == 0
                ? limitUtcMs
                : Exact.Min(limitUtcMs, Calendar.IntervalStart(channel.Queue.EarliestMs()));
        }

        _ledger.IntervalStartUtcMs = Exact.Max(_ledger.IntervalStartUtcMs, limitUtcMs);
    }

    private int SilentFlags(long endUtcMs)
    {
        int flags = 0;
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            if (_ledger.Channels[flow].IsBehind(_clock, endUtcMs))
            {
                flags |= flow == Flow.Production ? ReadFlags.ProductionSilent : ReadFlags.NetSilent;
            }
        }

        return flags;
    }
}
