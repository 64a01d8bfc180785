using System.Collections;
using NetMeter.Core.Clock;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>Saves the account before the clock moves forward, and finds the point that explains a clock which proves to be ahead.</summary>
internal static class UndoPoints
{
    /// <summary>As long as the read log is deep, any error up to its jump is laid to a point. After that, only the jump itself.</summary>
    private const long FreshMs = ReadLog.DepthMs;

    /// <summary>How long a start's time may be taken back by another source.</summary>
    private const long DoubtMs = 7 * Calendar.DayMs;

    /// <summary>A smaller error may be older than the start, so whether to rewind is left to a person. Six hours, give or take.</summary>
    private const long LeastDisproofMs = (6 * Calendar.HourMs) - BillingClock.SmallStepMs;

    /// <summary>Call before the books pass the new time. With a flash that fails or is full there is no point, and no harm.</summary>
    /// <param name="vault">The storage.</param>
    /// <param name="fromUtcMs">The last time believed; 0 when the first cycle starts.</param>
    /// <param name="toUtcMs">The new time.</param>
    /// <param name="mover">On whose word.</param>
    public static void Take(Vault vault, long fromUtcMs, long toUtcMs, Mover mover)
    {
        DeviceState state = vault.State;
        UndoLog undo = state.Undo;
        var bytes = new TextBuffer(512);
        var a = new Archive(bytes);
        AccountCopy.Write(a, state);
        a.Longs(Rebiller.BilledWh(state));
        a.Count(state.Rebilling == null ? state.ReadSeq : state.Rebilling.ReadSeq);
        AccountFormat.Transfer(a, vault.Config.Current.Settings.Terms);
        long place = Shelf.Put(vault.Flash, state, bytes.ToBytes());
        if (place <= Shelf.NoRoom)
        {
            return;
        }

        // The point least likely to be wanted makes room: a stale one, or else the smallest jump.
        int least = 0;
        long leastMs = long.MaxValue;
        for (int i = 0; i < undo.Points.Count; i++)
        {
            UndoPoint point = undo.At(i);
            point.MadeUtcMs += mover == Mover.Person ? toUtcMs - fromUtcMs : 0;
            bool stale = toUtcMs - point.MadeUtcMs > FreshMs && (point.FromUtcMs == 0 || point.Mover != Mover.Person);
            long worthMs = stale ? 0 : point.JumpMs();
            least = worthMs < leastMs ? i : least;
            leastMs = Exact.Min(worthMs, leastMs);
        }

        if (undo.Points.Count == UndoLog.MaxPoints)
        {
            undo.Points.RemoveAt(least);
        }

        undo.Points.Add(new UndoPoint
        {
            Place = place,
            FromUtcMs = fromUtcMs,
            ToUtcMs = toUtcMs,
            MadeUtcMs = toUtcMs,
            Mover = mover,
            TariffChanges = state.Tariffs.Changes,
            CyclesClosed = state.Ledger.Account.CyclesClosed,
        });
        state.Events.NeedsCommit = true;
    }

    /// <summary>The newest point from which the jumps add up to the error, or an older one whose time is still to come; or null.</summary>
    public static UndoPoint? Explaining(UndoLog undo, long wrongUtcMs, long trueUtcMs)
    {
        long errorMs = Exact.Max(0, wrongUtcMs - trueUtcMs);
        long slackMs = (errorMs / 8) + Calendar.IntervalMs;
        long jumpsMs = 0;
        UndoPoint? found = null;
        for (int i = undo.Points.Count - 1; i >= 0; i--)
        {
            UndoPoint point = undo.At(i);
            jumpsMs += point.JumpMs();
            bool fits = wrongUtcMs - point.MadeUtcMs <= FreshMs || Exact.Abs(point.JumpMs() - errorMs) <= slackMs;
            if (fits && point.FromUtcMs <= trueUtcMs + slackMs
                && (found == null ? jumpsMs + slackMs >= errorMs : IsToCome(point, trueUtcMs)))
            {
                found = point;
            }
        }

        return found;
    }

    /// <summary>Whether the clock jumped to a time that has not come even now. An hour allows for the technician's watch.</summary>
    public static bool IsToCome(UndoPoint point, long trueUtcMs) =>
        point.ToUtcMs > trueUtcMs + (point.FromUtcMs == 0 ? Calendar.HourMs : BillingClock.SmallStepMs);

    /// <summary>Whether a time shows that the RTC or the network was ahead when the board last took its word for an outage.</summary>
    public static bool IsStartDisproved(UndoLog undo, long wrongUtcMs, long trueUtcMs)
    {
        foreach (UndoPoint point in undo.Points)
        {
            if (point.Mover != Mover.Person && wrongUtcMs - point.MadeUtcMs <= DoubtMs && trueUtcMs >= point.FromUtcMs
                && wrongUtcMs - trueUtcMs > LeastDisproofMs && wrongUtcMs - trueUtcMs <= point.JumpMs())
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Someone has borne the clock out, so what others said of it stands. Returns whether that is news.</summary>
    public static bool Confirm(ArrayList points, Mover witness)
    {
        bool changed = false;
        foreach (UndoPoint point in points)
        {
            changed |= point.Mover != Mover.Person && point.Mover != witness;
            point.Mover = point.Mover == witness ? witness : Mover.Person;
        }

        return changed;
    }
}
