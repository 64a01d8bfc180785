using System.Text.Json.Nodes;
using NetMeter.Cli.Tests.Live;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.HeadEnd;

/// <summary>The head-end's commands as real processes, with the real firmware and a real broker.</summary>
[TestClass]
public sealed class HeadEndTests : IDisposable
{
    private static readonly string RoofKey = Convert.ToHexStringLower(VirtualMeter.Keys.KeyOf("roof"));
    private readonly TempFolder _folder = new();

    private string Database => _folder.PathOf("meters.db");

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public void A_collector_killed_in_a_backfill_loses_nothing_and_stores_nothing_twice()
    {
        using var broker = new Mosquitto();
        using var meter = new VirtualMeter("roof", broker.Url);
        string keys = _folder.Write("keys", $"roof = {RoofKey}");
        string[] collect = ["collect", "--broker", broker.Url, "--db", Database, "--keys", keys, "--gap-wait", "0.3"];
        meter.RunOffline(TimeSpan.FromDays(20));
        using (ChildProcess killed = Listening(ChildProcess.StartNetMeter(collect)))
        {
            using var early = new Stored(Database);
            meter.RunUntil(() => meter.Link.Sent.Count > 300 && early.Count("reads") > 0 || meter.Device.IsPublished);
            killed.Kill();
        }

        // The rest is more than the broker queues for an absent client.
        meter.Publish();
        using ChildProcess collector = Listening(ChildProcess.StartNetMeter(collect));
        using var stored = new Stored(Database);
        meter.RunUntil(() => stored.HasCaughtUp(meter), () => collector.Error);

        Assert.AreEqual((Missing: 0, Extra: 0), stored.Audit(meter));
        Assert.IsGreaterThanOrEqualTo(20 * 96, stored.Count("reads"));
        ProcessResult result = collector.Terminate();
        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.MatchesRegex(@"^stored \d+, duplicates \d+, resend requests \d+, rejected 0\n$", result.Output);
    }

    [TestMethod]
    public void Send_prints_the_answer_and_exits_by_it()
    {
        using var broker = new Mosquitto();
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.Run(TimeSpan.FromMinutes(20));
        string master = _folder.Write("master.key", VirtualMeter.MasterHex + "\r\n");
        ProcessResult Send(params string[] words) => meter.RunUntilDone(Task.Run(
            () => ChildProcess.RunNetMeter(["send", .. words, "--broker", broker.Url, "--master-key-file", master])));

        Assert.AreEqual(
            new ProcessResult(0, "ok: tariff xcel-co-fees-example takes over at 2025-07-01T06:00:00Z\n", ""),
            Send("roof", "tariff", "load", "2025-07-01T00:00", "--tariff", "xcel-co-fees-example"));
        Assert.AreEqual(new ProcessResult(1, "refused: reboot is taken only at the console\n", ""), Send("roof", "reboot"));
        Assert.AreEqual("ok", (string)JsonNode.Parse(Send("roof", "time now", "--json").Output)!["result"]!);
        Assert.IsLessThan(
            TimeSpan.TicksPerHour, (DateTimeOffset.UtcNow - DateTimeOffset.FromUnixTimeMilliseconds(meter.Device.UtcMs)).Duration().Ticks);
        ProcessResult silence = Send("shed", "read", "--timeout", "1");
        Assert.AreEqual((1, ""), (silence.ExitCode, silence.Output));
        Assert.Contains("no state from shed", silence.Error);
        Assert.AreEqual(RoofKey + "\n", ChildProcess.RunNetMeter("key", "roof", "--master-key-file", master).Output);
    }

