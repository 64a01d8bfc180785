using System.Text.Json;
using NetMeter.Cli.Field;
using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Simulation.Emulation;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Field;

/// <summary>A board that drew 1 kW and fed in 400 W for four hours, across a close, and has stood still since.</summary>
[TestClass]
public sealed class ReadTests
{
    private static VirtualBoard? _board;

    private static VirtualBoard Board => _board ??= new VirtualBoard(RecordHistory);

    [ClassCleanup]
    public static void StopBoard() => _board?.Dispose();

    [TestMethod]
    public void Registers_come_as_a_table_csv_or_json()
    {
        Assert.MatchesRegex(@"lifetime +total +4\.000 +1\.600 +2\.400 +0\.000", Read());
        Assert.StartsWith("scope,period,delivered_kwh,received_kwh,net_kwh,production_kwh\nlifetime,on,0.000,", Read("--csv"));
        Assert.Contains("\ncycle,off,1.000,0.400,0.600,0.000\n", Read("Registers", "--format", "CSV"));
        Assert.AreEqual(4000, JsonElement.Parse(Read("--json")).GetProperty("lifetime").GetProperty("deliveredWh").GetInt64());
    }

    [TestMethod]
    public void Statements_end_with_the_open_one()
    {
        string[] rows = Read("statements", "--csv").Split('\n');

        // 1.8 kWh at $0.099, and the fee of $5.59.
        Assert.StartsWith("1,2024-01-31,2024-02-01,yes,xcel-co-2022,cash-out,3.000,1.200,0.000,0.000,0.000,5.77,0.18,", rows[1]);
        Assert.StartsWith("2,2024-02-01,2024-02-01,no,", rows[2]);
        Assert.AreEqual(2, JsonElement.Parse(Read("statements", "--json")).GetProperty("statements").GetArrayLength());
        Assert.IsLessThan(80, Read("statements").Split('\n').Max(line => line.Length));
    }

    [TestMethod]
    public void A_statement_between_two_dates_takes_the_bills_bank() => Assert.Contains(
        "\n0,2024-01-31,2024-02-01,yes,xcel-co-2022,cash-out,3.000,1.200,0.000,0.200,0.000,5.59,",
        Read("statement", "--from", "2024-01-31", "--to", "2024-02-01", "--bank", "off=2", "--csv"));

    [TestMethod]
    public void The_profile_takes_a_local_range_or_a_count()
    {
        Assert.AreEqual(
            "time,delivered_register_kwh,received_register_kwh,production_register_kwh,seq,flags\n"
            + "2024-02-01T07:00:00Z,3.000,1.200,0.000,12,\n2024-02-01T07:15:00Z,3.250,1.300,0.000,13,\n",
            Read("profile", "--from", "2024-01-31 23:45", "--to", "2024-02-01T00:15", "--csv"));
        Assert.EndsWith(",0.250,0.100,0.000,1,power-up clock-adjusted\n", Read("profile", "--to", "2024-01-31T21:15", "--csv"));
        Assert.AreEqual(3, JsonElement.Parse(Read("profile", "--last", "3", "--json")).GetProperty("reads").GetArrayLength());
    }

    [TestMethod]
    public void Replay_takes_the_csv_of_a_profile()
    {
        string file = Board.Folder.Write("profile.csv", Read("profile", "--to", "2024-02-01", "--csv"));

        ProcessResult result = ChildProcess.RunNetMeter("replay", file, "--json");

        // The first read, at 0.25 kWh, is the replay's baseline.
        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.AreEqual(2750, JsonElement.Parse(result.Output).GetProperty("statements")[0].GetProperty("deliveredWh").GetInt64());
    }

    [TestMethod]
    [DataRow("profile --from 2024-02-31", "2024-02-31")]
    [DataRow("profile --from yesterday", "--from yesterday: give a time")]
    [DataRow("registers --last 3", "registers takes neither")]
    [DataRow("bills", "choose from registers, statements, profile")]
    [DataRow("--csv --json", "choose one of")]
    public void A_mistake_exits_2_with_its_cause(string arguments, string message)
    {
        ProcessResult result = Board.Tool("read", arguments.Split(' '));

        Assert.AreEqual((2, ""), (result.ExitCode, result.Output));
        Assert.Contains(message, result.Error);
    }

    [TestMethod]
    public void A_damaged_digit_is_noticed()
    {
        string json = Read("--json");
        Assert.HasCount(10, BoardTables.Registers(JsonElement.Parse(json)).Rows);

        JsonElement damaged = JsonElement.Parse(json.Replace("\"receivedWh\": 1600,\n    \"p", "\"receivedWh\": 1700,\n    \"p"));

        Assert.ThrowsExactly<FormatException>(() => BoardTables.Registers(damaged));
    }

    [TestMethod]
    public void Text_in_csv_stays_text()
    {
        using var writer = new StringWriter { NewLine = "\n" };

        new Table("", [new("-name"), new("kwh")], [["=1+1", -1.5m], ["a,\"b\"\u001B", null]]).WriteCsv(writer);

        Assert.AreEqual("'-name,kwh\n'=1+1,-1.5\n\"a,\"\"b\"\"?\",\n", writer.ToString());
    }

    private static string Read(params string[] arguments)
    {
        ProcessResult result = Board.Tool("read", arguments);
        Assert.AreEqual(0, result.ExitCode, result.Error);
        return result.Output.ReplaceLineEndings("\n");
    }

    private static void RecordHistory(string folder)
    {
        using var files = new FolderStore(folder);
        var clock = new SteppedClock();
        var meter = new EmulatedMeter("iem3x55");
        var ports = new DevicePorts(clock, files, new SystemCrypto())
        {
            Bus = new EmulatedBus { [1] = meter },
            Rtc = new SystemRealTimeClock(files, TimeProvider.System),
        };
        var device = new Device(ports, "net.meter = iem3x55");
        Assert.IsTrue(device.Execute("time 2024-01-31T21:00").Ok);
        for (long minute = 0; minute <= 240; minute++)
        {
            clock.Ms = minute * 60_000;
            meter.DeliveredWh = 5000 + (minute * 1000 / 60);
            meter.ReceivedWh = 5000 + (minute * 400 / 60);
            for (int tick = 0; tick < 4; tick++)
            {
                device.Tick();
            }
        }

        Assert.IsTrue(device.Execute("set net.meter = none").Ok);
        Assert.IsTrue(device.Execute("time 2024-02-01T01:00").Ok);
        device.Shutdown();
    }

    private sealed class SteppedClock : IMonotonicClock
    {
        public long Ms { get; set; }

        public long NowMs() => Ms;
    }
}
