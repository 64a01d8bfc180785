using System.Text.Json.Nodes;
using NetMeter.Cli.HeadEnd;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Billing;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.HeadEnd;

/// <summary>What an operator types to see and to command many meters.</summary>
[TestClass]
public sealed class FleetCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Database => _folder.PathOf("meters.db");

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public void Fleet_lists_and_export_gives_a_ranges_statements_without_the_void_ones()
    {
        const string Recs = "poll-seconds = 900\nrec.payment = monthly\nrec.price = 0.04\npv.kw-dc = 6";
        using var roof = new VirtualMeter("roof", null, Recs, start: "2025-06-30T06:00:00Z");
        using var shed = new VirtualMeter("shed", null, "poll-seconds = 900", start: "2025-06-30T06:00:00Z");
        using (var head = new DirectHeadEnd(Database))
        {
            roof.RunOffline(TimeSpan.FromDays(2));
            roof.Do("close");
            head.Run(roof, 30);
            head.Run(shed, 30);
            shed.Do("time 2025-07-01T12:00:00Z");
            head.Run(shed, 30);
            shed.Do("rewind 2025-06-30T07:00:00Z");
            head.Run(shed, 30);
            shed.CutPower(TimeSpan.Zero, wipe: true);
            head.Run(shed, 1);
            Assert.HasCount(3, head.Fleet.Statements(null));
        }

        Assert.MatchesRegex(
            @"^Meter +Heard +Firmware +Tariff +Pending +Bank\n"
                + @"shed .*\n  ! epoch-changed: .*\nroof +just now +\d\S+ +xcel-co-2022 +- +[\d.]+ kWh\n$",
            Run("fleet").Output);
        JsonNode first = JsonNode.Parse(Run("fleet", "--json", "--limit", "1").Output)!;
        JsonNode rest = JsonNode.Parse(Run("fleet", "--json", "--after", (string)first["next"]!).Output)!;
        Assert.AreEqual("shed roof ", $"{first["meters"]![0]!["id"]} {rest["meters"]![0]!["id"]} {rest["next"]}");

        JsonNode all = JsonNode.Parse(Run("export", "--statements", "--json").Output)!;
        Assert.AreEqual("roof 1, roof 2", string.Join(", ", all["statements"]!.AsArray().Select(s => $"{s!["device"]} {s["seq"]}")));
        Assert.HasCount(2, all["recs"]!.AsArray());
        string[] lines = Run("export", "--statements", "--from", "2025-06-01", "--to", "2025-07-01").Output.TrimEnd().Split('\n');
        Dictionary<string, string> june = lines[0].Split(',').Zip(lines[1..].Single().Split(',')).ToDictionary();
        Statement statement = roof.Device.Statement(1)!;
        Assert.IsGreaterThan(0, statement.Rec!.PaymentCents);
        Assert.AreEqual(
            $"roof 2025-07-01 {statement.TotalWh(Flow.Delivered) / 1000m:F3} {statement.Rec.PaymentCents / 100m:F2}",
            $"{june["id"]} {june["to_date"]} {june["delivered_kwh"]} {june["rec_payment_usd"]}");
        Assert.MatchesRegex(@"\nroof,\d+,2,[^\n]*\n$", Run("export", "roof", "--statements", "--from", "2025-07-01").Output);
    }

    [TestMethod]
    public void Export_warns_when_two_boards_have_billed_the_same_time()
    {
        using (var head = new DirectHeadEnd(Database))
        {
            for (int board = 0; board < 2; board++)
            {
                using var meter = new VirtualMeter("roof", null);
                head.Run(meter, 20);
                meter.Do("close");
                head.Run(meter, 1);
            }
        }

        Assert.MatchesRegex(@"^warning: roof: statement 1 of epoch \d+ starts before [^\n]*\n$", Run("export", "--statements").Error);
    }

    [TestMethod]
    public void Take_over_has_the_operator_choose_between_accounts_and_passes_over_those_that_were_carried_on()
    {
        using var head = new DirectHeadEnd(Database);
        using var meter = new VirtualMeter("roof", null);
        long Replace(int closes)
        {
            long epoch = meter.Device.Epoch;
            head.Serve(meter, 20);
            for (int close = 0; close < closes; close++)
            {
                meter.Do("close");
                head.Run(meter, 20);
            }

            meter.CutPower(TimeSpan.FromHours(1), wipe: true);
            head.Run(meter, 20);
            return epoch;
        }

        long first = Replace(closes: 2);
        long second = Replace(closes: 1);

        ProcessResult unsure = Run("send", "roof", "take-over", "--queue");
        Assert.AreEqual(2, unsure.ExitCode, unsure.Error);
        Assert.MatchesRegex($@"take-over EPOCH.*\n.*epoch {first}, .*\n.*epoch {second}, .*\n$", unsure.Error);
        Assert.Contains("no backup of epoch 1 ", Run("send", "roof", "take-over", "1", "--queue").Error);
        Assert.Contains($"epoch {second}, ", Run("send", "roof", "take-over", $"{second}", "--queue").Error);
        long third = Replace(closes: 0);

        Assert.AreEqual("ok", head.Results("roof"));
        Assert.StartsWith(
            $"warning: this carries over the account of roof, epoch {third}, ", Run("send", "roof", "take-over", "--queue").Error);
    }

    [TestMethod]
    public void During_a_rotation_key_prints_the_one_that_every_collector_takes()
    {
        (string old, string next) = (new string('a', 64), new string('b', 64));

        ProcessResult result = ChildProcess.RunNetMeter("key", "roof", "--keys", _folder.Write("keys", $"roof = {old} {next}"));

        Assert.AreEqual((0, $"{next}\n"), (result.ExitCode, result.Output));
        Assert.Contains("netmeter send roof rotate-key", result.Error);
    }

    [TestMethod]
    public void Send_reaches_several_meters_queues_for_an_absent_one_and_rotates_keys()
    {
        using var broker = new Mosquitto();
        string[] ids = ["north", "south", "west"];
        string keys =
            _folder.Write("keys", string.Concat(ids.Select(id => $"{id} = {Convert.ToHexString(VirtualMeter.Keys.KeyOf(id))}\n")));
        using var collector = new RunningCollector(RunningCollector.Options(broker, Database) with { Keys = new KeyRing(keys, null) });
        using var north = new VirtualMeter("north", broker.Url);
        using var south = new VirtualMeter("south", broker.Url);
        List<VirtualMeter> meters = [north, south];
        ProcessResult Send(params string[] words)
        {
            Task<ProcessResult> sending = Task.Run(() => Run(["send", .. words, "--broker", broker.Url, "--keys", keys]));
            VirtualMeter.RunUntil(meters, () => sending.IsCompleted);
            return sending.Result;
        }

        ProcessResult set = Send("north", "south", "set", "garden.share-percent=1", "garden.rate", "=", "0.07");
        Assert.AreEqual((0, "2 ok\n"), (set.ExitCode, set.Error), set.Output);
        Assert.MatchesRegex(@"^\[1/2\] \w+: ok: changed garden.*\n\[2/2\] \w+: ok: .*\n$", set.Output);
        Assert.AreEqual(70_000, south.Device.Settings.Terms.GardenRateMicro);

        ProcessResult some = Send("--ids", _folder.Write("ids", "nameless\nnorth\n"), "reboot", "--json");
        Assert.AreEqual(1, some.ExitCode);
        Assert.AreEqual(
            "nameless unanswered, north refused",
            string.Join(", ", JsonNode.Parse(some.Output)!["results"]!.AsArray().Select(meter => $"{meter!["id"]} {meter["result"]}")));

        Assert.StartsWith("queued for west", Send("west", "set", "read-day=9", "--queue").Output);
        using var west = new VirtualMeter("west", broker.Url);
        meters.Add(west);
        using var stored = new Stored(Database);
        VirtualMeter.RunUntil(meters, () => stored.Count("commands WHERE result = 'ok'") == 1, () => collector.Log);
        Assert.AreEqual(9, west.Device.Settings.ReadDay);
        Assert.MatchesRegex(@"\nwest .* set read-day = 9 +ok ", Run("fleet", "--commands").Output);

        Assert.AreEqual("3 ok\n", Send("--all", "rotate-key").Error);
        foreach ((VirtualMeter meter, string line) in meters.Zip(File.ReadAllLines(keys)))
        {
            Assert.Contains(line[$"{meter.Id} = ".Length..], meter.Device.Settings.Values());
            CollectionAssert.AreNotEqual(VirtualMeter.Keys.KeyOf(meter.Id), new KeyRing(keys, null).KeyOf(meter.Id));
        }

        VirtualMeter.RunUntil(meters, () => meters.TrueForAll(stored.HasCaughtUp), () => collector.Log);
    }

    [TestMethod]
    public void On_a_terminal_send_asks_and_in_a_script_it_warns()
    {
        new DirectHeadEnd(Database).Dispose();
        using var stored = new Stored(Database);
        string OnTerminal(string command, string answer)
        {
            string line =
                $"dotnet '{Path.Combine(AppContext.BaseDirectory, "netmeter.dll")}' send roof {command} --queue --db '{Database}'";
            using var terminal = new ChildProcess(SystemProgram.Require("script"), "--quiet", "--command", line, "/dev/null");
            ChildProcess.WaitUntil(() => terminal.Output.Contains("[y/N]", StringComparison.Ordinal), () => terminal.Output);
            terminal.Input.WriteLine(answer);
            return terminal.Finish().Output;
        }

        Assert.Contains("nothing was sent", OnTerminal("end-service", ""));
        Assert.AreEqual(0, stored.Count("commands"));
        Assert.Contains("queued for roof", OnTerminal("elect rollover", "y"));
        Assert.StartsWith("warning: close cannot be undone\n", Run("send", "roof", "close", "--queue").Error);
        Assert.AreEqual(2, stored.Count("commands"));
    }

    [TestMethod]
    [DataRow(5, "Z", false)]
    [DataRow(-65, "Z", true)]
    [DataRow(-420, "-07:00", false)]
    [DataRow(-420, "", false)]
    [DataRow(1440, "", true)]
    public void A_time_is_doubted_if_no_zone_could_explain_it(int minutes, string offset, bool doubted) =>
        Assert.AreEqual(doubted, CommandText.Doubt($"time {DateTime.UtcNow.AddMinutes(minutes):s}{offset}") is not null);

    [TestMethod]
    [DataRow("a\r\n\r\n b # the shed\r\n", "a b")]
    [DataRow("ID;Address\n\"a\";1 Elm St\n;\nb;2 Elm St", "a b")]
    [DataRow("format = 1\na = 000102030405060708090a0b0c0d0e0f", "a")]
    [DataRow("address,id\n\"Elm St\nupstairs\",a\nOak St,b", "a b")]
    [DataRow("id\na\nb", "a b")]
    [DataRow("id,address\na,\"Elm St\nb,Oak St", null)]
    [DataRow("a b", null)]
    [DataRow("id,address\n,1 Elm St", null)]
    [DataRow("# none", null)]
    public void A_file_of_ids_is_read_or_refused(string text, string? ids)
    {
        string path = _folder.Write("ids", text);
        if (ids is null)
        {
            Assert.Throws<InputException>(() => MeterList.Read(path));
        }
        else
        {
            Assert.AreEqual(ids, string.Join(' ', MeterList.Read(path)));
        }
    }

    [TestMethod]
    [DataRow("send roof set key=00 --queue", "would cross the broker in the clear")]
    [DataRow("send roof read --expires 1d", "add --queue")]
    [DataRow("send roof read --queue --expires 5", "--expires 5")]
    [DataRow("send roof time 2026-01-01T00:00Z --queue", "write time now")]
    [DataRow("send roof read --all", "in one way")]
    [DataRow("send roof take-over --queue", "no backup from roof")]
    [DataRow("fleet shed", "no meter shed")]
    [DataRow("export shed --statements", "no meter shed")]
    [DataRow("export --json", "choose one format")]
    public void Bad_input_exits_2_with_its_cause(string line, string cause)
    {
        new DirectHeadEnd(Database).Dispose();

        ProcessResult result = Run(line.Split(' '));

        Assert.AreEqual((2, ""), (result.ExitCode, result.Output), result.Error);
        Assert.Contains(cause, result.Error);
    }

    private ProcessResult Run(params string[] words) => ChildProcess.RunNetMeter([.. words, "--db", Database]);
}