    [TestMethod]
    [DataRow("roof.csv")]
    [DataRow("roof.xml")]
    public void An_export_replays_to_the_meters_own_registers(string name)
    {
        using var broker = new Mosquitto();
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.RunOffline(TimeSpan.FromDays(3));
        using (var collector = new RunningCollector(broker, Database))
        {
            using var stored = new Stored(Database);
            meter.RunUntil(() => stored.HasCaughtUp(meter));
        }

        ProcessResult export = ChildProcess.RunNetMeter("export", "--db", Database, "--output", _folder.PathOf(name));
        ProcessResult replay = ChildProcess.RunNetMeter("replay", _folder.PathOf(name), "--json");

        Assert.AreEqual(new ProcessResult(0, "", ""), export);
        Assert.StartsWith(
            name == "roof.csv" ? "start,delivered_kwh,received_kwh,production_kwh\n" : "<?xml", File.ReadAllText(_folder.PathOf(name)));
        IntervalRead last = meter.Device.Read(meter.Device.LastReadSeq)!;
        JsonNode statement = JsonNode.Parse(replay.Output)!["statements"]![0]!;
        Assert.AreEqual(last.TotalWh(Flow.Production), (long)statement["productionWh"]!);
        foreach (string period in new[] { "on", "mid", "off" })
        {
            int at = meter.Device.Slots.Find(period) * Flow.Count;
            JsonNode replayed = statement["periods"]![period]!;
            Assert.AreEqual(
                (last.Wh[at + Flow.Delivered], last.Wh[at + Flow.Received]),
                ((long)replayed["deliveredWh"]!, (long)replayed["receivedWh"]!));
        }
    }

    [TestMethod]
    public void TLS_and_a_login_from_the_environment_connect_and_wrong_ones_exit_2()
    {
        string openssl = SystemProgram.Require("openssl");
        foreach (string name in new[] { "ours", "other" })
        {
            ChildProcess.Run(
                openssl, "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-subj", $"/CN={name}",
                "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", _folder.PathOf($"{name}.key"), "-out", _folder.PathOf($"{name}.pem"));
        }

        ChildProcess.Run(SystemProgram.Require("mosquitto_passwd"), "-b", _folder.Write("users", ""), "head-end", "right");
        using var broker = new Mosquitto(
            $"password_file {_folder.PathOf("users")}", $"certfile {_folder.PathOf("ours.pem")}", $"keyfile {_folder.PathOf("ours.key")}");
        ChildProcess Collect(string authority, string password) => new(
            "env", $"NETMETER_BROKER=mqtts://127.0.0.1:{broker.Port}", "NETMETER_MQTT_USER=head-end", $"NETMETER_MQTT_PASSWORD={password}",
            $"NETMETER_MASTER_KEY={VirtualMeter.MasterHex}", $"NETMETER_DATABASE={Database}",
            "dotnet", Path.Combine(AppContext.BaseDirectory, "netmeter.dll"), "collect", "--ca-file", _folder.PathOf(authority));

        Listening(Collect("ours.pem", "right")).Dispose();
        using ChildProcess untrusted = Collect("other.pem", "right");
        AssertBadInput(untrusted.Finish(), "not from a trusted authority");
        using ChildProcess unknown = Collect("ours.pem", "wrong");
        AssertBadInput(unknown.Finish(), "refused the user or password");
    }

    [TestMethod]
    [DataRow("collect --allow-unsigned", "--broker is missing")]
    [DataRow("collect --broker BROKER", "or use --allow-unsigned")]
    [DataRow("collect --broker BROKER --keys FILE", "wrong.txt, line 1")]
    [DataRow("send roof read --broker BROKER --key 12", "--key: a key is")]
    [DataRow("send roof/# read --broker BROKER --key KEY", "a meter's id is")]
    [DataRow("send roof tariff load --broker BROKER --key KEY", "go together")]
    [DataRow("send roof tariff load --tariff FILE --broker BROKER --key KEY", "wrong.txt, line 1")]
    [DataRow("export --db FILE.db", "no such database")]
    [DataRow("export --output FILE", "it exists")]
    public void Bad_input_exits_2_with_its_cause(string line, string cause)
    {
        using var broker = new Mosquitto();
        string file = _folder.Write("wrong.txt", "nonsense\n");
        string[] arguments =
            [.. line.Split(' ').Select(word => word.Replace("BROKER", broker.Url).Replace("KEY", RoofKey).Replace("FILE", file))];

        AssertBadInput(ChildProcess.RunNetMeter(arguments), cause);
        Assert.HasCount(1, Directory.GetFiles(_folder.Root));
    }

    private static void AssertBadInput(ProcessResult result, string cause)
    {
        Assert.AreEqual((2, ""), (result.ExitCode, result.Output), result.Error);
        Assert.Contains(cause, result.Error);
    }

    private static ChildProcess Listening(ChildProcess collector)
    {
        collector.AwaitLog("collecting from");
        return collector;
    }
}
