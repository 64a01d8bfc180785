using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Simulation.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>Faults that meters show in the field, as readings files.</summary>
[TestClass]
public sealed class ReadingsReplayTests : IDisposable
{
    private readonly Site _site = new();

    /// <summary>Made-up numbers for faults that users of other products have reported, each with its right totals.</summary>
    public static IEnumerable<string> Reported => File.ReadLines(Fixture("expected.csv")).Skip(1);

    public void Dispose() => _site.Dispose();

    [TestMethod]
    [DynamicData(nameof(Reported))]
    public void A_reported_fault_gives_its_right_totals_also_across_a_restart_at_any_row(string expected)
    {
        string name = expected.Split(',')[0];
        string[] lines = File.ReadAllLines(Fixture(name));
        IEnumerable<string> restarts = lines.Skip(2).Select(line => $"{line.Split(',')[0].Replace('T', ' ')} reboot");

        foreach (string account in restarts.Prepend(""))
        {
            Statement s = _site.Replay(string.Join('\n', lines), account).Statements.Single();
            Assert.AreEqual(expected, $"{name},{s.TotalWh(Flow.Delivered)},{s.TotalWh(Flow.Production)}", account);
        }
    }

    [TestMethod]
    public void An_hourly_refresh_is_billed_in_the_hour_before_it_and_as_an_estimate()
    {
        Statement s = _site.Replay(File.ReadAllText(Fixture("hourly-refresh.csv"))).Statements.Single();

        Assert.AreEqual((2992, 3000), (s.Periods[1].Wh[Flow.Delivered], s.EstimatedWh));
    }

    [TestMethod]
    public void A_setting_nets_the_phases()
    {
        string data = Site.ReadingsHeader + "2023-06-06T10:00,10,20\n2023-06-06T11:00,11,22\n";

        Statement s = _site.Replay(data, settings: "net.netting = yes").Statements.Single();

        Assert.AreEqual((0, 1000), (s.TotalWh(Flow.Delivered), s.TotalWh(Flow.Received)));
    }

    [TestMethod]
    [DataRow("13423.7 0 13423.8", "", 100, EventCode.InvalidRead, DisplayName = "A passing zero")]
    [DataRow("100 - 100", "2023-06-06 10:00:30 reboot", 0, EventCode.InvalidRead, DisplayName = "Restart")]
    [DataRow("5.000 4294967.295 5.001", "", 1, EventCode.InvalidRead, DisplayName = "Sentinel")]
    [DataRow("5.000 18446744073709551.615 5.001", "", 1, EventCode.InvalidRead, DisplayName = "Sentinel of 64 bits")]
    [DataRow("10.0 NaN Infinity -3 10.1", "", 100, EventCode.InvalidRead, DisplayName = "Not a number")]
    [DataRow("2.636 0 0.003 0.005", "", 5, EventCode.BaselineMoved, DisplayName = "Reset taken for a wrap")]
    [DataRow("5422.0 5422.5 0.2 0.7", "2023-06-06 10:01:30 swap net", 1000, EventCode.MeterSwapped, DisplayName = "Meter replaced")]
    [DataRow("5422.0 5422.5 0.2 0.7 0.8", "", 1100, EventCode.BaselineMoved, DisplayName = "Meter replaced unannounced")]
    [DataRow("- 100 100.1", "", 100, EventCode.BaselineSet, DisplayName = "No answer at first")]
    [DataRow("100 100.1 -", "", 100, EventCode.InvalidRead, DisplayName = "No answer at last")]
    public void A_fault_neither_loses_nor_invents_energy(string minutely, string account, long wh, EventCode code)
    {
        IEnumerable<string> rows = minutely.Split(' ').Select((kwh, at) => $"2023-06-06T10:0{at}:00,{(kwh == "-" ? "," : $"{kwh},0")}\n");

        ReplayResult result = _site.Replay(Site.ReadingsHeader + string.Concat(rows), account);

        Assert.AreEqual(wh, result.Statements.Single().TotalWh(Flow.Delivered));
        Assert.Contains(code, result.Events.Select(entry => entry.Code));
    }

    [TestMethod]
    [DataRow("2036-02-07T06:28")]
    [DataRow("2000-01-02T00:00")]
    public void A_clock_jump_is_refused_and_closes_no_cycle(string wild)
    {
        ReplayResult result = _site.Replay($"{Site.ReadingsHeader}2023-06-06T10:00,1,0\n{wild},1.1,0\n2023-06-06T10:02,1.2,0\n");

        Statement statement = result.Statements.Single();
        Assert.AreEqual((false, 200, 1), (statement.Closed, statement.TotalWh(Flow.Delivered), result.RefusedTimesUtc.Count));
    }

    [TestMethod]
    [DataRow("8388.600", "0.005", "8388.608", "13")]
    [DataRow("2147483.647", "2147483.648", "4294967.296", "1")]
    public void A_register_that_wraps_keeps_counting(string beforeKwh, string afterKwh, string wrapKwh, string wh)
    {
        string rows = $"2023-06-06T10:00,{beforeKwh},0\n2023-06-06T10:01,{afterKwh},0\n";

        var output = Site.Json("replay", _site.Folder.Write("data.csv", Site.ReadingsHeader + rows), "--wraps-at", wrapKwh);

        Assert.AreEqual(wh, Site.Column(output, "deliveredWh"));
    }

