using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Core.Terminal;
using NetMeter.Core.Time;

namespace NetMeter.NanoClr;

/// <summary>The firmware with two SDM630 meters, a broker, a key and the console, on virtual time. Its ports make no garbage.</summary>
internal sealed class Rig : IMonotonicClock, IRealTimeClock
{
    public const long SecondMs = 1000;
    public const long MinuteMs = 60 * SecondMs;
    public const long QuarterMs = 15 * MinuteMs;
    public const long HourMs = 60 * MinuteMs;
    public const long DayMs = 24 * HourMs;

    /// <summary>00:00 on 29 May 2024 in Denver, three days before a cycle closes and summer prices start.</summary>
    public const long StartUtcMs = 1_716_962_400_000;

    public const string Settings = "id = rig\nkey = 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f\n"
        + "election = rollover\nnet.meter = sdm630\nproduction.meter = sdm630\npv.kw-dc = 7\nrec.payment = monthly\nrec.price = 0.005\n"
        + "wifi.ssid = workshop\nwifi.password = made-up-password\nmqtt.url = mqtts://broker.example\nmqtt.pace-ms = 0\n";

    public readonly SolarHome Home = new();
    public readonly RamFiles Files = new();
    public readonly RigBroker Broker = new();
    public readonly RigCrypto Crypto = new();
    public readonly RigTerminal Terminal = new();
    public long UtcMs = StartUtcMs;

    /// <summary>Set by <see cref="Boot"/>.</summary>
    public Device Device = null!;

    private readonly string _settings;
    private long _bootUtcMs;

    public Rig(string moreSettings)
    {
        _settings = Settings + moreSettings;
    }

    /// <summary>Powers the board up, as after a cut if it was running.</summary>
    public void Boot()
    {
        _bootUtcMs = UtcMs;
        Broker.Disconnect();
        Device = null!;
        Device = new Device(new DevicePorts(this, Files, Crypto) { Bus = Home, Rtc = this, Broker = Broker }, _settings);
        TechnicianConsole.Attach(Device, Terminal);
    }

    /// <summary>Lets time pass with no tick, as when the board is off.</summary>
    public void Pass(long durationMs)
    {
        Home.Advance(UtcMs - StartUtcMs, durationMs);
        UtcMs += durationMs;
    }

    /// <summary>Ticks until nothing more is due at this moment.</summary>
    public void Settle()
    {
        do
        {
            Device.Tick();
        }
        while (Device.NextDueMs() <= NowMs());
    }

    public void Run(long durationMs, long stepMs)
    {
        for (; durationMs > 0; durationMs -= stepMs)
        {
            Pass(stepMs);
            Settle();
        }
    }

    /// <summary>Types a line at the console, and lets the answer come out.</summary>
    public void Type(string line)
    {
        Terminal.Type(line + "\r");
        for (int tick = 0; tick < 200; tick++)
        {
            Device.Tick();
        }
    }

    public long NowMs() => UtcMs - _bootUtcMs;

    public bool Read(byte[] registers)
    {
        Ds3231.Encode(UtcMs, registers);
        return true;
    }

    public bool Write(byte[] registers) => true;
}
