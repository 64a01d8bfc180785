using NetMeter.Cli.Live;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Desktop;
using NetMeter.Desktop.Serial;
using NetMeter.Simulation.Emulation;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Live;

[TestClass]
public sealed class RunTests
{
    private const string QuickSite = "net.meter = iem3x55\npoll-seconds = 1\nmax-power-kw = 10000\nbus.timeout-ms = 3000\n";

    [TestMethod]
    public void No_watt_hour_is_lost_or_doubled_by_kill_9_or_an_unplugged_adapter()
    {
        using var folder = new TempFolder();
        using var cable = new SerialCable();
        using var meter = new BenchMeter(cable.Far);
        string data = folder.PathOf("data");
        string[] flags = ["--port", cable.Near, "--settings", folder.Write("site.txt", QuickSite)];
        using (ChildProcess first = RunningFirmware.Start(data, flags))
        {
            first.AwaitLog("event baseline-set", times: 2);
            meter.Add(100, 10);
            meter.AwaitPoll();
        }

        meter.Add(200, 20);
        using (RunningFirmware.Start(data, flags))
        {
            meter.AwaitPoll();
        }

        using ChildProcess last = RunningFirmware.Start(data, flags);
        cable.Unplug();
        last.AwaitLog("unplugged");
        meter.Add(400, 40);
        cable.PlugIn();
        last.AwaitLog("is back");
        meter.AwaitPoll();

        // A poll after a silence ends with the serial number, a tick later. The next poll shows that it has been taken.
        meter.Add(0, 0);
        meter.AwaitPoll();

        Assert.AreEqual(0, last.Terminate().ExitCode);
        IntervalRead registers = Inspect(data, device => device.Registers());
        Assert.AreEqual((700, 70), (registers.TotalWh(Flow.Delivered), registers.TotalWh(Flow.Received)));
    }

    [TestMethod]
    public void An_empty_folder_needs_only_emulate_and_keeps_its_flags_and_its_lock()
    {
        using var folder = new TempFolder();
        using (ChildProcess first = RunningFirmware.Start(folder.Root, "--emulate"))
        {
            first.Input.Close();
            first.AwaitLog("event baseline-set: production");
            ProcessResult second = ChildProcess.RunNetMeter("run", "--data", folder.Root, "--emulate");
            Assert.AreEqual(2, second.ExitCode);
            Assert.Contains("another netmeter", second.Error);
            Assert.IsFalse(first.HasExited);
        }

        using var broker = new Mosquitto();
        using var listener = new ChildProcess(
            SystemProgram.Require("mosquitto_sub"), "-h", "127.0.0.1", "-p", $"{broker.Port}", "-t", "netmeter/roof/state", "-C", "1");
        string settings = folder.Write("site.txt", "ID = roof\r\nmqtt.url = mqtt://127.0.0.1:1\r\n");
        using ChildProcess run = RunningFirmware.Start(
            folder.Root, "--emulate", "--settings", settings, "--tariff", "flat-example", "--broker", broker.Url);
        Assert.Contains("\"device\":\"roof\"", listener.Finish().Output);

        ProcessResult result = run.Terminate();
        Assert.AreEqual(0, result.ExitCode);
        Assert.DoesNotContain("baseline", result.Error, "the emulated meters carry on where they were");
        Assert.AreEqual(("roof", "flat-example"), Inspect(folder.Root, device => (device.Settings.Id, device.Tariff.Name)));

        using var cable = new SerialCable();
        Assert.Contains("was used with --emulate", ChildProcess.RunNetMeter("run", "--data", folder.Root, "--port", cable.Near).Error);
    }

