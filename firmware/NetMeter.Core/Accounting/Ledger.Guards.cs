using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Registers;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>The guards of all the meters' registers, and what is done to them together.</summary>
internal sealed partial class Ledger
{
    /// <summary>Import, export and four production sources.</summary>
    public const int GuardCount = 6;

    /// <summary>By <see cref="RegisterGuard.Index"/>. Null for a further production source that was never set up.</summary>
    public readonly RegisterGuard?[] Guards = new RegisterGuard?[GuardCount];

    public readonly Intake Intake;

    /// <summary>Energy before this time is missing, so each cycle that starts before it is incomplete.</summary>
    public long IncompleteToUtcMs;

    /// <summary>The end of a gap that was noted while the clock was not set, as uptime; or -1.</summary>
    private long _undatedGapToMs = -1;

    /// <summary>The net meter, 0, has two guards, and each meter after it one.</summary>
    public static int FirstGuardOf(int meter) => meter == 0 ? 0 : meter + 1;

    public RegisterGuard Guard(int index) => Guards[index] ??= new RegisterGuard(index, Intake);

    /// <summary>Call once at start-up, when the logged reads have been rolled forward and the clock has had its first look.</summary>
    public void Resume(BillingClock clock, long nowMs)
    {
        Intake.Time.Start(clock, nowMs);
        ShiftTimes();
        foreach (RegisterGuard? guard in Guards)
        {
            if (guard != null)
            {
                guard.Missed = true;
            }
        }
    }

    /// <summary>Call when the clock has been set or has moved: it dates the waiting energy, and tells how long the board was off.</summary>
    public void Date(BillingClock clock)
    {
        foreach (Channel channel in Channels)
        {
            channel.Queue.Date(clock.OffsetMs);
        }

        Intake.Time.Follow(clock);
        IncompleteToUtcMs = _undatedGapToMs < 0 ? IncompleteToUtcMs : Intake.Time.UtcOf(_undatedGapToMs);
        _undatedGapToMs = -1;
        ShiftTimes();
        foreach (RegisterGuard? guard in Guards)
        {
            guard?.ReviewHeld();
        }
    }

    /// <summary>As <see cref="Date"/>, after a clock that was ahead: what it has dated after a time gets its true one.</summary>
    public void Redate(BillingClock clock, TimeMap map, long afterUtcMs)
    {
        foreach (Channel channel in Channels)
        {
            channel.Queue.Redate(map, afterUtcMs);
        }

        Intake.Time.Map = utcMs => utcMs > afterUtcMs ? map(utcMs) : utcMs;
        IncompleteToUtcMs = Intake.Time.Map(IncompleteToUtcMs);
        Date(clock);
        Intake.Time.Map = null;
    }

    /// <summary>Before the meters are set up anew. Each then enables its own guards.</summary>
    public void DisableAll()
    {
        foreach (RegisterGuard? guard in Guards)
        {
            if (guard != null)
            {
                guard.Enabled = false;
            }
        }
    }

    /// <summary>Makes a meter's next readings new baselines. If it has not been read lately, what flowed since is lost for good.</summary>
    public void DropBaselines(int meter)
    {
        for (int index = FirstGuardOf(meter); index < FirstGuardOf(meter + 1); index++)
        {
            if (Guards[index] is RegisterGuard guard && guard.HasBaseline)
            {
                NoteGap(guard, _events.NowMs);
                guard.Forget();
                Night.Clear();
            }
        }
    }

    /// <summary>A register's energy up to a time is lost. Unless that is only a poll or so, the cycles that it touches say so.</summary>
    public void NoteGap(RegisterGuard guard, long untilMs)
    {
        long fromMs = guard.Trace.IsStalled ? guard.Trace.FromMs : guard.ReadAtMs;
        if (guard.IsUndated || untilMs - fromMs > RegisterLimits.SilenceMs || (fromMs < Intake.Time.StartMs && !Intake.Time.IsSet))
        {
            // After an outage the books are still behind, and the gap reaches into cycles that have not been opened yet.
            IncompleteToUtcMs = Exact.Max(IncompleteToUtcMs, Intake.Time.UtcOf(untilMs));
            _undatedGapToMs = Intake.Time.IsSet ? -1 : untilMs;
            Open.Incomplete = _events.NeedsCommit = true;
            if (Closing != null && Intake.Time.UtcOf(fromMs) < Closing.ToUtcMs)
            {
                Closing.Incomplete = true;
            }
        }
    }

