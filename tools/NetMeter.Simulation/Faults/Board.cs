using System.Security.Cryptography;
using NetMeter.Core;
using NetMeter.Core.Commands;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Simulation.Auditing;
using DeviceFaults = NetMeter.Core.Faults;

namespace NetMeter.Simulation.Faults;

/// <summary>The virtual board: hosts the real core, cuts its power, and tells the auditor what its meters said.</summary>
internal sealed class Board : ICrypto
{
    private const int StorageFaults = DeviceFaults.StorageFailing | DeviceFaults.StorageUnreadable;
    private const long BusyTickMs = 5;

    /// <summary>Covers the RTC's drift over the longest run, and the fraction of a second lost each time it is written.</summary>
    private const long ClockToleranceMs = 4 * Denver.Minute;

    private readonly World _world;
    private readonly Site _site;
    private readonly Findings _findings;
    private readonly DevicePorts _ports;
    private bool _locked;
    private long _durableSeq;
    private long? _clockErrorMs;
    private long _livedToMs;

    /// <param name="world">True time and energy.</param>
    /// <param name="site">What is installed.</param>
    /// <param name="findings">Where the auditor reports.</param>
    /// <param name="tamper">Lets a test put a dishonest port between the core and the board.</param>
    public Board(World world, Site site, Findings findings, Func<DevicePorts, DevicePorts>? tamper = null)
    {
        _world = world;
        _site = site;
        _findings = findings;
        Flash = new VirtualFlash(world);
        Clocks = new VirtualClocks(world, site.RtcDriftPpm);
        Wiring = new VirtualWiring(world, site, () => Device?.UtcMs ?? 0);
        Auditor = NewAuditor();
        Broker = new VirtualBroker(world, (topic, payload, delivered) => Auditor.Inbox.Accept(topic, payload, delivered));
        var ports = new DevicePorts(Clocks, Flash, this)
        {
            Bus = Wiring,
            Pulses = Wiring,
            PowerFail = site.HasPowerFailInput ? Wiring : null,
            Rtc = Clocks,
            NetworkTime = Clocks,
            Broker = Broker,
        };
        _ports = tamper?.Invoke(ports) ?? ports;
    }

    public VirtualFlash Flash { get; }

    public VirtualClocks Clocks { get; }

    public VirtualWiring Wiring { get; }

    public VirtualBroker Broker { get; }

    public Auditor Auditor { get; private set; }

    /// <summary>Null while the power is off.</summary>
    public Device? Device { get; private set; }

    /// <summary>How far from the truth a technician has lately set the clock.</summary>
    public List<long> SetErrorsMs { get; } = [0];

    public bool IsReliving => Device?.UtcMs <= _livedToMs;

    public bool IsSaving => Device is not null && (Device.ActiveFaults() & StorageFaults) == 0;

    public byte[] HmacSha256(byte[] key, byte[] message, int count) => HMACSHA256.HashData(key, message.AsSpan(0, count));

    public void FillRandom(byte[] buffer) => _world.Dice.Fill(buffer);

    /// <summary>Powers up if need be, and runs until a time or until the power fails in a write.</summary>
    public void RunUntil(long endMs)
    {
        try
        {
            do
            {
                Device device = Device ?? Boot();
                device.Tick();
                Observe(device);
                if (device.RebootRequested)
                {
                    device.Shutdown();
                    PowerOff(warned: true);
                    continue;
                }

                long dueMs = Math.Min(Clocks.BootMs + device.NextDueMs(), Broker.HasCommands ? _world.NowMs + 500 : endMs);
                _world.AdvanceTo(Math.Min(endMs, dueMs > _world.NowMs ? dueMs : _world.NowMs + BusyTickMs));
            }
            while (_world.NowMs < endMs);
        }
        catch (PowerCutException)
        {
            Cut(warned: false);
        }
    }

    /// <summary>Null if the power failed before the reply.</summary>
    public CommandResult? Execute(string command)
    {
        try
        {
            CommandResult result = Device!.Execute(command);
            _world.Tell($"console: {command.Split('\n')[0]}: {result.Message}");
            Observe(Device);
            return result;
        }
        catch (PowerCutException)
        {
            Cut(warned: false);
            return null;
        }
    }

    /// <summary>Cuts the power between two ticks. A power-fail input gives the device one more.</summary>
    public void CutPower()
    {
        if (Device is null)
        {
            return;
        }

        if (_site.HasPowerFailInput)
        {
            Flash.CutAfter(-1);
            Wiring.PowerIsFailing = true;
            Device.Tick();
            Observe(Device);
            Wiring.PowerIsFailing = false;
        }

        Cut(_site.HasPowerFailInput);
    }

    /// <summary>Call while the power is off.</summary>
    public void Rot()
    {
        string? kind = Flash.Rot();
        if (kind is not null)
        {
            Auditor.Rot[kind] = Auditor.Rot.GetValueOrDefault(kind) + 1;
        }

        // The copy before the newest is one save older.
        Witness(meter => kind == "pulses" && meter is PulseSource, witness => witness.PowerCut(_site.MaxPulseLossWh));
        Witness(_ => kind == "state", witness => witness.Note(Troubles.Uneven));
    }

    /// <summary>Call while the power is off.</summary>
    public void Reformat()
    {
        _world.Count("reformats");
        Flash.Format(keepLogs: _world.Dice.Percent(50));
        Auditor = NewAuditor();
        _durableSeq = _livedToMs = 0;
    }

    public void Witness(Func<VirtualMeter, bool> concerned, Action<FlowWitness> tell)
    {
        foreach (VirtualMeter meter in _site.Meters.Where(concerned))
        {
            Array.ForEach(Auditor.Witnesses[meter.FirstFlow..meter.EndFlow], tell);
        }
    }

