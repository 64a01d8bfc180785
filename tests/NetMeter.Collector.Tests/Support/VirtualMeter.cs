using System.Diagnostics;
using NetMeter.Collector.Keys;
using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Core.Time;
using NetMeter.Desktop;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Collector.Tests.Support;

/// <summary>
/// The real firmware on emulated meters, flash in memory and virtual time, with a real MQTT connection if it is given a broker. It runs
/// only on its caller's thread.
/// </summary>
internal sealed class VirtualMeter : IMonotonicClock, IRealTimeClock, IDisposable
{
    public const string MasterHex = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
    public static readonly KeyRing Keys = new(null, Convert.FromHexString(MasterHex));

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);
    private static readonly AutoResetEvent AnyLinkChanged = new(false);
    private readonly MqttLink? _mqtt;
    private readonly string _settings;
    private readonly string? _tariff;
    private RecordedFlash _flash = new();
    private long _poweredUtcMs;
    private long _rtcErrorMs;

    public VirtualMeter(string id, string? brokerUrl, string settings = "", string? tariff = null, string start = "2025-06-02T06:00:00Z")
    {
        UtcMs = DateTimeOffset.Parse(start, System.Globalization.CultureInfo.InvariantCulture).ToUnixTimeMilliseconds();
        var home = new SyntheticHome(originUtcMs: UtcMs);
        var net = new EmulatedMeter("sdm630");
        var production = new EmulatedMeter("sdm120");
        Bus = new EmulatedBus { [1] = net, [2] = production };
        Bus.BeforeRead = _ =>
        {
            HomeReading now = home.At(UtcMs);
            now.ShowOnNetMeter(net);
            now.ShowOnProductionMeter(production);
        };
        if (brokerUrl is not null)
        {
            _mqtt = new MqttLink();
            _mqtt.Changed += () => AnyLinkChanged.Set();
        }

        Id = id;
        Link = new TappedLink(_mqtt);
        _tariff = tariff;
        string[] usual =
        [
            $"id = {id}", $"key = {Convert.ToHexString(Keys.KeyOf(id))}", $"mqtt.url = {brokerUrl ?? "mqtt://unused.invalid"}",
            "mqtt.pace-ms = 0", "poll-seconds = 60", "production.meter = sdm120",
        ];
        _settings = string.Join('\n', settings.Split('\n').Concat(usual).DistinctBy(line => line.Split('=')[0].Trim()));
        Device = Boot();
    }

    public string Id { get; }

    public Device Device { get; private set; }

    public TappedLink Link { get; }

    public EmulatedBus Bus { get; }

    public long UtcMs { get; private set; }

    /// <summary>Runs meters until something is so. While none has anything to do, their time passes at 100 times the real pace.</summary>
    public static void RunUntil(IReadOnlyList<VirtualMeter> meters, Func<bool> done, Func<string>? what = null)
    {
        var waited = Stopwatch.StartNew();
        while (!done())
        {
            if (waited.Elapsed > Patience)
            {
                throw new TimeoutException($"gave up waiting; {what?.Invoke()}");
            }

            bool busy = meters.Aggregate(false, (any, meter) => meter.Step() || any);
            if (!busy && !AnyLinkChanged.WaitOne(10))
            {
                foreach (VirtualMeter meter in meters.Where(meter => !meter.IsWaiting()))
                {
                    // A meter that is backing off has nothing to wait for in real time.
                    meter.UtcMs += meter.Link.State() == LinkState.Down ? 10_000 : 1000;
                }
            }
        }
    }

    public void RunUntil(Func<bool> done, Func<string>? what = null) => RunUntil([this], done, what);

    public T RunUntilDone<T>(Task<T> task)
    {
        RunUntil(() => task.IsCompleted);
        return task.GetAwaiter().GetResult();
    }

    /// <summary>Runs until the broker has acknowledged all there is.</summary>
    public void Publish() => RunUntil(() => Device.IsPublished);

    /// <summary>Lets time pass as fast as it can.</summary>
    public void Run(TimeSpan time)
    {
        long endUtcMs = UtcMs + (long)time.TotalMilliseconds;
        for (bool busy = Step(); busy || UtcMs < endUtcMs; busy = Step())
        {
            if (IsWaiting())
            {
                _mqtt!.WaitUntilSettled(Patience);
            }
            else if (!busy)
            {
                UtcMs = Math.Min(endUtcMs, _poweredUtcMs + Device.NextDueMs());
            }
        }
    }

    /// <summary>Lets time pass with no network.</summary>
    public void RunOffline(TimeSpan time)
    {
        Link.Offline = true;
        Run(time);
        Link.Offline = false;
    }

    /// <summary>Cuts the power with no warning, for a while. With <paramref name="wipe"/>, the flash comes back empty.</summary>
    public void CutPower(TimeSpan time, bool wipe = false)
    {
        Link.Disconnect();
        UtcMs += (long)time.TotalMilliseconds;
        _flash = wipe ? new RecordedFlash() : _flash;
        Device = Boot();
    }

    /// <summary>Copies the flash. The result puts that copy back, as from a backup, and starts the meter on it.</summary>
    public Action BackUp()
    {
        RecordedFlash copy = _flash.Copy();
        return () =>
        {
            _flash = copy;
            CutPower(TimeSpan.FromMinutes(1));
        };
    }

    /// <summary>Runs a command at the console, which must succeed.</summary>
    public void Do(string command)
    {
        if (Device.Execute(command) is { Ok: false } refused)
        {
            throw new InvalidOperationException(refused.Message);
        }
    }

    public long NowMs() => UtcMs - _poweredUtcMs;

    bool IRealTimeClock.Read(byte[] registers)
    {
        Ds3231.Encode(UtcMs + _rtcErrorMs, registers);
        return true;
    }

    bool IRealTimeClock.Write(byte[] registers)
    {
        _rtcErrorMs = Ds3231.Decode(registers) - UtcMs;
        return true;
    }

    public void Dispose() => _mqtt?.Dispose();

    private Device Boot()
    {
        _poweredUtcMs = UtcMs;
        var device =
            new Device(new DevicePorts(this, _flash, new SystemCrypto()) { Bus = Bus, Rtc = this, Broker = Link }, _settings, _tariff);
        device.Tick();
        return device;
    }

    private bool IsWaiting() => Link.State() is LinkState.Connecting or LinkState.Sending;

    /// <summary>One tick. True if it sent something, or wants another at once.</summary>
    private bool Step()
    {
        int sent = Link.Sent.Count;
        Device.Tick();
        return Link.Sent.Count > sent || Device.NextDueMs() <= NowMs();
    }
}
