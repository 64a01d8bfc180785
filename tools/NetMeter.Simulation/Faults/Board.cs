using System.Security.Cryptography;
using NetMeter.Core;
using NetMeter.Core.Commands;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Auditing;
using DeviceFaults = NetMeter.Core.Faults;

namespace NetMeter.Simulation.Faults;

/// <summary>The virtual board: hosts the real core, and cuts its power.</summary>
internal sealed class Board : ICrypto
{
    private const int StorageFaults = DeviceFaults.StorageFailing | DeviceFaults.StorageUnreadable;
    private const long BusyTickMs = 5;

    private readonly World _world;
    private readonly Site _site;
    private readonly Findings _findings;
    private readonly DevicePorts _ports;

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
        Bus = new VirtualBus(world, site, () => Device?.UtcMs ?? 0);
        Wiring = new VirtualWiring(site, () => Device?.UtcMs ?? 0);
        Observer = new Observer(world, site, findings);
        Broker = new VirtualBroker(world, (topic, payload, delivered) => Auditor.Inbox.Accept(topic, payload, delivered));
        var ports = new DevicePorts(Clocks, Flash, this)
        {
            SerialBus = Bus,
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

    public VirtualBus Bus { get; }

    public VirtualWiring Wiring { get; }

    public VirtualBroker Broker { get; }

    public Observer Observer { get; private set; }

    public Auditor Auditor => Observer.Auditor;

    /// <summary>Null while the power is off.</summary>
    public Device? Device { get; private set; }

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
                Observer.Look();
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
            Observer.Look();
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
            Observer.Look();
            Wiring.PowerIsFailing = false;
        }

        Cut(_site.HasPowerFailInput);
    }

    /// <summary>Call while the power is off.</summary>
    public void Rot()
    {
        if (Flash.Rot() is string kind)
        {
            Observer.Rotted(kind);
        }
    }

    /// <summary>Call while the power is off.</summary>
    public void Reformat()
    {
        _world.Count("reformats");
        Flash.Format(keepLogs: _world.Dice.Percent(50));
        Observer = new Observer(_world, _site, _findings);
    }

    private Device Boot()
    {
        _world.Tell("power on");
        Clocks.BootMs = _world.NowMs - _world.Dice.Between(0, 3000);
        SetCounting(true);
        Bus.PowerOn();
        Device = new Device(_ports, _site.Settings, _site.Contract.First.ToFile());
        Observer.PoweredOn(Device);
        return Device;
    }

    private void Cut(bool warned)
    {
        _world.Count("power cuts");
        PowerOff(warned);
    }

    private void PowerOff(bool warned)
    {
        // A failed write is tried again only after 10 seconds, and the pulses follow at their next poll.
        bool unreadable = (Device?.ActiveFaults() & DeviceFaults.StorageUnreadable) > 0;
        Observer.PoweredOff(warned, flashRefused: unreadable || _world.NowMs - Flash.FailedAtMs <= 12 * Denver.Second);
        SetCounting(false);
        Broker.Disconnect();
        Device = null;
    }

    private void SetCounting(bool counting) => Array.ForEach(_site.Meters, meter => (meter as PulseSource)?.SetCounting(counting));
}