    private Auditor NewAuditor()
    {
        FlowWitness WitnessOf(int flow)
        {
            VirtualMeter? meter = _site.Meters.ElementAtOrDefault(flow / 2);
            meter?.Latch();
            return new FlowWitness(
                new Sample(_world.NowMs, meter?.CountableWh(flow) ?? 0), meter?.OppositeWh(flow) ?? 0, meter?.RoundingWh ?? 0);
        }

        return new Auditor(_site.Contract with { }, [.. Enumerable.Range(0, Registers.Flows).Select(WitnessOf)], Site.Key, _findings);
    }

    private Device Boot()
    {
        _world.Tell("power on");
        Clocks.BootMs = _world.NowMs - _world.Dice.Between(0, 3000);
        SetCounting(true);
        var device = new Device(_ports, _site.Settings, RateSheet.ThreePeriods.ToFile());
        _locked = (device.ActiveFaults() & DeviceFaults.StorageUnreadable) != 0;
        _clockErrorMs = device.UtcMs == 0 ? null : device.UtcMs - _world.NowMs;
        ForgetAnswers();
        return Device = device;
    }

    private void Cut(bool warned)
    {
        _world.Count(Simulator.PowerCuts);
        PowerOff(warned);
    }

    private void PowerOff(bool warned)
    {
        // A tick that was cut short may have used an answer, and is not bound to it.
        Array.ForEach(_site.Meters, meter => meter.Faulted = true);
        NoticeClock();
        ReportAnswers();

        // Pulses that the flash would not take are gone with the power, and a failed write is tried again only after 10 seconds.
        bool unsaved = _locked || _world.NowMs - Flash.FailedAtMs <= 12 * Denver.Second;
        Witness(meter => meter is BusSource, witness => witness.PowerCut(0));
        Witness(meter => meter is PulseSource, witness =>
        {
            witness.PowerCut(warned ? 0 : _site.MaxPulseLossWh);
            witness.Note(unsaved ? Troubles.Restarted : Troubles.Uneven);
        });
        _livedToMs = Math.Max(_livedToMs, _locked ? 0 : Device?.UtcMs ?? 0);
        SetCounting(false);
        Broker.Disconnect();
        Device = null;
    }

    private void SetCounting(bool counting) => Array.ForEach(_site.Meters, meter => (meter as PulseSource)?.SetCounting(counting));

    private void Observe(Device device)
    {
        if (_locked)
        {
            ForgetAnswers();
            return;
        }

        NoticeClock();
        if (_clockErrorMs is long error && Math.Abs(error) > ClockToleranceMs && !WasSetTo(error))
        {
            _findings.Add("clock", $"billing time is {Denver.Iso(device.UtcMs)} at {Denver.Iso(_world.NowMs)}");
        }

        ReportAnswers();
        if (device.LastReadSeq != _durableSeq && device.Read(device.LastReadSeq) is IntervalRead read)
        {
            NoteDurable(read);
        }
    }

    /// <summary>A read that flags a meter as silent does not record when that meter last answered.</summary>
    private void NoteDurable(IntervalRead read)
    {
        _durableSeq = read.Seq;
        _world.Tell($"read {read.Seq} of {Denver.Iso(read.EndUtcMs)} is durable");
        Witness(
            meter => (read.Flags & (meter.FirstFlow == 0 ? ReadFlags.NetSilent : ReadFlags.ProductionSilent)) == 0,
            witness => witness.DurableToMs = read.EndUtcMs);
    }

    private bool WasSetTo(long errorMs) => SetErrorsMs.Exists(setMs => Math.Abs(errorMs - setMs) <= ClockToleranceMs);

    private void NoticeClock()
    {
        long utcMs = _locked ? 0 : Device?.UtcMs ?? 0;
        long errorMs = utcMs - _world.NowMs;
        if (utcMs == 0 || errorMs == _clockErrorMs)
        {
            return;
        }

        _world.Tell($"the clock is now off by {errorMs} ms");
        long backMs = Math.Max(0, (_clockErrorMs ?? SetErrorsMs.Max() + ClockToleranceMs) - errorMs);
        Witness(_ => true, witness => witness.ClockMoved(backMs));
        _livedToMs = Math.Max(_livedToMs, _world.NowMs + _clockErrorMs ?? 0);
        _clockErrorMs = errorMs;
    }

    private void ReportAnswers()
    {
        foreach (VirtualMeter meter in _site.Meters)
        {
            if (meter is BusSource { Answered: true } onBus && onBus.TakeWrap())
            {
                NoteWrap(onBus);
            }

            for (int flow = meter.FirstFlow; flow < meter.EndFlow && meter.Answered && !_locked; flow++)
            {
                var sample = new Sample(meter.AskedAtMs!.Value, meter.CountableWh(flow));
                Auditor.Witnesses[flow].See(sample, meter.OppositeWh(flow), !meter.Faulted, _livedToMs);
                if (_world.Trace is not null)
                {
                    long wh = sample.Wh - Auditor.Witnesses[flow].Gaps[0].To.Wh;
                    string remark = meter.Faulted ? ", in a faulty poll" : "";
                    _world.Tell($"true {Registers.FlowNames[flow]} {wh} at {Denver.Iso(sample.AtMs)}{remark}");
                }
            }
        }

        ForgetAnswers();
    }

    private void NoteWrap(BusSource wrapped) => Witness(meter => meter == wrapped, witness => witness.Note(Troubles.Wrapped));

    private void ForgetAnswers()
    {
        foreach (VirtualMeter meter in _site.Meters)
        {
            meter.AskedAtMs = null;
            meter.Answered = meter.Faulted = false;
        }
    }
}
