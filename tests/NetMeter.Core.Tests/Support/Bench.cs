using NetMeter.Core.Billing;
using NetMeter.Core.Commands;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Terminal;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tests.Support;

/// <summary>The whole firmware on a test bench, with time in the test's hands. Times are written as in a command.</summary>
internal sealed class Bench
{
    public const long Second = 1000;
    public const long Minute = Calendar.MinuteMs;
    public const long Quarter = Calendar.IntervalMs;
    public const long Hour = Calendar.HourMs;
    public const long Day = Calendar.DayMs;
    public const string OneMeter = "net.meter = custom\nnet.map = " + TestMeter.Map + "\n";
    public const string BothMeters = OneMeter + "production.meter = custom\nproduction.map = " + TestMeter.Map + "\n";

    public readonly TestClocks Clocks = new();
    public readonly TestCrypto Crypto = new();
    public readonly TestPulses Pulses = new();
    public readonly TestBroker Broker = new();
    public readonly TestTerminal Terminal = new();
    public TestBus Bus = new();
    public ISerialBus? SerialBus;
    public INetwork? Network;
    public IMemory? Memory;
    public MemoryFiles Files = new();

    /// <summary>Set by <see cref="Boot"/>.</summary>
    public Device Device = null!;

    /// <summary>While either is not zero, the net meter's registers follow these powers, also when the board is off.</summary>
    public long ImportW;
    public long ExportW;

    /// <summary>
    /// Most tests let hours pass between two reads, and their meters tell the truth. So a step after a silence counts at once, unless this
    /// is set before the start: then it waits for the next reads, as it does on a board.
    /// </summary>
    public bool MeterMayLie;

    /// <summary>The most ticks at one moment.</summary>
    public int MaxTicks = 100_000;

    private readonly string _settings;
    private readonly string? _tariff;
    private long _importWattMs;
    private long _exportWattMs;

    /// <param name="start">The true time, in Denver unless it says otherwise.</param>
    /// <param name="settings">The first settings.</param>
    /// <param name="tariff">The first tariff; by default xcel-co-2022.</param>
    public Bench(string start, string settings = OneMeter, string? tariff = null)
    {
        Clocks.UtcMs = At(start);
        _settings = settings;
        _tariff = tariff;
    }

    public TestMeter Net => Bus.Net;

    public static long At(string time) => TimeText.Parse(time, Denver());

    public static LocalZone Denver() => new(-7 * Hour, new[] { Rule("second sun of mar"), 120, Rule("first sun of nov"), 120 });

    /// <summary>Powers the board up, as after a cut if it was running, and lets it tick once.</summary>
    public Bench Boot()
    {
        Clocks.BootUtcMs = Clocks.UtcMs;
        Broker.Disconnect();
        Pulses.PowerFailing = false;
        System.Array.Clear(Pulses.Counts, 0, Pulses.Counts.Length);
        var ports = new DevicePorts(Clocks, Files, Crypto)
        {
            Bus = Bus,
            SerialBus = SerialBus,
            Network = Network,
            Memory = Memory,
            Pulses = Pulses,
            PowerFail = Pulses,
            Rtc = Clocks,
            NetworkTime = Clocks,
            Broker = Broker,
        };
        Device = new Device(ports, _settings, _tariff);
        Device.TrustsMeters = !MeterMayLie;
        TechnicianConsole.Attach(Device, Terminal);
        Tick();
        return this;
    }

    /// <summary>Ticks until nothing more is due at this moment.</summary>
    public void Tick()
    {
        Device.Tick();
        for (int i = 0; i < MaxTicks && Device.NextDueMs() <= Clocks.NowMs(); i++)
        {
            Device.Tick();
        }
    }

    /// <summary>Lets time pass with no tick, as when the board is off.</summary>
    public void Pass(long durationMs)
    {
        Clocks.UtcMs += durationMs;
        if (ImportW != 0 || ExportW != 0)
        {
            _importWattMs += ImportW * durationMs;
            _exportWattMs += ExportW * durationMs;
            Net.Show(_importWattMs / Hour, _exportWattMs / Hour);
        }
    }

    /// <summary>Lets time pass, with a tick after each step.</summary>
    public void Run(long durationMs, long stepMs = Quarter)
    {
        for (; durationMs > 0; durationMs -= stepMs)
        {
            Pass(Exact.Min(stepMs, durationMs));
            Tick();
        }
    }

    /// <summary>Lets time pass with a tick whenever the device wants one, as ports that never wait need.</summary>
    public void Live(long durationMs)
    {
        for (long endMs = Clocks.UtcMs + durationMs; Clocks.UtcMs < endMs;)
        {
            Pass(Exact.Min(endMs - Clocks.UtcMs, Exact.Max(20, Device.NextDueMs() - Clocks.NowMs())));
            Device.Tick();
        }
    }

    /// <summary>After a while, the net meter shows these registers and is read.</summary>
    public void ReadAfter(long delayMs, long importWh, long exportWh = 0)
    {
        Net.Show(importWh, exportWh);
        Run(delayMs, delayMs);
    }

    /// <summary>Runs a command that must succeed, and returns its reply.</summary>
    public string Do(string command)
    {
        CommandResult result = Device.Execute(command);
        Assert.IsTrue(result.Ok, result.Message);
        Tick();
        return result.Message;
    }

    /// <summary>Runs a command that must be refused, and returns why.</summary>
    public string Refusal(string command)
    {
        CommandResult result = Device.Execute(command);
        Assert.IsFalse(result.Ok, result.Message);
        return result.Message;
    }

    /// <summary>Types a line at the console, and returns all that it wrote in answer.</summary>
    public string Ask(string line)
    {
        Terminal.Output.Clear();
        Terminal.Input.Add(line + "\r");
        for (int i = 0; i < 300; i++)
        {
            Device.Tick();
        }

        return Terminal.Output.ToString();
    }

    public long TotalWh(int flow = Flow.Delivered) => Device.Registers().TotalWh(flow);

    /// <summary>A period's lifetime register; a name that is no period's gives the unclassified one.</summary>
    public long PeriodWh(string period, int flow = Flow.Delivered) =>
        Device.Registers().Wh[(Device.Slots.Find(period) * Flow.Count) + flow];

    public IntervalRead LastRead() => Device.Read(Device.LastReadSeq)!;

    public bool HasFault(int fault) => (Device.ActiveFaults() & fault) != 0;

    public int CountEvents(EventCode code)
    {
        int count = 0;
        for (long seq = 1; seq <= Device.LastEventSeq; seq++)
        {
            count += Device.Event(seq) is DeviceEvent entry && entry.Code == code ? 1 : 0;
        }

        return count;
    }

    public DeviceEvent LastEvent(EventCode code)
    {
        long seq = Device.LastEventSeq;
        while (seq > 0 && !(Device.Event(seq) is DeviceEvent entry && entry.Code == code))
        {
            seq--;
        }

        Assert.IsTrue(seq > 0, "no such event");
        return Device.Event(seq)!;
    }

    private static int Rule(string day) => DayRule.Parse(day.Split(' '), 0, 4);
}
