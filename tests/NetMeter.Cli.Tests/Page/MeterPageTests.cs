using System.Globalization;
using System.Net;
using NetMeter.Cli.Tariffs;
using NetMeter.Collector.Tests.Support;
using NetMeter.Report;
using NetMeter.Simulation.Emulation;
using NetMeter.Web;
using NetMeter.Web.Pages;
using NetMeter.Web.Published;
using NetMeter.Web.Serving;

namespace NetMeter.Cli.Tests.Page;

/// <summary>What a meter's page says, against the synthetic home's own counters and the calendar.</summary>
[TestClass]
public sealed class MeterPageTests
{
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);

    [TestMethod]
    [DataRow("2026-07-06T06:00Z", "2026-07-07T06:00Z", "2026-07-08T00:05Z", "On-Peak Off-Peak from 21:00")] // past UTC's midnight
    [DataRow("2026-07-06T06:00Z", "2026-07-07T06:00Z", "2026-07-07T06:05Z", "Off-Peak On-Peak from 17:00")] // just past midnight
    [DataRow("2026-07-07T15:00Z", "2026-07-07T15:00Z", "2026-07-07T19:05Z", "Off-Peak On-Peak from 17:00")] // commissioned today
    [DataRow("2026-10-31T06:00Z", "2026-11-01T06:00Z", "2026-11-02T06:50Z", "On-Peak from Monday 17:00")] // 25 hours
    [DataRow("2026-03-07T07:00Z", "2026-03-08T07:00Z", "2026-03-09T05:50Z", "On-Peak from Monday 17:00")] // 23 hours
    [DataRow("2026-03-06T07:00Z", "2026-03-07T07:00Z", "2026-03-07T19:05Z", "On-Peak from Monday 17:00")] // the clock changes first
    public void Today_and_the_next_period_follow_the_meters_clock(string start, string countedFrom, string now, string period)
    {
        using var meter = new VirtualMeter("roof", null, tariff: TariffSource.Load("xcel-co-2026").Text, start: start);
        meter.Run(TimeSpan.FromMilliseconds(UtcMs(now) - UtcMs(start)));
        var home = new SyntheticHome(originUtcMs: UtcMs(start));
        (HomeReading from, HomeReading to) = (home.At(UtcMs(countedFrom)), home.At(UtcMs(now)));

        string page = Visit(meter, "").Text;

        Assert.Contains(period, page);
        Assert.Contains($"Power now {Math.Abs(to.NetW) / 1000m:N2} kW {(to.NetW < 0 ? "to" : "from")} the grid", page);
        string[] today = page.Split("Total ")[1].Split(' ');
        Assert.AreEqual((to.DeliveredWh - from.DeliveredWh) / 1000m, decimal.Parse(today[0], CultureInfo.InvariantCulture), 0.011m);
        Assert.AreEqual((to.ReceivedWh - from.ReceivedWh) / 1000m, decimal.Parse(today[1], CultureInfo.InvariantCulture), 0.011m);
        Assert.AreEqual((to.ProductionWh - from.ProductionWh) / 1000m, decimal.Parse(today[2], CultureInfo.InvariantCulture), 0.011m);
    }

    [TestMethod]
    [DataRow(-360, 24, 12)]
    [DataRow(-420, 25, 11)]
    [DataRow(-300, 23, 13)]
    public void A_read_is_drawn_in_the_quarter_hour_before_its_end(int offsetMinutes, int hours, int clockAfter12Hours)
    {
        static QuarterRead Read(int seq, string end, long wh) => new(seq, UtcMs(end), new Registers([("off", new Flows(wh, 0, 0))]), false);
        var state = new PublishedState(Payload.Parse($$"""{"dayStart":"2026-11-01T06:00:00Z","utcOffsetMinutes":{{offsetMinutes}}}"""));
        QuarterRead[] reads =
        [
            Read(6, "2027-05-01T00:00:00Z", 1), // from before a rewind
            Read(7, "2026-11-01T06:00:00Z", 1000),
            Read(8, "2026-11-01T06:15:00Z", 1500),
            Read(10, "2026-11-01T06:45:00Z", 4000),
            Read(11, "2026-11-01T07:00:00Z", 4250),
        ];

        var day = new Day(new MeterView("roof", state, reads, []));

        Assert.AreEqual("0:2 3:1", string.Join(' ', day.Quarters(new Palette([])).Select(bar => $"{bar.At}:{bar.DeliveredKw}")));
        Assert.AreEqual((3250, hours, 0, clockAfter12Hours), (day.Energy!.Total.DeliveredWh, day.Hours, day.ClockAt(0), day.ClockAt(12)));
    }

    [TestMethod]
    public void The_bill_the_bank_and_the_statements_are_the_firmwares()
    {
        using var meter = new VirtualMeter("roof", null, "poll-seconds = 900", start: "2025-05-29T06:00:00Z");
        meter.Run(TimeSpan.FromDays(4.5));

        Answer page = Visit(meter, "");

        long bankWh = Figures.BankWh(meter.Device.Statement(1)!);
        Assert.IsGreaterThan(0, bankWh);
        Assert.Contains($"Solar Bank {bankWh / 1000m:N1} kWh", page.Text);
        Assert.Contains($"Bill so far ${meter.Device.OpenStatement()!.AmountDueCents / 100m:N2} Since Jun 1, closes Jul 1", page.Text);
        Assert.MatchesRegex(@"Statement 2 \(so far\).*Amount Due.*Statement 1: 2025-05-29 to 2025-06-01.*Amount Due", page.Text);
        Assert.AreEqual(3, page.Body.AsSpan().Count("<svg"));
    }

    [TestMethod]
    [DataRow("2026-12-20T06:33Z", 0.1, "Since Dec 19, closes Jan 1")]
    [DataRow("2026-10-31T18:00Z", 24, "Since Nov 1, closes Dec 1")]
    [DataRow("2026-03-02T18:00Z", 1, "Since Mar 2, closes Apr 1")]
    public void A_cycles_dates_are_local_also_across_a_change_of_the_clock(string start, double hours, string dates)
    {
        using var meter = new VirtualMeter("roof", null, start: start);
        meter.Run(TimeSpan.FromHours(hours));

        Assert.Contains(dates, Visit(meter, "").Text);
    }

    [TestMethod]
    public void A_silent_meter_has_a_fault_with_advice_and_no_power()
    {
        using var meter = new VirtualMeter("roof", null);
        meter.Run(TimeSpan.FromMinutes(20));
        Assert.MatchesRegex(@"(?m)^netmeter_grid_power_watts \d+$", Visit(meter, "metrics").Body);
        meter.Bus[1] = null;
        meter.Run(TimeSpan.FromMinutes(20));

        Assert.Contains($"net-silent {meter.Device.Advice(Core.Faults.NetSilent)}", Visit(meter, "").Text);
        Assert.Contains("Power now –", Visit(meter, "").Text);
        string metrics = Visit(meter, "metrics").Body;
        Assert.DoesNotContain("netmeter_grid_power_watts", metrics);
        Assert.Contains("netmeter_fault{name=\"net-silent\"} 1", metrics);
        Assert.DoesNotMatchRegex("(?m)^(?!# (HELP|TYPE) netmeter_|netmeter_).", metrics);
        Assert.AreEqual(new Answer(HttpStatusCode.OK, "ok\n"), Visit(meter, "healthz"));
    }

    [TestMethod]
    public void A_loop_that_does_not_answer_is_unhealthy()
    {
        using var server = new PageServer(AnyPort, null, new GatewaySite { Patience = TimeSpan.Zero }, _ => { });

        foreach (string path in (string[])["", "healthz", "metrics"])
        {
            Answer answer = Visitor.Get(server.Url + path);
            Assert.AreEqual(HttpStatusCode.ServiceUnavailable, answer.Status);
            Assert.Contains("The firmware is busy", answer.Text);
        }
    }

    private static long UtcMs(string time) => DateTimeOffset.Parse(time, CultureInfo.InvariantCulture).ToUnixTimeMilliseconds();

    private static Answer Visit(VirtualMeter meter, string path)
    {
        var site = new GatewaySite { Patience = TimeSpan.FromMinutes(3) };
        using var server = new PageServer(AnyPort, null, site, _ => { });
        Task<Answer> answer = Task.Run(() => Visitor.Get(server.Url + path));
        while (!answer.Wait(10))
        {
            site.Serve(meter.Device);
        }

        return answer.Result;
    }
}
