using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Events;

/// <summary>Events on their way to the log. They ride in a checkpoint first, so a change and its event are durable together.</summary>
internal sealed class EventQueue
{
    public const int Capacity = 12;
    private const long RecurringEveryMs = 2 * Calendar.HourMs;
    private const int RecurringBurst = 16;

    public readonly DeviceEvent?[] Waiting = new DeviceEvent?[Capacity];
    public int Count;
    public long LastSeq;

    /// <summary>Something has changed that must be in both checkpoints before anything more is logged or published.</summary>
    public bool NeedsCommit;

    public long NowMs;
    public long NowUtcMs;
    private long _allowanceFromMs = long.MinValue;

    public void Raise(EventCode code, string detail, long before, long after)
    {
        NeedsCommit = true;

        // The queue is emptied on every tick, so it fills only while the storage is failing.
        if (Count < Capacity)
        {
            Waiting[Count++] = new DeviceEvent
            {
                Seq = ++LastSeq,
                UtcMs = NowUtcMs,
                Code = code,
                Detail = Words.Printable(Words.Clip(detail, DeviceEvent.MaxDetailChars)),
                Before = before,
                After = after,
            };
        }
    }

    /// <summary>For what a loose wire or a stranger can cause again and again: rationed, to spare the flash and the queue.</summary>
    public void RaiseRecurring(EventCode code, string detail, long before, long after)
    {
        _allowanceFromMs = Exact.Max(_allowanceFromMs, NowMs - (RecurringBurst * RecurringEveryMs));
        if (_allowanceFromMs + RecurringEveryMs <= NowMs && Count < Capacity / 2)
        {
            _allowanceFromMs += RecurringEveryMs;
            Raise(code, detail, before, after);
        }
    }

    public void RemoveFirst()
    {
        Count--;
        for (int i = 0; i < Count; i++)
        {
            Waiting[i] = Waiting[i + 1];
        }

        Waiting[Count] = null;
    }
}
