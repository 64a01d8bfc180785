using System.Text;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Desktop.Serial;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

/// <summary>The whole firmware reads meters.py over a serial line, on a clock that the test moves.</summary>
[TestClass]
public sealed class FirmwareOnPymodbusTests
{
    private static PymodbusServer? _server;

    private static PymodbusServer Server => _server ??= new PymodbusServer();

    [ClassCleanup]
    public static void StopServer() => _server?.Dispose();

    [TestMethod]
    [DataRow("sdm120", 1, "12345678")]
    [DataRow("sdm230", 1, "12345678")]
    [DataRow("sdm630", 2, "12345678")]
    [DataRow("sdm72", 2, "12345678")]
    [DataRow("wattnode", 3, "12345678")]
    [DataRow("wattnode-float", 4, "12345678")]
    [DataRow("em24", 5, "12345678")]
    [DataRow("em340", 6, "1234567")]
    [DataRow("abb-b23", 7, "12345678")]
    [DataRow("iem3x55", 8, "12345678")]
    [DataRow("sunspec", 201, "12345678")]
    [DataRow("sunspec", 202, "12345678")]
    [DataRow("sunspec", 203, "12345678")]
    [DataRow("sunspec", 204, "12345678")]
    public void A_net_meter_gives_its_energy_power_and_serial_number(string profile, int unit, string serial)
    {
        Outcome outcome = Measure("net", $"net.meter = {profile}\nnet.unit = {unit}");

        Assert.AreEqual((1000, 500, 0), outcome.Wh);
        Assert.Contains("\"powerW\":-1500,", outcome.State);
        Assert.AreEqual($"net {serial} by technician", outcome.Swap);
    }

    [TestMethod]
    [DataRow(101)]
    [DataRow(102)]
    [DataRow(103)]
    public void An_inverter_gives_its_production_beside_a_net_meter(int unit)
    {
        Outcome outcome = Measure("production", $"net.unit = 2\nproduction.meter = sunspec\nproduction.unit = {unit}");

        Assert.AreEqual((1000, 500, 1000), outcome.Wh);
        Assert.Contains("\"productionW\":1500,", outcome.State);
        Assert.AreEqual("production 12345678 by technician", outcome.Swap);
    }

    private static Outcome Measure(string role, string settings)
    {
        Server.Show("before");
        using var folder = new TempFolder();
        using var files = new FolderStore(folder.Root);
        using var line = new SerialLine(Server.Device, new LineSettings(9600));
        var clock = new SteppedClock();
        var broker = new StateCatcher();
        var ports = new DevicePorts(clock, files, new SystemCrypto()) { Bus = new RtuMaster(line), Broker = broker };
        var device = new Device(ports, $"{settings}\nbus.timeout-ms = 5000\nmqtt.url = mqtt://127.0.0.1\nmqtt.pace-ms = 0");
        Assert.IsTrue(device.Execute("time 2024-05-01T12:01:00Z").Ok);

        void PollAfter(long pauseMs)
        {
            clock.Ms += pauseMs;
            device.ReadNow();
            for (int tick = 0; tick < 50; tick++)
            {
                clock.Ms += 100;
                device.Tick();
            }
        }

        PollAfter(0);
        Server.Show("after");
        PollAfter(120_000);
        IntervalRead read = device.Registers();

        // The event of a swap is where the firmware names the serial number.
        Assert.IsTrue(device.Execute($"swap {role}").Ok);
        DeviceEvent? swap = device.Event(device.LastEventSeq);
        (long, long, long) wh = (read.TotalWh(Flow.Delivered), read.TotalWh(Flow.Received), read.TotalWh(Flow.Production));
        return new Outcome(wh, broker.LastState, swap?.Detail);
    }

    private sealed record Outcome((long Delivered, long Received, long Production) Wh, string State, string? Swap);

    private sealed class SteppedClock : IMonotonicClock
    {
        public long Ms { get; set; }

        public long NowMs() => Ms;
    }

    /// <summary>A link that acknowledges at once, and keeps the last state message.</summary>
    private sealed class StateCatcher : IBrokerLink
    {
        private LinkState _state;

        public string LastState { get; private set; } = "";

        public LinkState State() => _state;

        public string LastError() => "";

        public void Connect(BrokerOptions options) => _state = LinkState.Ready;

        public void Disconnect() => _state = LinkState.Down;

        public void Publish(string topic, byte[] payload, int count, bool retain) =>
            LastState = topic.EndsWith("/state", StringComparison.Ordinal) ? Encoding.UTF8.GetString(payload, 0, count) : LastState;

        public byte[]? Receive() => null;
    }
}
