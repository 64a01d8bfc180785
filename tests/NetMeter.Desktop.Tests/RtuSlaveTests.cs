using NetMeter.Desktop.Serial;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

[TestClass]
public sealed class RtuSlaveTests
{
    private const string Request = "01 04 00 48 00 02 F1 DD";
    private const string Reply = "01 04 04 C3 2C 98 22 ED D0";

    [TestMethod]
    [DataRow(Request, Reply, DisplayName = "a read")]
    [DataRow("00 FF 13 " + Request, Reply, DisplayName = "noise first")]
    [DataRow("02 03 03 F2 00 06 64 4C 02 03 0C 0000 4180 0000 4347 0000 431A E8 A1 " + Request, Reply, DisplayName = "another meter first")]
    [DataRow("01 04 00 4A 00 02 50 1C " + Request, Reply, DisplayName = "a bad CRC first")]
    [DataRow("01 04 00 4A 00 02 50 1D", "01 84 02 C2 C1", DisplayName = "an unknown address")]
    [DataRow("01 04 00 48 00 7E F0 3C", "01 84 03 03 01", DisplayName = "too many registers")]
    [DataRow("01 06 00 01 00 03 98 0B", "01 86 01 83 A0", DisplayName = "a write")]
    public async Task It_answers_only_what_is_addressed_to_it(string sent, string expected)
    {
        using var cable = new SerialCable();
        using var line = new SerialLine(cable.Near, new LineSettings(9600));
        using var master = new Wire(cable.Far);
        using var stop = new CancellationTokenSource();
        line.Open();
        var slave = new RtuSlave(line, Serve);
        Task serving = Task.Run(() => slave.Run(stop.Token));

        try
        {
            master.Send(sent);
            master.Expect(expected);
        }
        finally
        {
            await stop.CancelAsync();
            await serving;
        }

        Assert.AreEqual(1, slave.Replies);
    }

    private static int? Serve(int unit, int functionCode, int address, int count, Span<ushort> registers)
    {
        registers[0] = 0xC32C;
        registers[1] = 0x9822;
        return (unit, functionCode, address) switch
        {
            (not 1, _, _) => null,
            (_, not 4, _) => 1,
            (_, _, not 0x48) => 2,
            _ => 0,
        };
    }
}
