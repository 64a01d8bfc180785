using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

/// <summary>A board with the people around it, and the ways in which any run recovers and ends.</summary>
internal sealed class Trial
{
    private const long PatienceMs = 12 * Denver.Hour;

    private readonly World _world;
    private readonly Site _site;
    private readonly HashSet<long> _epochs = [];

    public Trial(World world, Site site, Func<DevicePorts, DevicePorts>? tamper = null)
    {
        _world = world;
        _site = site;
        Board = new Board(world, site, Findings, tamper);
        HeadEnd = new HeadEnd(world, Board);
        Clerk = new Clerk(world, Board, HeadEnd);
    }

    public Findings Findings { get; } = new();

    public Board Board { get; }

    public HeadEnd HeadEnd { get; }

    public Clerk Clerk { get; private set; }

    public Coverage Coverage { get; private set; }

    private Device Device => Board.Device!;

    public void Run(long durationMs) => Board.RunUntil(_world.NowMs + durationMs);

    /// <summary>A technician sets the clock, this far from the truth.</summary>
    public void SetClock(long errorMs)
    {
        Board.Observer.SetErrorsMs.Add(errorMs);
        Board.Execute($"time {Denver.Iso(_world.NowMs + errorMs)}");
    }

    /// <summary>Ends every fault, lets each register move, and waits until all commands are done and all records have arrived.</summary>
    public void Calm()
    {
        _world.Tell("calm");
        Board.Flash.Health = FlashHealth.Good;
        Board.Flash.CutAfter(-1);
        Board.Bus.LinePercent = Board.Bus.NoisePercent = Board.Broker.FaultPercent = 0;
        Board.Broker.Outage = Board.Clocks.RtcSilent = false;
        foreach (BusSource meter in _site.Meters.OfType<BusSource>())
        {
            meter.SilentUntilMs = Math.Min(meter.SilentUntilMs, _world.NowMs + (2 * Denver.Minute));
            meter.EndQuirks();
        }

        Run(2 * Denver.Minute);
        if (Board.Observer.SetErrorsMs.Count > 1 || (Device.ActiveFaults() & (Core.Faults.ClockUnset | Core.Faults.Rtc)) != 0)
        {
            SetClock(0);
            Board.Observer.SetErrorsMs.RemoveRange(1, Board.Observer.SetErrorsMs.Count - 1);
        }

        _world.Hold(40_000, 40_000, 40_000);
        Wait(() => !_site.Meters.OfType<BusSource>().Any(meter => meter.IsBehind), () => { }, () => "a meter never caught up");
        MoveEveryRegister();
        if ((Device.ActiveFaults() & Core.Faults.EnergyHeld) != 0)
        {
            ResolveHeld();
            MoveEveryRegister();
        }

        _world.Vary();
        MarkMeters(areNew: false);
        Wait(() => Clerk.IsIdle, Clerk.Act, () => $"'{Clerk}' was never carried out");
        Deliver();
    }

    /// <summary>Brings the epoch to rest, with no energy in flight, and has the auditor judge it.</summary>
    public void Conclude()
    {
        _site.Meters.OfType<BusSource>().ToList().ForEach(meter => meter.EndDailyResets());
        Calm();
        MoveEveryRegister();
        _world.Hold(0, 0, 0);
        Wait(() => !Board.Observer.IsReliving, () => { }, () => "the clock stays behind");
        Run((2 * Denver.Quarter) - (Device.UtcMs % Denver.Quarter) + Denver.Minute);

        // Reads wait for a register that has lately refreshed slowly.
        Wait(() => Device.Read(Device.LastReadSeq)?.EndUtcMs > Device.UtcMs - (Denver.Quarter / 2), () => { }, () => "reads stay behind");
        Deliver();
        if (!_epochs.Add(Device.Epoch))
        {
            Findings.Add("epoch", "the epoch is the same after a reformat");
        }

        Inbox inbox = Board.Auditor.Inbox;
        foreach (PublishedEvent entry in _world.Trace is null ? [] : inbox.Events.InOrder)
        {
            _world.Trace!($"event {entry.Seq} {Denver.Iso(entry.TimeMs)} {entry.Code} {entry.Detail} {entry.Before} {entry.After}");
        }

        (long exact, long recomputed) =
            Board.Auditor.Conclude(Device.UtcMs, Device.LastReadSeq, Device.LastStatementSeq, Device.LastEventSeq);
        Coverage += new Coverage(inbox.Reads.Highest, exact, inbox.Statements.Highest, recomputed, inbox.Events.Highest);
        _world.Vary();
    }

    public void Reformat()
    {
        Conclude();
        Board.CutPower();
        Board.Reformat();
        MarkMeters(areNew: true);
        Clerk = new Clerk(_world, Board, HeadEnd);
    }

    private void MarkMeters(bool areNew) =>
        _site.Meters.OfType<BusSource>().ToList().ForEach(meter => (meter.IsNew, meter.HasJumped) = (areNew, false));

    /// <summary>For long enough that any step is confirmed, and every register is seen to be lively.</summary>
    private void MoveEveryRegister()
    {
        foreach (bool exports in (bool[])[false, true])
        {
            _world.Hold(exports ? 0 : 9000, exports ? 9000 : 0, 9000);
            Run(Math.Max(6 * Denver.Minute, 7 * _site.PollSeconds * Denver.Second));
        }
    }

    /// <summary>A technician who knows what happened to the meters accepts what really flowed.</summary>
    private void ResolveHeld()
    {
        foreach (VirtualMeter meter in _site.Meters)
        {
            bool discards = meter is BusSource { HasJumped: true };
            foreach (string flow in meter.FirstFlow == 0 ? (string[])["delivered", "received"] : ["production"])
            {
                if (Board.Execute($"held {(discards ? "discard" : "accept")} {flow}") is { Ok: true })
                {
                    _world.Count(discards ? "held jumps discarded" : "held jumps accepted", flow);
                    Board.Observer.Tell(other => other == meter && discards, witness => witness.Note(Troubles.Restarted));
                }
            }
        }
    }

    private void Deliver() => Wait(
        () => Device.Backlog == 0 && Device.IsPublished && !HeadEnd.AskForMissing(Device), () => { }, () => "the backlog never cleared");

    private void Wait(Func<bool> done, Action act, Func<string> complaint)
    {
        for (long endMs = _world.NowMs + PatienceMs; !done(); Run(17 * Denver.Second))
        {
            if (_world.NowMs > endMs)
            {
                Findings.Add("stuck", complaint());
                return;
            }

            act();
        }
    }
}