    /// <summary>At the end of a recording, when no read can come that would contradict one that waits.</summary>
    public void SettleRuns()
    {
        foreach (RegisterGuard? guard in Guards)
        {
            guard?.SettleAtEnd();
        }

        Intake.FlushNetting(true);
    }

    public bool HasStuckCounter()
    {
        bool any = false;
        foreach (RegisterGuard? guard in Guards)
        {
            any |= guard != null && guard.Enabled && guard.Trace.IsStuck;
        }

        return any;
    }

    public bool HasHeld()
    {
        bool any = false;
        foreach (RegisterGuard? guard in Guards)
        {
            any |= guard != null && guard.Held != null;
        }

        return any;
    }

    /// <summary>By flow.</summary>
    public long[] HeldWh() =>
        new[] { Channels[Flow.Delivered].HeldWh(), Channels[Flow.Received].HeldWh(), Channels[Flow.Production].HeldWh() };

    /// <summary>Such as "3.000 kWh delivered"; empty if nothing is held.</summary>
    public string DescribeHeld(int onlyFlow = -1)
    {
        string text = string.Empty;
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            long wh = onlyFlow < 0 || onlyFlow == flow ? Channels[flow].HeldWh() : 0;
            text += wh == 0 ? string.Empty : (text.Length > 0 ? " and " : string.Empty) + Numbers.Kwh(wh) + " kWh " + Flow.Name(flow);
        }

        return text;
    }

    /// <summary>Accepts or discards what is held of one flow, or with -1 of all. Returns what it did.</summary>
    /// <exception cref="BadInputException">Nothing is held.</exception>
    public string ResolveHeld(bool accept, int flow, string source)
    {
        string what = DescribeHeld(flow);
        InputChecks.Refuse(what.Length == 0, "no such energy is held");
        foreach (RegisterGuard? guard in Guards)
        {
            if (guard != null && guard.Held != null && (flow < 0 || guard.HeldWh(flow) > 0))
            {
                Intake.NoteResolved(guard, accept, Exact.Abs(guard.Held.Wh), source);
                guard.ResolveHeld(accept);
            }
        }

        return accept ? "counted " + what + ", as unclassified energy" : "discarded " + what;
    }

    private void ShiftTimes()
    {
        foreach (RegisterGuard? guard in Guards)
        {
            guard?.Shift();
        }

        if (Intake.Netting is PhaseNetting netting)
        {
            netting.FromMs = Intake.Time.Shift(netting.FromMs);
            netting.ToMs = Intake.Time.Shift(netting.ToMs);
        }
    }

    /// <summary>Has the cycles show what is held now, for their statements.</summary>
    private void ShowHeld()
    {
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            Open.HeldWh[flow] = (Closing ?? Open).HeldWh[flow] = Channels[flow].HeldWh();
        }
    }

    /// <summary>Whether the checkpoint and the next read would tell where each baseline is. A sum or a net of registers does not.</summary>
    private bool CanRollForward()
    {
        bool isMixed = Intake.Netting != null;
        for (int index = Flow.Production + 1; index < GuardCount; index++)
        {
            isMixed |= Guards[index] is RegisterGuard guard && guard.Enabled;
        }

        return !Intake.NeedsCheckpoint && !(isMixed && Changed);
    }

    /// <summary>At start-up, when times are still UTC: moves a flow's guards past a read that the checkpoint lacks.</summary>
    private void RollGuardsForward(int flow, long unknownWh, IntervalRead read)
    {
        bool backwards = flow == Flow.Received && Guard(Flow.Delivered).Limits.Signed;
        int first = backwards ? Flow.Delivered : flow;
        bool silent = (read.Flags & (flow == Flow.Production ? ReadFlags.ProductionSilent : ReadFlags.NetSilent)) != 0;
        if (unknownWh != 0)
        {
            Guard(first).RollForward(backwards ? -unknownWh : unknownWh, read.EndUtcMs - (silent ? Calendar.IntervalMs : 0));
        }

        for (int index = first; !silent && index < (flow == Flow.Production ? GuardCount : first + 1); index++)
        {
            Guards[index]?.NoteReadTo(read.EndUtcMs);
        }
    }
}