    [TestMethod]
    [DataRow("2036-02-07")]
    [DataRow("2000-01-02")]
    public void A_clock_that_stays_wild_for_some_readings_closes_no_cycle(string day)
    {
        ReplayResult result = _site.Replay(
            $"{Site.ReadingsHeader}2023-06-06T10:00,1,0\n{day}T06:28,1.1,0\n{day}T06:29,1.2,0\n2023-06-06T10:03,1.3,0\n");

        Statement statement = result.Statements.Single();
        Assert.AreEqual((false, 300, 2), (statement.Closed, statement.TotalWh(Flow.Delivered), result.RefusedTimesUtc.Count));
    }

    [TestMethod]
    public void Two_logs_years_apart_are_no_clock_jump()
    {
        ReplayResult result = _site.Replay($"{Site.ReadingsHeader}2020-01-01,0,0\n2020-01-02,1,0\n2023-01-01,30,0\n2023-01-02,31,0\n");

        Assert.AreEqual((37, 31_000), (result.Statements.Count, result.Statements.Sum(s => s.TotalWh(Flow.Delivered))));
    }

    [TestMethod]
    public void A_check_prints_json_if_asked_and_refuses_a_bad_flag_in_one_line()
    {
        string data = _site.Folder.Write("data.csv", Site.ReadingsHeader + "2023-06-06T10:00,10,0\n2023-06-06T11:00,11,0\n");

        ProcessResult refused = ChildProcess.RunNetMeter("replay", data, "--check", "--read-day", "32");

        Assert.AreEqual(2, (int?)Site.Json("replay", data, "--check")["rows"]);
        Assert.AreEqual(2, refused.ExitCode);
        Assert.MatchesRegex(@"^netmeter: --read-day.*\n$", refused.Error);
    }

    [TestMethod]
    public void A_skipped_yearly_reading_is_no_clock_jump()
    {
        ReplayResult result = _site.Replay($"{Site.ReadingsHeader}2020-01-01,0,0\n2021-01-01,10,0\n2023-01-01,30,0\n");

        Assert.AreEqual((36, 30_000), (result.Statements.Count, result.Statements.Sum(s => s.TotalWh(Flow.Delivered))));
    }

    [TestMethod]
    public void Both_directions_count_on_each_side_of_a_period_boundary()
    {
        Statement s = _site.Replay(Site.ReadingsHeader + "2023-06-06T14:59,1.0,2.0\n2023-06-06T15:01,1.2,2.1\n").Statements.Single();

        Assert.AreEqual((100, 100, 50, 50), (s.Periods[0].Wh[0], s.Periods[1].Wh[0], s.Periods[0].Wh[1], s.Periods[1].Wh[1]));
        Assert.AreEqual(0, s.EstimatedWh);
    }

    [TestMethod]
    public void One_watt_on_top_of_a_large_register_still_counts()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 3601)
            .Select(s => $"{new DateTime(2023, 6, 6).AddSeconds(s):s},8.{192 + (s / 3600)},0\n");

        Assert.AreEqual(1, _site.Replay(Site.ReadingsHeader + string.Concat(rows)).Statements.Single().TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_silent_meter_at_the_last_close_gives_an_incomplete_statement()
    {
        ReplayResult result = _site.Replay(Site.ReadingsHeader + "2023-06-30T22:00,1,0\n2023-06-30T23:00,2,0\n2023-07-01T00:00,,\n");

        Statement statement = result.Statements.Single();
        Assert.AreEqual((true, true, 1000), (statement.Closed, statement.Incomplete, statement.TotalWh(Flow.Delivered)));
    }

    [TestMethod]
    public void A_standard_net_meter_may_run_backwards()
    {
        string data = Site.ReadingsHeader + "2023-06-01,4132,\n2023-07-01,4411,\n2023-08-01,4400,\n";

        ReplayResult result = _site.Replay(data, settings: VirtualMeters.StandardMeterSettings, tariff: "flat-example");

        Assert.AreEqual((279_000, 11_000), (result.Statements[0].Periods[0].BilledWh, result.Statements[1].Periods[0].BankWh));
    }

    [TestMethod]
    public void What_is_set_aside_is_said_and_the_limit_has_a_flag()
    {
        string data = _site.Folder.Write("data.csv", Site.ReadingsHeader + "2023-06-06T10:00,10,0\n2023-06-06T11:00,110,0\n");

        string notes = ChildProcess.RunNetMeter("replay", data).Error;

        Assert.Contains("2023-06-06 11:00:00: set aside a read of delivered: 10.000 to 110.000 kWh", notes);
        Assert.AreEqual("100000", Site.Column(Site.Json("replay", data, "--max-power-kw", "100"), "deliveredWh"));
    }

    private static string Fixture(string name) => Repo.PathOf($"tests/NetMeter.Cli.Tests/Replay/Readings/{name}");
}
