using NetMeter.Core.Ports;
using NetMeter.Desktop.Serial;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

[TestClass]
public sealed class RtuMasterTests
{
    private const string ImportRequest = "01 04 00 48 00 02 F1 DD";
    private const string GoodReply = "01 04 04 C3 2C 98 22 ED D0";
    private const int PatientMs = 20_000;

    // The first is from Continental Control Systems' WattNode examples; the replies of the others were captured by users of Tasmota and
    // solaredge_meterproxy.
    [TestMethod]
    [DataRow(1, 3, 0x04B0, "01 03 04 B0 00 15 84 D2", "01 03 2A",
        "0140 0000 0140 0000 0140 0000 0140 0000 0717 0265 023E 0273 049F 04BC 046D 04B3 0801 07EF 07E7 082C 0258", "C3 FC")]
    [DataRow(1, 4, 0x0048, ImportRequest, "01 04 04", "C32C 9822", "ED D0")]
    [DataRow(1, 4, 0x004A, "01 04 00 4A 00 02 50 1D", "01 04 04", "C109 B865", "A4 51")]
    [DataRow(1, 4, 0x003E, "01 04 00 3E 00 02 10 07", "01 04 04", "4366 6999", "E0 25")]
    [DataRow(1, 4, 0x0048, ImportRequest, "01 04 04", "4366 3334", "1B 38")]
    [DataRow(1, 3, 40000, "01 03 9C 40 00 02 EB 8F", "01 03 04", "0000 058D", "39 06")]
    [DataRow(2, 3, 0x03F2, "02 03 03 F2 00 06 64 4C", "02 03 0C", "0000 4180 0000 4347 0000 431A", "E8 A1")]
    public async Task Published_frames_are_sent_and_understood(
        int unit, int function, int address, string request, string header, string data, string crc)
    {
        using var bench = new Bench(PatientMs);
        ushort[] registers = new ushort[data.Split(' ').Length];

        Task<BusResult> read = Task.Run(() => bench.Master.Read(unit, function, address, registers.Length, registers));
        bench.Meter.Expect(request);
        bench.Meter.Send(header + data + crc);

        Assert.AreEqual(BusResult.Ok, await read);
        Assert.AreEqual(data, Wire.Hex(registers));
    }

    [TestMethod]
    [DataRow("01 04 04 C3 2C 98 22 ED D1", BusResult.Corrupt, DisplayName = "CRC")]
    [DataRow("02 04 04 C3 2C 98 22 DE D0", BusResult.Corrupt, DisplayName = "another unit")]
    [DataRow("01 03 04 00 00 05 8D 39 06", BusResult.Corrupt, DisplayName = "another function")]
    [DataRow("01 04 08 00 00 00 00 00 00 00 00 24 0D", BusResult.Corrupt, DisplayName = "another length")]
    [DataRow("01 84 02 C2 C0", BusResult.Corrupt, DisplayName = "an exception with a bad CRC")]
    [DataRow("01 84 02 C2 C1", BusResult.Refused, DisplayName = "an exception")]
    public async Task A_wrong_reply_yields_no_registers_and_the_next_read_works(string reply, BusResult expected)
    {
        using var bench = new Bench(PatientMs);

        Assert.AreEqual((expected, "0000 0000"), await bench.Exchange(reply));
        Assert.AreEqual((BusResult.Ok, "C32C 9822"), await bench.Exchange(GoodReply));
    }

    [TestMethod]
    public async Task Silence_is_a_timeout_and_half_a_reply_is_corrupt()
    {
        using var bench = new Bench(timeoutMs: 1000);

        Assert.AreEqual((BusResult.Timeout, "0000 0000"), await bench.Exchange(""));
        Assert.AreEqual((BusResult.Corrupt, "0000 0000"), await bench.Exchange("01 04 04 C3 2C 98"));
    }

    [TestMethod]
    public async Task A_reply_that_came_before_the_request_is_not_taken()
    {
        using var bench = new Bench(PatientMs);
        bench.Meter.Send("FF 01 04 04 43 66 69 99 E0 25");
        Assert.AreEqual(1, bench.Line.Read(new byte[1], 0, 1, PatientMs));

        Assert.AreEqual((BusResult.Ok, "C32C 9822"), await bench.Exchange(GoodReply));
    }

    [TestMethod]
    public async Task An_unplugged_adapter_is_reported_once_and_reopened()
    {
        using var bench = new Bench(PatientMs);
        List<string> reports = [];
        bench.Line.Report = reports.Add;

        Task<BusResult> interrupted = Task.Run(() => bench.Master.Read(1, 4, 0x48, 2, new ushort[2]));
        bench.Meter.Expect(ImportRequest);
        bench.Cable.Unplug();
        Assert.AreEqual(BusResult.PortDown, await interrupted);
        bench.Master.Drain();
        Assert.AreEqual(BusResult.PortDown, bench.Master.Read(1, 4, 0x48, 2, new ushort[2]));
        bench.Replug();

        Assert.AreEqual((BusResult.Ok, "C32C 9822"), await bench.Exchange(GoodReply));
        CollectionAssert.AreEqual(
            new[] { $"{bench.Cable.Near}: the serial device failed or was unplugged", $"{bench.Cable.Near} is back" }, reports);
    }

    [TestMethod]
    public void It_reads_pymodbus()
    {
        using var server = new PymodbusServer();
        using var line = new SerialLine(server.Device, new LineSettings(9600));
        var master = new RtuMaster(line);
        master.Configure(19200, BusParity.Even, 1, PatientMs);
        ushort[] registers = new ushort[125];

        Assert.AreEqual(BusResult.Ok, master.Read(2, 4, 0x0048, 4, registers));
        Assert.AreEqual("449A 5000 42C8 0000", Wire.Hex(registers[..4]));
        Assert.AreEqual(BusResult.Ok, master.Read(203, 3, 40000, 125, registers));
        Assert.AreEqual("5375 6E53 0012 D644", Wire.Hex([.. registers[..2], .. registers[116..118]]));
        Assert.AreEqual(BusResult.Refused, master.Read(2, 3, 0x0048, 4, registers));
    }

    private sealed class Bench : IDisposable
    {
        public Bench(int timeoutMs)
        {
            Line = new SerialLine(Cable.Near, new LineSettings(9600));
            Master = new RtuMaster(Line);
            Master.Configure(9600, BusParity.None, 1, timeoutMs);
            Line.Open();
            Meter = new Wire(Cable.Far);
        }

        public SerialCable Cable { get; } = new();

        public SerialLine Line { get; }

        public RtuMaster Master { get; }

        public Wire Meter { get; private set; }

        public async Task<(BusResult Result, string Registers)> Exchange(string reply)
        {
            ushort[] registers = new ushort[2];
            Task<BusResult> read = Task.Run(() => Master.Read(1, 4, 0x0048, 2, registers));
            Meter.Expect(ImportRequest);
            Meter.Send(reply);
            return (await read, Wire.Hex(registers));
        }

        public void Replug()
        {
            Meter.Dispose();
            Cable.PlugIn();
            Meter = new Wire(Cable.Far);
        }

        public void Dispose()
        {
            Meter.Dispose();
            Line.Dispose();
            Cable.Dispose();
        }
    }
}
