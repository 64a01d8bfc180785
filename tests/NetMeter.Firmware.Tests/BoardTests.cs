using System.Text.RegularExpressions;
using NetMeter.Core;
using NetMeter.Esp32.Logic;
using NetMeter.Testing;

namespace NetMeter.Firmware.Tests;

[TestClass]
public sealed class BoardTests
{
    private const string ConsolePins = "\nconsole.tx = 14\nconsole.rx = 13\n";

    public static IEnumerable<string> Boards => Directory.GetDirectories(Repo.PathOf("boards")).Select(path => Path.GetFileName(path));

    [TestMethod]
    [DynamicData(nameof(Boards))]
    public void A_board_wires_every_signal_as_its_diagram_shows(string board)
    {
        PinMap map = PinMap.Parse(File.ReadAllText(Repo.PathOf($"boards/{board}/pins.txt")));
        string page = File.ReadAllText(Repo.PathOf($"boards/{board}/README.md"));

        string[] keys = PinMap.Keys.Split(' ');
        string[] wired = [.. Enum.GetValues<Signal>().Select(signal => $"GPIO{map.Pin(signal)} {keys[(int)signal]}")];
        string[] drawn = [.. Regex.Matches(page, @"^(GPIO\d+) +(\S+)", RegexOptions.Multiline).Select(m => $"{m.Groups[1]} {m.Groups[2]}")];
        CollectionAssert.AreEquivalent(wired, drawn);
        Assert.Contains($"target is `{map.Target}`", page);
        Assert.IsTrue(map.CanPullUp(Signal.PowerFail), "left open, the input would float and stop the metering");
    }

    [TestMethod]
    [DynamicData(nameof(Boards))]
    public void The_console_stays_in_place_when_the_pin_map_is_lost(string board)
    {
        PinMap map = PinMap.Parse(File.ReadAllText(Repo.PathOf($"boards/{board}/pins.txt")));
        PinMap fallback = PinMap.Parse(PinMap.ConsoleOnly);

        Assert.AreEqual(map.Pin(Signal.ConsoleTx), fallback.Pin(Signal.ConsoleTx));
        Assert.AreEqual(map.Pin(Signal.ConsoleRx), fallback.Pin(Signal.ConsoleRx));
        Assert.AreEqual(2, Enum.GetValues<Signal>().Count(fallback.Has));
    }

    [TestMethod]
    [DataRow("wroom", "led = 14", "led: GPIO14 is also console.tx")]
    [DataRow("wroom", "led = 6", "flash")]
    [DataRow("wroom", "pulse.received = 11", "flash")]
    [DataRow("s3", "led = 26", "flash")]
    [DataRow("wrover", "led = 16", "PSRAM")]
    [DataRow("s3", "led = 35", "PSRAM")]
    [DataRow("wroom", "pulse.delivered = 12", "strapping")]
    [DataRow("wroom", "led = 0", "strapping")]
    [DataRow("s3", "led = 46", "strapping")]
    [DataRow("wroom", "led = 1", "USB")]
    [DataRow("s3", "led = 19", "USB")]
    [DataRow("wroom", "watchdog = 34", "input-only")]
    [DataRow("wrover", "rtc.sda = 39", "input-only")]
    [DataRow("wroom", "led = 24", "does not exist")]
    [DataRow("s3", "led = 49", "does not exist")]
    [DataRow("s3", "led = -1", "GPIO number")]
    [DataRow("s3", "led =", "GPIO number")]
    [DataRow("s3", "led 4", "key = value")]
    [DataRow("s3", "lamp = 4", "unknown key")]
    [DataRow("s3", "module = s3", "given twice")]
    [DataRow("s3", "format = 2", "format 1 only")]
    [DataRow("s3", "pulse.counter = fast", "debounced or hardware")]
    public void A_pin_that_cannot_serve_is_refused_on_its_line(string module, string line, string cause)
    {
        BadInputException e = Assert.ThrowsExactly<BadInputException>(() => PinMap.Parse($"module = {module}\n{line}{ConsolePins}"));

        Assert.Contains(cause, e.Cause);
        Assert.AreEqual(2, e.Line);
    }

    [TestMethod]
    [DataRow("", "module is missing")]
    [DataRow("module = s3\nconsole.tx = 14", "console.rx are needed")]
    [DataRow("module = s3\nbus.tx = 4" + ConsolePins, "goes with")]
    [DataRow("module = s3\nrtc.scl = 4" + ConsolePins, "goes with")]
    public void Half_a_connection_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.ThrowsExactly<BadInputException>(() => PinMap.Parse(text)).Cause);

    [TestMethod]
    public void Case_comments_line_ends_and_unwired_signals_are_read()
    {
        PinMap map = PinMap.Parse(
            "# mine\r\nModule=WROOM\r\n\tLED = 16 # no PSRAM\r\npulse.delivered = 34\r\nwatchdog = none\r\n"
            + "pulse.counter = hardware" + ConsolePins);

        Assert.AreEqual(16, map.Pin(Signal.Led));
        Assert.IsFalse(map.CanPullUp(Signal.PulseDelivered));
        Assert.IsFalse(map.Has(Signal.Watchdog) || map.Has(Signal.BusTx));
        Assert.IsTrue(map.HardwareCounter);
    }
}
