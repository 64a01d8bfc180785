using NetMeter.Desktop.Consoles;
using NetMeter.Desktop.Serial;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

[TestClass]
public sealed class SerialConsoleTests
{
    [TestMethod]
    public void Bytes_pass_both_ways_also_after_a_replug()
    {
        using var cable = new SerialCable();
        using var line = new SerialLine(cable.Near, new LineSettings(9600));
        using var console = new SerialConsole(line);
        for (int round = 0; round < 2; round++)
        {
            bool isBack = round == 0;
            line.Report = _ => isBack = true;
            ChildProcess.WaitUntil(() => console.ReadByte() < 0 && isBack, () => "the port");
            using var terminal = new Wire(cable.Far);

            Assert.AreEqual(2, console.Write([1, 0x0D, 0xFF], 1, 2));
            terminal.Expect("0D FF");
            terminal.Send("03");
            ChildProcess.WaitUntil(() => console.ReadByte() == 3, () => "the byte");

            cable.Unplug();
            Assert.AreEqual(-1, console.ReadByte());
            cable.PlugIn();
        }
    }

    [TestMethod]
    [Timeout(60_000)]
    public void With_no_reader_a_write_takes_nothing_and_returns()
    {
        using var cable = new SerialCable();
        using var line = new SerialLine(cable.Near, new LineSettings(9600));
        using var console = new SerialConsole(line);
        byte[] text = new byte[4096];
        int refusalsInARow = 0;

        while (refusalsInARow < 20)
        {
            refusalsInARow = console.Write(text, 0, text.Length) == 0 ? refusalsInARow + 1 : 0;
            Thread.Sleep(5);
        }

        Assert.AreEqual(-1, console.ReadByte());
    }
}
