using NetMeter.Core;
using NetMeter.Core.Registers;
using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

/// <summary>
/// Watches the board for one epoch, and tells the auditor what the meters said and what became of the power and the clock.
/// </summary>
internal sealed class Observer
{
    /// <summary>Covers the RTC's drift over the longest run, and the fraction of a second lost each time it is written.</summary>
    private const long ClockToleranceMs = 4 * Denver.Minute;

    private readonly World _world;
    private readonly Site _site;
    private readonly Findings _findings;

    /// <summary>Null while the power is off, and while the device runs without its flash, since it then keeps nothing.</summary>
    private Device? _device;
    private long _durableSeq;
    private long? _clockErrorMs;
    private long _livedToMs;

    public Observer(World world, Site site, Findings findings)
    {
        _world = world;
        _site = site;
        _findings = findings;
        Auditor = new Auditor(site.Contract with { }, [.. Enumerable.Range(0, Registers.Flows).Select(NewWitness)], Site.Key, findings);
        foreach (BusSource meter in site.Meters.OfType<BusSource>())
        {
            meter.Tell = (flow, tell) => tell(Auditor.Witnesses[flow]);
        }
    }

    public Auditor Auditor { get; }

    /// <summary>How far from the truth a technician has lately set the clock.</summary>
    public List<long> SetErrorsMs { get; } = [0];

    /// <summary>The clock was set back, and has not yet passed where it was.</summary>
    public bool IsReliving => _device?.UtcMs <= _livedToMs;

    public void Tell(Func<VirtualMeter, bool> concerned, Action<FlowWitness> tell)
    {
        foreach (VirtualMeter meter in _site.Meters.Where(concerned))
        {
            Array.ForEach(Auditor.Witnesses[meter.FirstFlow..meter.EndFlow], tell);
        }
    }

    public void PoweredOn(Device device)
    {
        _device = (device.ActiveFaults() & Core.Faults.StorageUnreadable) == 0 ? device : null;
        _clockErrorMs = device.UtcMs == 0 ? null : device.UtcMs - _world.NowMs;
        Array.ForEach(_site.Meters, meter => meter.EndTick());
    }

    /// <param name="warned">The device had time to save its pulses.</param>
    /// <param name="flashRefused">The flash would not take them.</param>
    public void PoweredOff(bool warned, bool flashRefused)
    {
        // A tick that was cut short may have used an answer, and is not bound to it.
        Array.ForEach(_site.Meters, meter => meter.Faulted = true);
        NoticeClock();
        ReportAnswers();
        Tell(meter => meter is BusSource, witness => witness.PowerCut(0));
        Tell(meter => meter is PulseSource, witness =>
        {
            witness.PowerCut(warned ? 0 : _site.MaxPulseLossWh);
            witness.Note(flashRefused ? Troubles.Restarted : Troubles.Uneven);
        });
        _livedToMs = Math.Max(_livedToMs, _device?.UtcMs ?? 0);
        _device = null;
    }

    /// <summary>A damaged copy leaves the one before, which is one save older.</summary>
    public void Rotted(string kind)
    {
        Auditor.Rot[kind] = Auditor.Rot.GetValueOrDefault(kind) + 1;
        Tell(meter => kind == "pulses" && meter is PulseSource, witness => witness.PowerCut(_site.MaxPulseLossWh));
        Tell(_ => kind == "state", witness => witness.Note(Troubles.Uneven));
    }

    /// <summary>Call after each tick and each command.</summary>
    public void Look()
    {
        NoticeClock();
        ReportAnswers();
        if (_device is null)
        {
            return;
        }

        if (_clockErrorMs is long errorMs && Math.Abs(errorMs) > ClockToleranceMs && !WasSetTo(errorMs))
        {
            _findings.Add("clock", $"billing time is {Denver.Iso(_device.UtcMs)} at {Denver.Iso(_world.NowMs)}");
        }

        if (_device.LastReadSeq != _durableSeq && _device.Read(_device.LastReadSeq) is IntervalRead read)
        {
            NoteDurable(read);
        }
    }

