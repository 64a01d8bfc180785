using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>Where the guards hand in their energy and their news: it dates the one for the ledger, and logs the other.</summary>
internal sealed class Intake
{
    /// <summary>A register that keeps changing its count leaves an event this often, after a first few. Each costs two writes.</summary>
    private const long MoveEveryMs = 2 * Calendar.HourMs;
    private const int MoveBurst = 16;

    public readonly Timebase Time = new();

    /// <summary>Null unless the net meter's phases are to be netted.</summary>
    public PhaseNetting? Netting;

    /// <summary>By flow: all that has been counted since start-up.</summary>
    public readonly long[] CountedWh = new long[Flow.Count];

    /// <summary>Counts the baselines that have started or moved, so that others can notice one.</summary>
    public int Moves;

    /// <summary>A guard has changed in a way that no logged read shows, so a checkpoint must come before the next one.</summary>
    public bool NeedsCheckpoint;

    /// <summary>A step that can be energy need not wait.</summary>
    public bool TrustsMeters;

    private readonly Ledger _ledger;
    private readonly EventQueue _events;
    private long _allowanceFromMs = long.MinValue;

    public Intake(Ledger ledger, EventQueue events)
    {
        _ledger = ledger;
        _events = events;
    }

    public static string NameOf(RegisterGuard guard) =>
        guard.Limits.Signed ? "net" : Flow.Name(guard.Flow()) + (guard.Index > Flow.Production ? (guard.Index - 1).ToString() : "");

    /// <summary>Takes energy that flowed between two times of the <see cref="Timebase"/>; negative if a net register fell.</summary>
    public void Count(RegisterGuard guard, long wh, long fromMs, long toMs, bool isGuess)
    {
        if (wh == 0)
        {
            return;
        }

        if (guard.IsUndated)
        {
            CountUndated(guard, wh);
        }
        else if (Netting != null && guard.Index < Flow.Production)
        {
            Netting.Add(guard.Index == Flow.Delivered ? wh : -wh, fromMs, toMs);
            _ledger.Changed = true;
        }
        else
        {
            Queue(wh < 0 ? Flow.Received : guard.Flow(), wh < 0 ? -wh : wh, fromMs, toMs, isGuess);
        }
    }

    public void CountUndated(RegisterGuard guard, long wh)
    {
        _ledger.Channels[wh < 0 ? Flow.Received : guard.Flow()].UndatedWh += Exact.Abs(wh);
        _ledger.Changed = true;
    }

    public void Queue(int flow, long wh, long fromMs, long toMs, bool isGuess)
    {
        SpanQueue queue = _ledger.Channels[flow].Queue;
        int kind = isGuess ? SpanQueue.Guessed : 0;
        CountedWh[flow] += wh;
        _ledger.Changed = true;
        if (Time.IsSet || toMs < Time.StartMs)
        {
            queue.Add(fromMs + Time.OffsetMs, toMs + Time.OffsetMs, wh, kind, _ledger.Closing == null ? 0 : _ledger.Closing.ToUtcMs);
        }
        else if (fromMs < Time.StartMs)
        {
            queue.Add(fromMs + Time.OffsetMs, toMs, wh, kind | SpanQueue.ToIsUptime);
        }
        else
        {
            queue.Add(fromMs, toMs, wh, kind | SpanQueue.FromIsUptime | SpanQueue.ToIsUptime);
        }
    }

    public void SetNetting(bool on)
    {
        if (!on)
        {
            FlushNetting(true);
        }

        Netting = on ? Netting ?? new PhaseNetting() : null;
    }

    /// <summary>Passes on the net of import and export once both are known, or else by force.</summary>
    public void FlushNetting(bool force)
    {
        RegisterGuard import = _ledger.Guard(Flow.Delivered);
        if (Netting != null && (force || (!import.HasWaitingStep() && !_ledger.Guard(Flow.Received).HasWaitingStep())))
        {
            Netting.Flush(this, force ? 0 : import.Limits.ResolutionWh);
        }
    }

    /// <summary>Takes back as much of the newest energy as is in no register yet, and returns how much that is.</summary>
    public long TakeBack(RegisterGuard guard, long wh) =>
        Netting != null && guard.Index < Flow.Production ? 0 : _ledger.Channels[guard.Flow()].Queue.TakeBack(wh);

    /// <summary>A guard has something that is worth keeping: with the next checkpoint, or at once.</summary>
    public void NoteChange(bool atOnce)
    {
        _ledger.Changed = true;
        _events.NeedsCommit |= atOnce;
    }

    public void NoteGap(RegisterGuard guard, long untilMs) => _ledger.NoteGap(guard, untilMs);

    public void NoteFirst(RegisterGuard guard)
    {
        Moves++;
        _events.Raise(EventCode.BaselineSet, NameOf(guard), 0, guard.BaselineWh);
    }

    public void NoteInvalid(RegisterGuard guard, long readingWh) =>
        _events.RaiseRecurring(EventCode.InvalidRead, NameOf(guard), guard.BaselineWh, readingWh);

    /// <summary>Call before the baseline moves to the reading.</summary>
    public void NoteMove(RegisterGuard guard, EventCode code, long readingWh)
    {
        Moves++;
        NeedsCheckpoint = _ledger.Changed = true;
        _ledger.Flags |= ReadFlags.BaselineMoved;
        _allowanceFromMs = Exact.Max(_allowanceFromMs, _events.NowMs - (MoveBurst * MoveEveryMs));
        if (_allowanceFromMs + MoveEveryMs <= _events.NowMs)
        {
            _allowanceFromMs += MoveEveryMs;
            _events.Raise(code, NameOf(guard), guard.BaselineWh, readingWh);
        }
    }

    public void NoteResolved(RegisterGuard guard, bool accepted, long wh, string source) =>
        _events.Raise(accepted ? EventCode.HeldAccepted : EventCode.HeldDiscarded, NameOf(guard) + ", by " + source, 0, wh);
}
