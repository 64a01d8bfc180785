using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Time;
using NetMeter.Simulation.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

[TestClass]
public sealed class IntervalReplayTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [TestMethod]
    [DataRow(1, 1440, "0.010", 2400, 1200, 10_800)]
    [DataRow(10, 144, "0.100", 2400, 1200, 10_800)]
    [DataRow(60, 24, "600", 2_400_000, 1_200_000, 10_800_000)]
    public void A_weekday_is_sorted_alike_at_any_step_and_power(int minutes, int rows, string kwh, long onWh, long midWh, long offWh)
    {
        Statement day = _site.Replay(Site.Intervals("2023-06-06T00:00-06:00", rows, $"{kwh},0,0", minutes)).Statements.Single();

        Assert.AreEqual((onWh, midWh, offWh), (day.Periods[0].Wh[0], day.Periods[1].Wh[0], day.Periods[2].Wh[0]));
        Assert.AreEqual((false, 0, 96), (day.Closed, day.EstimatedWh, _site.Reads.Count));
    }

    [TestMethod]
    public void Rows_off_the_quarter_hour_are_counted_from_first_to_last()
    {
        ReplayResult result = _site.Replay(Site.Intervals("2023-06-30T22:07-06:00", 3, "0.600,0,0"));

        Assert.AreEqual(
            "2023-07-01T04:07:00Z 1130, 2023-07-01T06:00:00Z 670",
            string.Join(", ", result.Statements.Select(s => $"{TimeText.Utc(s.FromUtcMs)} {s.TotalWh(Flow.Delivered)}")));
    }

    [TestMethod]
    [DataRow("2023-11-05T00:00-06:00", 25)]
    [DataRow("2023-03-12T00:00-07:00", 23)]
    public void A_day_with_a_clock_change_has_all_its_intervals(string midnight, int hours)
    {
        Statement day = _site.Replay(Site.Intervals(midnight, hours, "1,0,0")).Statements.Single();

        Assert.AreEqual((hours * 1000, hours * 4, 1), (day.TotalWh(Flow.Delivered), _site.Reads.Count, day.ToDay - day.FromDay));
    }

    [TestMethod]
    public void Daily_rows_are_estimated_and_outlast_the_flash()
    {
        ReplayResult result = _site.Replay(Site.Intervals("2021-01-01T00:00-07:00", 1095, "24,0,0", minutes: 1440));

        Assert.HasCount(36, result.Statements);
        Assert.IsTrue(result.Statements.All(s => s.Closed && s.EstimatedWh == s.TotalWh(Flow.Delivered)));
        Assert.AreEqual(1095 * 24_000, result.Statements.Sum(s => s.TotalWh(Flow.Delivered)));
    }

    [TestMethod]
    [DataRow(22, "True False")]
    [DataRow(23, "True True")]
    [DataRow(24, "False True")]
    public void A_gap_flags_the_reads_and_statements_that_it_touches(int firstMissing, string incomplete)
    {
        string data = Site.Intervals("2023-06-30T00:00-06:00", 48, "1,0,0", leaveOut: row => row - firstMissing is 0 or 1);

        ReplayResult result = _site.Replay(data);

        Assert.AreEqual(incomplete, string.Join(' ', result.Statements.Select(s => s.Incomplete)));
        Assert.AreEqual(46_000, result.Statements.Sum(s => s.TotalWh(Flow.Delivered)));
        CollectionAssert.AreEqual(
            Enumerable.Range((4 * firstMissing) + 1, 8).ToArray(),
            _site.Reads.Where(read => (read.Flags & ReadFlags.NetSilent) != 0).Select(read => (int)read.Seq).ToArray());
    }

    [TestMethod]
    public void The_text_has_dates_readings_demand_the_gap_and_the_rec_statement()
    {
        string data = _site.Folder.Write("data.csv", Site.Intervals("2023-06-30T00:00-06:00", 24, "1,0,2", leaveOut: row => row == 5));
        string settings = _site.Folder.Write("site.txt", "reading.delivered-kwh = 36403\nrec.payment = monthly\nrec.price = 0.04");

        ProcessResult result = ChildProcess.RunNetMeter("replay", data, "--settings", settings);

        Assert.Contains("Statement 1: 2023-06-30 to 2023-07-01, 1 day", result.Output);
        Assert.MatchesRegex(@"Total Delivered by Xcel +36,403\.000 +36,426\.000 +23\.000 kWh", result.Output);
        Assert.Contains("demand, delivered: 1.000 kW", result.Output);
        Assert.Contains("no data for 1 h", result.Output);
        Assert.MatchesRegex(@"(?s)REC statement 1.*REC Payment at \$0\.04 +\$1\.84", result.Output);
    }

    [TestMethod]
    public void A_boards_own_meters_and_broker_are_left_out()
    {
        using var closed = new Demo.LoopbackBroker();
        string data = _site.Folder.Write("data.csv", Site.Intervals("2023-06-30T00:00-06:00", 24, "1,0.25,0"));
        string settings = _site.Folder.Write(
            "board.txt", $"net.meter = s0\nnet.unit = 2\nnet.multiplier = 40\nelection = rollover\nread-day = 9\nmqtt.url = {closed.Url}");

        var output = Site.Json("replay", data, "--settings", settings, "--read-day", "1", "--standard-meter");

        Assert.AreEqual(
            ("18000", "rollover", "true"),
            (Site.Column(output, "deliveredWh"), Site.Column(output, "election"), Site.Column(output, "closed")));
    }
}