    private FlowWitness NewWitness(int flow)
    {
        VirtualMeter? meter = _site.Meters.ElementAtOrDefault(flow / 2);
        meter?.Latch();
        var start = new Sample(_world.NowMs, meter?.CountableWh(flow) ?? 0);
        return new FlowWitness(start, meter?.OppositeWh(flow) ?? 0, meter?.RoundingWh ?? 0, _site.PollSeconds * Denver.Second);
    }

    /// <summary>A read that flags a meter as silent does not record when that meter last answered.</summary>
    private void NoteDurable(IntervalRead read)
    {
        _durableSeq = read.Seq;
        if (_world.Trace is not null)
        {
            string totals = string.Join(", ", Enumerable.Range(0, Registers.Flows).Select(read.TotalWh));
            _world.Tell($"read {read.Seq} of {Denver.Iso(read.EndUtcMs)} is durable, with totals of {totals} Wh");
        }

        Tell(
            meter => (read.Flags & (meter.FirstFlow == 0 ? ReadFlags.NetSilent : ReadFlags.ProductionSilent)) == 0,
            witness => witness.DurableToMs = read.EndUtcMs);
    }

    private bool WasSetTo(long errorMs) => SetErrorsMs.Exists(setMs => Math.Abs(errorMs - setMs) <= ClockToleranceMs);

    private void NoticeClock()
    {
        long utcMs = _device?.UtcMs ?? 0;
        if (utcMs != 0 && utcMs - _world.NowMs != _clockErrorMs)
        {
            NoteClockMove(utcMs - _world.NowMs);
        }
    }

    private void NoteClockMove(long errorMs)
    {
        _world.Tell($"the clock is now off by {errorMs} ms");
        long backMs = Math.Max(0, (_clockErrorMs ?? SetErrorsMs.Max() + ClockToleranceMs) - errorMs);
        Tell(_ => true, witness => witness.ClockMoved(backMs));
        _livedToMs = Math.Max(_livedToMs, _world.NowMs + _clockErrorMs ?? 0);
        _clockErrorMs = errorMs;
    }

    private void ReportAnswers()
    {
        foreach (VirtualMeter meter in _site.Meters)
        {
            if (meter.Answered && _device is not null)
            {
                Report(meter);
            }

            meter.EndTick();
        }
    }

    private void Report(VirtualMeter meter)
    {
        bool wrapped = meter is BusSource onBus && onBus.TakeWrap();
        bool holds = meter is BusSource && (_device!.ActiveFaults() & Core.Faults.EnergyHeld) != 0;
        for (int flow = meter.FirstFlow; flow < meter.EndFlow; flow++)
        {
            FlowWitness witness = Auditor.Witnesses[flow];
            if (wrapped)
            {
                witness.Note(Troubles.Wrapped);
            }

            // What is held is not lost, and is not in a register either: nothing binds the device until a technician has decided.
            if (holds)
            {
                witness.Note(Troubles.Held | Troubles.Uneven);
            }

            // On a standard net meter, a late reply that is a few seconds old looks like energy going back and forth.
            if (meter is BusSource { IsNetRegister: true, WasStale: true })
            {
                witness.NoteDip(Excuses.WobbleWh / 4);
            }

            var sample = new Sample(meter.AskedAtMs!.Value, meter.CountableWh(flow));
            bool clean = !meter.Faulted && meter.IsTruthful(flow);
            witness.See(sample, meter.OppositeWh(flow), clean, meter.TakePeakW(flow, _world), _livedToMs);
            if (_world.Trace is not null)
            {
                string remark = (meter.Faulted ? ", in a faulty poll" : "")
                    + (meter is BusSource { Emulated: var shown } ? $"; shows {shown.DeliveredWh} and {shown.ReceivedWh}" : "");
                _world.Tell($"true {Registers.FlowNames[flow]} {sample.Wh - witness.Gaps[0].To.Wh} at {Denver.Iso(sample.AtMs)}{remark}");
            }
        }
    }
}
