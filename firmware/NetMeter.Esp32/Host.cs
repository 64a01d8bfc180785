using System;
using System.Collections;
using System.Device.Gpio;
using System.Threading;
using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Core.Terminal;
using NetMeter.Esp32.Adapters;
using NetMeter.Esp32.Logic;
using NetMeter.Esp32.Network;

namespace NetMeter.Esp32;

/// <summary>Wires the adapters to the core, and runs its loop. A part that will not start is logged and left out.</summary>
internal sealed class Host
{
    private const int TickMs = 20;

    /// <summary>The heap may have no room for two copies of such a message and a tick's work at once.</summary>
    private const int LongMessageBytes = 1024;

    /// <summary>The runtime's sleeps and timeouts use a tick count that wraps after 497 days.</summary>
    private const long MaxUptimeMs = 400L * 24 * 60 * 60 * 1000;

    private readonly Uptime _uptime = new();
    private readonly ManagedHeap _heap;
    private readonly ArrayList _problems = new();
    private readonly Device _device;
    private readonly Wifi _wifi;
    private readonly MqttLink _link;
    private readonly SntpTime _networkTime;
    private readonly GpioInputs? _inputs;
    private readonly StatusPins? _status;

    public Host(FlashFiles files)
    {
        PinMap pins = LoadPins(files);
        var gpio = new GpioController();
        _status = (StatusPins?)Start("led", () => new StatusPins(gpio, pins));
        _inputs = (GpioInputs?)Start("inputs", () => new GpioInputs(gpio, pins));
        _wifi = new Wifi(_uptime);
        _link = new MqttLink(_wifi, files);
        _heap = new ManagedHeap(_link);
        _networkTime = new SntpTime(_uptime);
        var console = (UartConsole?)Start("console", () => new UartConsole(pins, _uptime));
        _device = new Device(new DevicePorts(_uptime, files, new ChipCrypto())
        {
            SerialBus = pins.Has(Signal.BusTx) ? (Rs485Bus?)Start("bus", () => Rs485Bus.Open(pins)) : null,
            Network = _wifi,
            Rtc = pins.Has(Signal.RtcData) ? (I2cRtc?)Start("rtc", () => new I2cRtc(pins)) : null,
            Pulses = _inputs,
            PowerFail = pins.Has(Signal.PowerFail) ? _inputs : null,
            NetworkTime = _networkTime,
            Broker = _link,
            Memory = _heap,
        });
        if (console != null)
        {
            TechnicianConsole.Attach(_device, console);
        }

        CrashNote.HandOver(files, _device);
        foreach (string problem in _problems)
        {
            _device.LogHostError(problem);
        }
    }

    private delegate object PartMaker();

    /// <summary>Returns when a reboot is due, with every Wh saved.</summary>
    public void Run()
    {
        var stalls = new StallWatch();
        int flashes = 0;
        long nextLookMs = 0;
        for (long nowMs = 0; nowMs < MaxUptimeMs && !_device.RebootRequested; nowMs = _uptime.NowMs())
        {
            if (nowMs >= nextLookMs)
            {
                nextLookMs = nowMs - (nowMs % LedPattern.PeriodMs) + LedPattern.PeriodMs;
                flashes = LedPattern.Flashes(_device.ActiveFaults());
                _networkTime.SetIfUnset(_device.UtcMs);
                _wifi.Join(_device.Settings.WifiSsid, _device.Settings.WifiPassword);
            }

            long lossyMs = stalls.Look(nowMs, DebouncedCounter.AllEdges);
            if (lossyMs != 0)
            {
                _device.NoteMissingData();
                _device.LogHostError("pulses may be lost in a stall of " + lossyMs.ToString() + " ms");
            }

            _heap.Tidy();
            _device.Tick();
            _link.WaitForMessage(LongMessageBytes);
            if (_link.Hangs)
            {
                _device.LogHostError("the network hangs");
                break;
            }

            // A steady light shows a power-fail input that is stuck low.
            _status?.Show(LedPattern.IsLit(flashes, nowMs) || (_inputs != null && _inputs.IsFailing()));
            Thread.Sleep(_device.IsBusy ? 1 : TickMs);
        }

        _device.Shutdown();
    }

    private PinMap LoadPins(FlashFiles files)
    {
        string text = files.ReadText(PinMap.FileName, PinMap.MaxBytes);
        try
        {
            return PinMap.Parse(text);
        }
        catch (BadInputException e)
        {
            string where = e.Line > 0 ? ", line " + e.Line.ToString() : string.Empty;
            _problems.Add(PinMap.FileName + (text.Length == 0 ? " is missing; run netmeter flash" : where + ": " + e.Cause));
            return PinMap.Parse(PinMap.ConsoleOnly);
        }
    }

    private object? Start(string name, PartMaker make)
    {
        try
        {
            return make();
        }
        catch (Exception e)
        {
            _problems.Add(name + ": " + CrashNote.Describe(e));
            return null;
        }
    }
}
