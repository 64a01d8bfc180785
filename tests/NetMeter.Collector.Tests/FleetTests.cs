using System.Text;
using System.Text.Json.Nodes;
using NetMeter.Collector.Export;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Billing;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>What the head-end makes of the real firmware's messages when a meter's life goes wrong.</summary>
[TestClass]
public sealed class FleetTests
{
    private const string Quiet = "homeassistant = off\npoll-seconds = 300";

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void Meters_that_need_attention_come_first_and_pages_miss_none(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        head.Store([State("y-silent")]);
        head.NowMs += 16 * TimeSpan.MillisecondsPerMinute;
        head.Store(
        [
            State("a"), State("b_1"), State("bx1"), State("c-new", "\"faults\":[\"new-epoch\"]"), State("w-fault", "\"faults\":[\"rtc\"]"),
            State("x-held", "\"faults\":[\"energy-held\"]"), State("z-key") with { Payload = State("a").Payload },
            State("odd", "\"faults\":[1,\"\\ud800\"],\"held\":7,\"bankWh\":[\"x\"],\"time\":3,\"advice\":null"),
        ]);

        List<MeterSummary> listed = [];
        for (string? after = ""; after is not null;)
        {
            FleetPage page = head.Fleet.List(null, after, take: 2);
            listed.AddRange(page.Meters);
            after = page.Next;
        }

        Assert.AreEqual(
            "z-key wrong-key, w-fault rtc, x-held energy-held, y-silent silent, a, b_1, bx1, c-new, odd",
            string.Join(", ", listed.Select(meter => string.Join(' ', meter.Problems.Select(problem => problem.Code).Prepend(meter.Id)))));
        Assert.AreEqual((9, 4), head.Fleet.Counts());
        Assert.AreEqual("b_1", head.Fleet.List(" B_", null, 9).Meters.Single().Id);
        Assert.IsEmpty(head.Fleet.List("%", null, 9).Meters);
        Assert.Throws<InputException>(() => head.Fleet.List(null, "3.x", 9));

        head.Store([State("z-key"), State("w-fault"), State("x-held"), State("y-silent")]);
        Assert.AreEqual((9, 0), head.Fleet.Counts());
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_retained_state_does_not_make_a_dead_meter_heard(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        string time = $"\"time\":\"{head.GetUtcNow().UtcDateTime:s}Z\"";
        head.Store([State("known", time)]);
        head.NowMs += TimeSpan.MillisecondsPerDay;

        head.Store([State("known", time), State("unknown", time)], retained: true);

        Assert.AreEqual(("silent", "silent"), (head.Problems("known"), head.Problems("unknown")));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_gap_is_named_until_it_is_filled(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        using var meter = new VirtualMeter("roof", null, Quiet);
        meter.Link.Loses = m => m.Is("reads", seq => seq is 2 or 3);
        head.Run(meter, 70);
        head.Pass(meter);
        Assert.AreEqual("Missing, and asked for again: reads 2 to 3.", head.Fleet.Meter("roof")!.Summary.Problems.Single().Text);
        Assert.AreEqual((1, 1), head.Fleet.Counts());

        meter.Link.Loses = _ => false;
        head.Serve(meter, 3);

        Assert.AreEqual((1, 0), head.Fleet.Counts());
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_replaced_board_is_reported_with_its_bank_and_its_account_is_carried_over(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        using var meter = new VirtualMeter("roof", null, Quiet);
        using var undying = new VirtualMeter("roof", null, Quiet);
        foreach (VirtualMeter board in new[] { meter, undying })
        {
            board.RunOffline(TimeSpan.FromDays(3));
            board.Do("close");
            board.RunOffline(TimeSpan.FromHours(12));
        }

        head.Run(meter, 20);
        Assert.Contains("no earlier board", Assert.Throws<InputException>(() => FormerAccount.Find(head.Fleet, "roof")).Message);
        long bankWh = meter.Device.Statement(1)!.Periods.Sum(period => period.BankWh);
        Assert.IsGreaterThan(1000, bankWh);
        meter.CutPower(TimeSpan.FromHours(5), wipe: true);
        head.Run(meter, 20);

        Problem problem = head.Fleet.Meter("roof")!.Summary.Problems.Single();
        Assert.AreEqual("epoch-changed", problem.Code);
        Assert.Contains($"with a bank of {bankWh / 1000m:0.0} kWh", problem.Text);

        head.Queue("roof", $"take-over {FormerAccount.Find(head.Fleet, "roof").Backup}");
        head.Serve(meter, 60);
        undying.RunOffline(TimeSpan.FromMilliseconds(meter.UtcMs - undying.UtcMs));
        meter.Do("close");
        undying.Do("close");
        head.Serve(meter, 20);
        undying.RunOffline(TimeSpan.FromMinutes(20));

        Assert.AreEqual(("ok", ""), (head.Results("roof"), head.Problems("roof")));
        List<StoredStatement> statements = [.. head.Fleet.Statements("roof")];
        Assert.AreEqual("1 2", string.Join(' ', statements.Select(statement => statement.Seq)));
        Statement expected = undying.Device.Statement(2)!;
        JsonNode second = JsonNode.Parse(statements[1].Payload)!;
        Assert.AreEqual(
            (expected.TotalWh(Flow.Delivered), expected.TotalWh(Flow.Received)),
            ((long)second["deliveredWh"]!, (long)second["receivedWh"]!));
        using var stored = new Stored(head.Location);
        Assert.AreEqual(0, stored.Count("lost"));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_restored_meters_other_statement_1_is_kept_and_flagged(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        using var meter = new VirtualMeter("roof", null, Quiet);
        head.Run(meter, 40);
        Action restore = meter.BackUp();
        meter.Do("close");
        head.Run(meter, 60);

        restore();
        head.Run(meter, 60);
        meter.Do("close");
        head.Run(meter, 20);
        meter.Do("resend statements 1");
        head.Run(meter, 1);

        StoredStatement statement = head.Fleet.Statements("roof").Single();
        Assert.AreNotEqual((string?)JsonNode.Parse(statement.Payload)!["to"], (string?)JsonNode.Parse(statement.Others.Single())!["to"]);
        Assert.Contains("both are kept: statements 1", head.Fleet.Meter("roof")!.Summary.Problems.Single().Text);
        Assert.IsTrue(FleetEditor.Dismiss(head.Location, "roof"));
        meter.Do("resend statements 1");
        head.Run(meter, 1);
        Assert.AreEqual("", head.Problems("roof"));
    }

    [TestMethod]
    public void A_copy_that_differs_only_by_a_later_tariffs_periods_is_no_conflict()
    {
        using var head = new DirectHeadEnd(Databases.New());
        using var meter = new VirtualMeter("roof", null, Quiet);
        head.Run(meter, 40);
        meter.Do($"tariff load\n{File.ReadAllText(Repo.PathOf("firmware/tariffs/flat-example.tariff"))}");
        head.Run(meter, 40);

        meter.Do("resend reads 1 1");
        meter.Run(TimeSpan.FromMinutes(1));
        Assert.AreNotEqual(head.Fleet.Meter("roof")!.Reads[0], meter.Link.Sent.Single(m => m.Is("reads", seq => seq == 1)).Text);
        head.Run(meter, 1);

        Assert.AreEqual("", head.Problems("roof"));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void Two_boards_with_one_id_are_named_and_get_no_waiting_command_until_one_is_gone(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        using var first = new VirtualMeter("roof", null, Quiet);
        using var second = new VirtualMeter("roof", null, Quiet);
        Array.ForEach([first, second, first], board => head.Run(board, 1));
        head.Queue("roof", "close");

        Assert.AreEqual("two-boards", head.Problems("roof"));
        Assert.AreEqual(0, head.Pass(first));

        head.Run(first, 61);
        Assert.AreEqual("epoch-changed", head.Problems("roof"));
        FleetEditor.Dismiss(head.Location, "roof");
        head.Serve(first, 2);
        Assert.AreEqual("ok", head.Results("roof"));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_rewind_from_the_head_end_voids_the_false_statements_and_reads(string kind)
    {
        using var head = new DirectHeadEnd(Databases.New(kind));
        using var meter = new VirtualMeter("roof", null, Quiet, start: "2025-06-29T06:00:00Z");
        head.Run(meter, 60);
        head.Queue("roof", "time 2025-07-02T07:00:00Z");
        head.Serve(meter, 30);
        Assert.IsFalse(head.Fleet.Statements("roof").Single().IsVoid);

        head.Queue("roof", $"rewind {DateTimeOffset.FromUnixTimeMilliseconds(meter.UtcMs).UtcDateTime:s}Z");
        head.Serve(meter, 35);

        Assert.AreEqual("ok ok", head.Results("roof"));
        Assert.IsTrue(head.Fleet.Statements("roof").Single().IsVoid);
        Assert.IsEmpty(head.Fleet.Meter("roof")!.Statements);
        MeterExport export = MeterExport.Read(head.Location, "roof");
        Assert.IsLessThanOrEqualTo(meter.UtcMs, new DateTimeOffset(export.Rows[^1].EndUtc, TimeSpan.Zero).ToUnixTimeMilliseconds());
        Assert.AreEqual(meter.Device.Read(meter.Device.LastReadSeq)!.TotalWh(Flow.Delivered), export.Rows.Sum(row => row.DeliveredWh));
    }

    [TestMethod]
    public void A_meters_page_has_the_open_cycle_though_most_states_lack_it()
    {
        using var head = new DirectHeadEnd(Databases.New());
        using var meter = new VirtualMeter("roof", null, Quiet);
        meter.Do($"tariff load 2025-07-01T06:00:00Z\n{File.ReadAllText(Repo.PathOf("firmware/tariffs/flat-example.tariff"))}");
        head.Run(meter, 40);

        Assert.DoesNotContain("\"cycle\"", head.Fleet.List(null, null, 1).Meters[0].State!);
        foreach (string text in new[] { head.Fleet.Meter("roof")!.Summary.State!, meter.Device.StateJson() })
        {
            JsonNode state = JsonNode.Parse(text)!;
            Assert.AreEqual(
                "xcel-co-2022 flat-example mid 2025-06-02T19:00:00Z -360 2025-06-02T06:00:00Z 2025-07-01T06:00:00Z",
                $"{state["tariff"]} {state["pending"]![0]!["name"]} {state["nextPeriod"]} {state["nextPeriodAt"]} "
                    + $"{state["utcOffsetMinutes"]} {state["dayStart"]} {state["cycle"]!["to"]}");
            Assert.IsGreaterThan(0, (long)state["cycle"]!["periods"]!["off"]!["deliveredWh"]!);
        }
    }

    private static Published State(string device, string members = "\"faults\":[]")
    {
        string topic = Topics.Of(device, Topics.State);
        string json = $$"""{"v":1,"device":"{{device}}","epoch":7,"sent":{"reads":0,"statements":0,"events":0},{{members}}}""";
        return new Published(topic, Signature.Sign(VirtualMeter.Keys.KeyOf(device), topic, Encoding.UTF8.GetBytes(json)));
    }
}
