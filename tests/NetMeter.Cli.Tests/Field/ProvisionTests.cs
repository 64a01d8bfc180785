using System.Text;
using NetMeter.Cli.Field;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Field;

[TestClass]
public sealed class ProvisionTests
{
    private const string Site = "# Roof\r\nID = roof\r\nread-day = 14   # from the bill\r\nnet.meter = EM340\r\n"
        + "wifi.ssid = \" Caf\u00E9 #2\"\r\nwifi.password = swordfish\r\n";

    [TestMethod]
    public void A_file_from_Notepad_commissions_a_blank_board_and_a_second_run_changes_only_what_it_names()
    {
        using var board = new VirtualBoard();
        string site = board.Folder.PathOf("site.txt");
        File.WriteAllText(site, Site, Encoding.Unicode);
        string password = board.Folder.Write("password", "correct horse\r\n");

        ProcessResult first = board.Tool("provision", site, "--password-file", password, "--tariff", "xcel-co-2026");
        ProcessResult second = board.Tool(
            "provision", board.Folder.Write("more.txt", "id = roof\npv.kw-dc = 12"), "--password-file", password);

        Assert.AreEqual((0, 0), (first.ExitCode, second.ExitCode), first.Output + first.Error + second.Error);
        Assert.Contains("Settings   changed id read-day net.meter wifi.ssid wifi.password", first.Output);
        Assert.Contains("Settings   changed pv.kw-dc", second.Output);
        Assert.DoesNotContain("swordfish", first.Output + first.Error + board.Process.Error);
        using var keyboard = new Keyboard(board.Port);
        string shown = keyboard.Ask("settings json\rstatus json\r");
        Assert.Contains("\"wifi.ssid\":\" Caf\\u00e9 #2\",\"wifi.password\":\"(hidden)\"", shown);
        Assert.Contains("\"timeSource\":\"technician\",\"tariff\":\"xcel-co-2026\"", shown);
        Assert.Contains("\"loggedIn\":false", shown);
    }

    [TestMethod]
    public void An_opening_bank_and_the_tariffs_reach_a_replacement_board_through_a_backup_that_PowerShell_saved()
    {
        using var folder = new TempFolder();
        string[] site = [folder.Write("site.txt", "id = roof"), "--password-file", folder.Write("password", "correct horse")];
        string backup = folder.PathOf("roof.backup");
        string year = $"{DateTime.UtcNow.Year + 2}";
        using (var old = new VirtualBoard())
        {
            Assert.Contains("the bank opens with 387.800 kWh", old.Tool("provision", [.. site, "--bank", "on=87.8,off=300"]).Output);
            using (var console = new Keyboard(old.Port))
            {
                console.Ask("login\rcorrect horse\r");
                console.Ask($"tariff load {year}-01-01\rname = later\rutc-offset = -7\rperiod off = .2\rend\rlogout\r");
            }

            File.WriteAllText(backup, old.Tool("read", "backup").Output.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        }

        using var board = new VirtualBoard();
        string cutShort = folder.Write("short", File.ReadAllText(backup)[..200]);
        Assert.Contains("short: this is not a whole backup", board.Tool("provision", [.. site, "--take-over", cutShort]).Error);
        ProcessResult result = board.Tool("provision", [.. site, "--take-over", backup]);
        Assert.Contains("Account    took over the account", result.Output, result.Error);
        Assert.Contains("already taken over", board.Tool("provision", [.. site, "--take-over", backup]).Output);
        using var keyboard = new Keyboard(board.Port);
        Assert.Contains($"\"queue\":[{{\"name\":\"later\",\"from\":\"{year}-01-01T07:00:00Z\"}}]", keyboard.Ask("tariff json\r"));
        Assert.Contains("\"bankWh\":{\"on\":87800,\"mid\":0,\"off\":300000}", keyboard.Ask("bank json\r"));
    }

    [TestMethod]
    public void A_bad_file_or_password_changes_nothing_and_a_large_clock_step_needs_yes()
    {
        using var board = new VirtualBoard();
        string right = board.Folder.Write("right", "correct horse");
        string good = board.Folder.Write("good.txt", "id = roof");
        void AssertRefused(string message, params string[] arguments)
        {
            ProcessResult result = board.Tool("provision", arguments);
            Assert.AreEqual(2, result.ExitCode);
            Assert.Contains(message, result.Error);
        }

        AssertRefused(
            "bad.txt, line 3: unknown setting", board.Folder.Write("bad.txt", "id = roof\n\nreadday = 3"), "--password-file", right);
        AssertRefused("give --password-file", good);
        using (var keyboard = new Keyboard(board.Port))
        {
            Assert.Contains("\"hasPassword\":false", keyboard.Ask("status json\r"));
            keyboard.Ask($"login\rcorrect horse\rcorrect horse\rtime {DateTime.UtcNow.AddHours(-3):s}Z\ryes\r");
            keyboard.Press("set\rid = half-typed");
        }

        AssertRefused("wrong password", good, "--password-file", board.Folder.Write("wrong", "battery staple"));
        Assert.Contains("Registers of netmeter ", board.Tool("read").Output);
        AssertRefused("repeat with --yes", good, "--password-file", right);
        Assert.Contains("all as sent", board.Tool("provision", good, "--password-file", right, "--yes").Output);
    }

    [TestMethod]
    public async Task A_line_that_echoes_wrongly_is_abandoned_and_not_entered()
    {
        using var cable = new SerialCable();
        using var noisyBoard = new SerialLine(cable.Near, new LineSettings(9600));
        var line = new SerialLine(cable.Far, new LineSettings(9600));
        using var console = new BoardConsole(line, timeoutMs: 20_000);
        noisyBoard.Open();
        byte[] heard = new byte[4];

        Task typing = Task.Run(() => console.Send("a=1"));
        for (int i = 0; i < heard.Length; i++)
        {
            noisyBoard.Read(heard, i, 1, timeoutMs: 20_000);
            noisyBoard.Write("a=3\r"u8.ToArray(), i, 1);
        }

        Assert.AreEqual("a=1\u0003", Encoding.ASCII.GetString(heard));
        Assert.Contains("did not echo", (await Assert.ThrowsExactlyAsync<InputException>(() => typing)).Message);
    }

    [TestMethod]
    public void With_no_board_the_port_is_named_unless_the_file_is_wrong_too()
    {
        using var folder = new TempFolder();
        using var cable = new SerialCable();

        ProcessResult silent = ChildProcess.RunNetMeter("provision", "--port", cable.Far, "--timeout", "1", folder.Write("a", "id = roof"));
        ProcessResult wrong = ChildProcess.RunNetMeter("provision", "--port", "no-such-device", folder.Write("b", "id roof"));

        Assert.AreEqual((2, 2), (silent.ExitCode, wrong.ExitCode));
        Assert.Contains($"{cable.Far}: no NetMeter console answers at 9600 8N1", silent.Error);
        Assert.Contains("b, line 1: expected key = value", wrong.Error);
    }
}