    [TestMethod]
    public void An_unchanged_settings_file_undoes_no_rotation_of_the_key()
    {
        using var folder = new TempFolder();
        using var broker = new Mosquitto();
        (string first, string other) = (new string('a', 64), new string('b', 64));
        string data = folder.PathOf("data");
        string keys = folder.Write("keys", $"roof = {first}");
        ChildProcess Start(string key) => RunningFirmware.Start(
            data, "--emulate", "--broker", broker.Url, "--settings", folder.Write("site.txt", $"id = roof\nkey = {key}\n"));
        string KeyAfterStart(string key)
        {
            Start(key).Dispose();
            return Inspect(data, device => SettingsFile.ValuesOf(device.Settings)["key"]);
        }

        using (Start(first))
        {
            ProcessResult rotation =
                ChildProcess.RunNetMeter("send", "roof", "rotate-key", "--broker", broker.Url, "--keys", keys, "--timeout", "150");
            Assert.AreEqual(0, rotation.ExitCode, rotation.Error);
        }

        Assert.AreEqual(File.ReadAllText(keys), $"roof = {KeyAfterStart(first)}\n");
        Assert.AreEqual(other, KeyAfterStart(other), "a key that is new in the file applies");
        Assert.AreEqual(
            File.ReadAllText(Repo.PathOf("tests/NetMeter.Cli.Tests/Live/Fixtures/given-key-v1")),
            File.ReadAllText(Path.Combine(data, "given-key")));
        Assert.IsTrue(Inspect(data, device => device.Execute($"set key = {first}").Ok));
        Assert.AreEqual(other, KeyAfterStart(other), "the file still replaces what the console changed");
    }

    [TestMethod]
    [DataRow("--emulate --settings FILE", "site.txt, line 2: read-day")]
    [DataRow("--emulate --broker http://127.0.0.1", "--broker: mqtt.url: write mqtt://")]
    [DataRow("--emulate --tariff nothing", "nothing: there is no such tariff")]
    [DataRow("--emulate --port no-such-device", "not both")]
    [DataRow("--port no-such-device", "no-such-device: there is no such serial device")]
    [DataRow("--emulate --console FILE", "site.txt: cannot be opened as a serial port")]
    public void A_mistake_exits_2_and_makes_no_folder(string flags, string message)
    {
        using var folder = new TempFolder();
        string file = folder.Write("site.txt", "id = roof\nread-day = 32\n");

        ProcessResult result = ChildProcess.RunNetMeter(
            ["run", "--data", folder.PathOf("data"), .. flags.Split(' ').Select(flag => flag == "FILE" ? file : flag)]);

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(message, result.Error);
        Assert.IsFalse(Directory.Exists(folder.PathOf("data")));
    }

    private static T Inspect<T>(string folder, Func<Device, T> look)
    {
        using var files = new FolderStore(folder);
        var ports = new DevicePorts(new SystemMonotonicClock(), files, new SystemCrypto())
        {
            Rtc = new SystemRealTimeClock(files, TimeProvider.System),
        };
        return look(new Device(ports));
    }

    /// <summary>A meter on the cable whose counters the test turns.</summary>
    private sealed class BenchMeter : IDisposable
    {
        private const int PowerAddress = 0x0BF3;

        private readonly EmulatedMeter _meter = new("iem3x55") { DeliveredWh = 5_000_000, ReceivedWh = 300_000 };
        private readonly CancellationTokenSource _stop = new();
        private readonly SerialLine _line;
        private readonly Thread _serving;
        private bool _servedEnergy;
        private volatile bool _servedPoll;

        public BenchMeter(string device)
        {
            _line = new SerialLine(device, new LineSettings(9600));
            _line.Open();
            _serving = new Thread(() => new RtuSlave(_line, Answer).Run(_stop.Token));
            _serving.Start();
        }

        public void Add(long deliveredWh, long receivedWh)
        {
            lock (_meter)
            {
                _meter.DeliveredWh += deliveredWh;
                _meter.ReceivedWh += receivedWh;
                _servedEnergy = _servedPoll = false;
            }
        }

        /// <summary>The firmware asks for power once it has the energy.</summary>
        public void AwaitPoll() => ChildProcess.WaitUntil(() => _servedPoll, () => "a poll");

        public void Dispose()
        {
            _stop.Cancel();
            _serving.Join();
            _line.Dispose();
            _stop.Dispose();
        }

        private int? Answer(int unit, int functionCode, int address, int count, Span<ushort> registers)
        {
            lock (_meter)
            {
                _servedEnergy |= address == 0x0C83;
                _servedPoll |= _servedEnergy && address == PowerAddress;
                return (int)_meter.Read(functionCode, address, count, registers);
            }
        }
    }
}
