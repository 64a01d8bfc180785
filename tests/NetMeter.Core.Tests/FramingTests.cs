using NetMeter.Core.Billing;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Modbus frames, and the timing of the RS-485 line. The good RTU frames were captured from meters by users of Tasmota.</summary>
[TestClass]
public class FramingTests
{
    private const string Request = "01 04 00 48 00 02 F1 DD";
    private const string Reply = "01 04 04 C3 2C 98 22 ED D0";

    [DataRow(Reply, 0)]
    [DataRow("00 " + Reply, 0)]
    [DataRow("FF 01 01 04 " + Reply + " 00", 0)]
    [DataRow(Request + " " + Reply, 0)]
    [DataRow("00 " + Request + " 00 " + Reply, 0)]
    [DataRow("01 04 04 C3 2C " + Reply, 0)]
    [DataRow("02 04 04 C3 2C 98 22 DE D0 " + Reply, 0)]
    [DataRow("", 1)]
    [DataRow(Request, 1)]
    [DataRow("00 02 04 04 C3 2C 98 22 DE D0", 2)]
    [DataRow("01 03 04 00 00 05 8D 39 06", 2)]
    [DataRow("01 04 04 C3 2C 98 22 D0 ED", 2)]
    [DataRow("01 04 04 C3 2C 98 22 ED ED", 2)]
    [DataRow("01 04 08 00 00 00 00 00 00 00 00 24 0D", 2)]
    [DataRow("01 04 04 C3 2C 98 22 ED", 2)]
    [DataRow("01 84 02 C2 C0", 2)]
    [DataRow("01 84 02 C2 C1", 3)]
    [DataRow(Request + " 01 84 02 C2 C1", 3)]
    [TestMethod]
    public void An_RTU_reply_counts_only_with_the_right_unit_function_length_and_CRC(string heard, int expected)
    {
        var clocks = new TestClocks();
        var wire = new TestWire(clocks);
        Exchange(clocks, wire, Serial(wire, clocks), Request, heard, expected);
    }

    [DataRow("00 01 00 00 00 07 01 04 04 C3 2C 98 22", 0)]
    [DataRow("00 00 00 00 00 07 01 04 04 11 11 11 11 00 01 00 00 00 07 01 04 04 C3 2C 98 22", 0)]
    [DataRow("00 02 00 00 00 07 01 04 04 C3 2C 98 22", 1)]
    [DataRow("00 01 00 00 00 03 01 84 0B", 1)]
    [DataRow("00 01 00 00 00 07 C0 04 04 C3 2C 98 22", 2)]
    [DataRow("00 01 00 00 00 07 01 03 04 C3 2C 98 22", 2)]
    [DataRow("00 01 00 00 00 05 01 04 04 C3 2C", 2)]
    [DataRow("00 01 00 01 00 07 01 04 04 C3 2C 98 22", 2)]
    [DataRow("00 01 00 00 00 07 01 04 04 C3 2C 98", 2)]
    [DataRow("00 01 00 00 00 03 01 84 04", 3)]
    [TestMethod]
    public void A_TCP_reply_counts_only_with_the_right_transaction_unit_function_and_length(string heard, int expected)
    {
        var clocks = new TestClocks();
        var network = new TestNetwork(clocks);
        var ports = new DevicePorts(clocks, new MemoryFiles(), new TestCrypto()) { Network = network };
        var line = new NetworkLine(MeterAddress.Parse("tcp://host:1"), ports, new BrokerOptions());
        line.Configure(9600, BusParity.None, 1, 600, 100);
        Exchange(clocks, network.First, line, "00 01 00 00 00 06 01 04 00 48 00 02", heard, expected);
    }

    /// <summary>Captured on lines without bias resistors, by users of libmodbus and minimalmodbus.</summary>
    [DataRow(1, 0x100, "00 01 03 02 6D 60 94 FC", 0)]
    [DataRow(4, 0x121, "00 04 83 02 D0 F0 00", 3)]
    [TestMethod]
    public void Captured_replies_between_stray_zeros_are_understood(int unit, int address, string heard, int expected)
    {
        var clocks = new TestClocks { UtcMs = Second };
        var wire = new TestWire(clocks) { ReplyMs = 0, Mangle = (request, reply) => TestWire.Hex(heard) };
        wire.Add(unit);
        Check.Equal(expected, (int)Serial(wire, clocks).Read(unit, 3, address, 1));
    }

