using System.Numerics;
using System.Text.Json;
using NetMeter.Cli.Tests.Live;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Field;

/// <summary>The console as a terminal meets it, over a pseudo-terminal.</summary>
[TestClass]
public sealed class ConsoleTests
{
    private const string FirstLogin = "login\rcorrect horse\rcorrect horse\r";
    private static VirtualBoard? _shared;

    /// <summary>For tests that change nothing.</summary>
    private static VirtualBoard Shared => _shared ??= new VirtualBoard();

    [ClassCleanup]
    public static void StopBoard() => _shared?.Dispose();

    [TestMethod]
    [DataRow("bank\n", "bank", DisplayName = "LF")]
    [DataRow("bank\r\n", "bank", DisplayName = "CRLF")]
    [DataRow("bank\r\0", "bank", DisplayName = "CR NUL")]
    [DataRow("  BaNk \r", "  BaNk ", DisplayName = "letter case and spaces")]
    [DataRow("banx\bk\r", "banx\b \bk", DisplayName = "backspace")]
    [DataRow("\u007Fbanx\u007Fk\r", "banx\b \bk", DisplayName = "delete, also on an empty line")]
    [DataRow("xy\u0015bank\r", "xy\b \b\b \bbank", DisplayName = "Ctrl-U")]
    [DataRow("\u001B[Aba\u001BOD\u001B[3~nk\r", "bank", DisplayName = "cursor keys")]
    [DataRow("\u001B[200~bank\u001B[201~\r", "bank", DisplayName = "a bracketed paste")]
    [DataRow("\0\u00FFb\u00FE\u0080an\u0011k\r", "bank", DisplayName = "line noise")]
    public void Keys_are_echoed_and_answered_once(string keys, string echo)
    {
        using var keyboard = new Keyboard(Shared.Port);
        string plain = keyboard.Ask("bank\r");
        Assert.Contains("cash-out", plain);

        Assert.AreEqual(echo + plain["bank".Length..], keyboard.Ask(keys));
    }

    [TestMethod]
    public void Mistakes_are_named_and_change_nothing()
    {
        using var keyboard = new Keyboard(Shared.Port);

        Assert.Contains("'registers'", keyboard.Ask("regsiters\r"));
        Assert.EndsWith("error: the line is too long\r\nnetmeter> ", keyboard.Ask($"status{new string(' ', 2000)}\r"));
        Assert.Contains("needs a login", keyboard.Ask("set id = intruder\r"));
        Assert.DoesNotContain("intruder", keyboard.Ask("settings\r"));
    }

    [TestMethod]
    public void Each_read_fits_80_columns_and_has_a_json_form()
    {
        Shared.Process.AwaitLog("event baseline-set");
        using var keyboard = new Keyboard(Shared.Port);
        foreach (string command in "help status registers bank statement profile events tariff settings check".Split(' '))
        {
            string table = keyboard.Ask($"{command}\r");
            string json = keyboard.Ask($"{command} json\r");

            Assert.DoesNotContain("error: ", table);
            Assert.IsLessThan(80, table.Split("\r\n").Max(line => line.Length), table);
            Assert.AreEqual(JsonValueKind.Object, JsonElement.Parse(json[json.IndexOf('{')..json.LastIndexOf('\n')]).ValueKind);
        }
    }

    [TestMethod]
    [DataRow(false, DisplayName = "8N1")]
    [DataRow(true, DisplayName = "7E1")]
    public void A_meter_reader_gets_a_readout_with_a_good_check_byte(bool hasParity)
    {
        string Framed(string text) => string.Concat(text.Select(c => (char)(hasParity ? c | ((BitOperations.PopCount(c) & 1) << 7) : c)));
        using var keyboard = new Keyboard(Shared.Port);

        keyboard.Press(Framed("/?!\r\n"));
        Assert.StartsWith(Framed("/NMR5NetMeter"), keyboard.Until(text => text.EndsWith('\n')));
        keyboard.Press(Framed("\u0006050\r\n"));
        string block = keyboard.Until(text => text is [.., '\u0003', _]);

        Assert.StartsWith(Framed("\u000296.1.0(netmeter)\r\n"), block);
        Assert.Contains(Framed("\r\n2.8.3(000000."), block);
        Assert.AreEqual(0, block[1..].Aggregate(0, (bcc, c) => bcc ^ c));
    }

    [TestMethod]
    public void A_pasted_block_applies_whole_and_survives_a_reboot_and_a_power_cut()
    {
        using var board = new VirtualBoard();
        using var keyboard = new Keyboard(board.Port);
        Assert.DoesNotContain("horse", keyboard.Ask(FirstLogin));

        Assert.Contains("error: line 2: read-day", keyboard.Ask("set\r\nid = cellar\r\nread-day = 40\r\nend\r\n"));
        Assert.Contains(
            "ok: changed read-day wifi.password", keyboard.Ask("set\r\n# Ours\r\nREAD-DAY = 14\r\nwifi.password = swordfish\r\nend\r\n"));
        string tariff = File.ReadAllText(Repo.PathOf("firmware/tariffs/xcel-co-2026.tariff"));
        Assert.Contains("ok: tariff xcel-co-2026", keyboard.Ask($"tariff load\n{tariff}end\n"));
        keyboard.Press("reboot\r");
        keyboard.Until(text => text.Contains("Type help"));
        Assert.Contains("needs a login", keyboard.Ask("close\r"));
        board.CutPower();

        string shown = keyboard.Ask("settings json\rtariff json\revents\r");
        Assert.Contains("\"id\":\"netmeter\",\"key\":\"\",\"read-day\":\"14\"", shown);
        Assert.Contains("{\"name\":\"xcel-co-2026\"", shown);
        Assert.DoesNotContain("swordfish", shown);
    }

    [TestMethod]
    public void The_lock_out_outlasts_a_power_cut()
    {
        using var board = new VirtualBoard();
        using var keyboard = new Keyboard(board.Port);
        keyboard.Ask($"{FirstLogin}logout\rlogin\rwrong one\rlogin\rwrong two\rlogin\rwrong three\r");

        board.CutPower();

        Assert.Contains("login is locked", keyboard.Ask("login\r"));
    }

    [TestMethod]
    public void Standard_input_is_a_console_too_and_its_end_stops_nothing()
    {
        using var folder = new TempFolder();
        using ChildProcess run = RunningFirmware.Start(folder.Root, "--emulate");

        run.Input.Write($"{FirstLogin}registers\nreboot\n");
        run.Input.Close();

        run.AwaitLog("event power-up", times: 2);
        ProcessResult result = run.Terminate();
        Assert.AreEqual(0, result.ExitCode);
        Assert.Contains("1.8.x", result.Output);
    }
}