    /// <summary>WattNode's import register is at 0x04B6, so its request starts like a reply of four bytes, and has a right CRC.</summary>
    [TestMethod]
    public void An_echo_and_a_zero_are_not_taken_for_a_reply()
    {
        var clocks = new TestClocks();
        var wire = new TestWire(clocks) { Mangle = (request, reply) => TestWire.Join(TestWire.Join(request, new byte[1]), reply) };
        wire.Add(1).Put(0x04B6, 2, 320);
        BusLine line = Serial(wire, clocks);
        Check.Equal((int)BusResult.Ok, (int)Finish(clocks, line, 3, 0x04B6));
        Check.Equal(320, (65_536L * line.Registers[0]) + line.Registers[1]);
    }

    [DataRow("", 70)]
    [DataRow("bus.pause-ms = 0", 0)]
    [TestMethod]
    public void A_meter_that_needs_a_pause_between_requests_is_read_by_default(string setting, int expectedWh)
    {
        Bench bench = TwoRequests(setting, out TestWire wire);
        wire.NeedsPauseMs = 60;
        bench.Boot().Live(2 * Second);
        wire.Units[1]!.Put(0, 4, 5120);
        bench.Live(2 * Minute);
        Check.Equal(expectedWh, bench.TotalWh());
    }

    /// <summary>Both requests have replies of one length, and the two counters are close enough to pass for each other.</summary>
    [DataRow(700)]
    [DataRow(1700)]
    [DataRow(1900)]
    [DataRow(2300)]
    [DataRow(3500)]
    [DataRow(5500)]
    [TestMethod]
    public void A_late_reply_is_not_taken_for_another_request(int lateMs)
    {
        for (int late = 1; late <= 2; late++)
        {
            Bench bench = TwoRequests("", out TestWire wire);
            bench.Boot().Live(5 * Second);
            int left = late;
            wire.ReplyMs = 400;
            wire.Mangle = (request, reply) =>
            {
                wire.Send(--left == 0 ? lateMs : wire.ReplyMs, reply);
                return new byte[0];
            };
            bench.Live(25 * Second);
            Assert.IsTrue(left < -3);
            Check.Equal(0, bench.TotalWh() + bench.TotalWh(Flow.Received) + bench.Device.Poller.Meters[0]!.InvalidReads);
        }
    }

    private static Bench TwoRequests(string setting, out TestWire wire)
    {
        var bench = new Bench("2023-06-06", "net.meter = custom\nnet.map = import=0/int64/1 export=20/int64/1\n" + setting);
        bench.SerialBus = wire = new TestWire(bench.Clocks);
        wire.Add(1).Show(5050, 0);
        wire.Units[1]!.Put(20, 4, 5000);
        return bench;
    }

    private static SerialBusLine Serial(TestWire wire, TestClocks clocks)
    {
        var line = new SerialBusLine(wire, clocks);
        line.Configure(9600, BusParity.None, 1, 600, 100);
        return line;
    }

    private static void Exchange(TestClocks clocks, TestWire wire, BusLine line, string request, string heard, int expected)
    {
        string sent = string.Empty;
        wire.Add(1);
        wire.Mangle = (bytes, reply) =>
        {
            sent = new Text.TextBuffer(32).AddHex(bytes).ToString();
            return heard.Length == 0 ? new byte[0] : TestWire.Hex(heard);
        };
        Check.Equal(expected, (int)Finish(clocks, line, 4, 0x48));
        Check.Equal(new Text.TextBuffer(32).AddHex(TestWire.Hex(request)).ToString(), sent);
        Check.Equal(expected == 0 ? 0xC32C_9822L : 0, (65_536L * line.Registers[0]) + line.Registers[1]);
    }

    private static BusResult Finish(TestClocks clocks, BusLine line, int function, int address)
    {
        BusResult result;
        while ((result = line.Read(1, function, address, 2)) == BusLine.Pending)
        {
            clocks.UtcMs += 50;
        }

        return result;
    }
}
