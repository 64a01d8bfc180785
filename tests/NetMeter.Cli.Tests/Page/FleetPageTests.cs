using System.Net;
using System.Text.Json;
using NetMeter.Cli.Tests.Live;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Tests.Support;
using NetMeter.Report;
using NetMeter.Testing;
using NetMeter.Web.Pages;

namespace NetMeter.Cli.Tests.Page;

/// <summary><c>netmeter collect --http</c> as a real process, with a real broker.</summary>
[TestClass]
public sealed class FleetPageTests : IDisposable
{
    private const string Sent = """ "sent":{"reads":0,"statements":0,"events":0} """;

    private readonly TempFolder _folder = new();
    private readonly Mosquitto _broker = new();
    private readonly ChildProcess _collector;
    private readonly string _url;

    public FleetPageTests()
    {
        string keys = _folder.Write("keys", $"roof = {Convert.ToHexString(VirtualMeter.Keys.KeyOf("roof"))}");
        _collector = ChildProcess.StartNetMeter(
            "collect", "--broker", _broker.Url, "--db", _folder.PathOf("meters.db"), "--keys", keys, "--allow-unsigned", "--http", "0");
        _url = _collector.PageUrl();
        Visitor.Await(_url + "healthz", health => health.Status == HttpStatusCode.OK);
    }

    public void Dispose()
    {
        _collector.Dispose();
        _broker.Dispose();
        _folder.Dispose();
    }

    [TestMethod]
    public void A_meters_page_has_every_line_of_its_statements_and_the_metrics_count_it()
    {
        const string Settings = "poll-seconds = 900\npv.kw-dc = 6\nrec.payment = monthly\nrec.price = 0.04";
        using var meter = new VirtualMeter("roof", _broker.Url, Settings, start: "2025-05-31T06:00:00Z");
        meter.RunOffline(TimeSpan.FromHours(36));
        meter.Publish();

        Answer page =
            Visitor.Await(_url + "meters/roof", answer => answer.Text.Contains("REC statement 1") && answer.Text.Contains("Today kWh"));

        foreach (StatementSheet sheet in StatementSheet.Of(meter.Device.Statement(1)!, meter.Device.Tariff.Zone, []))
        {
            IEnumerable<string> cells = sheet.Rows.SelectMany(row => (string[])[row.Name, row.Previous, row.Current, row.Amount]);
            Assert.Contains(
                $"{sheet.Title} {sheet.Subtitle} Previous Current {string.Join(' ', cells.Where(cell => cell != ""))}", page.Text);
        }

        Assert.Contains(
            $"Bill so far {Figures.Dollars(meter.Device.OpenStatement()!.AmountDueCents)} Since Jun 1, closes Jul 1", page.Text);
        Assert.Contains("Mid-Peak from Monday 13:00", page.Text);
        string metrics = Visitor.Get(_url + "metrics").Body;
        Assert.MatchesRegex(@"(?ms)^netmeter_messages_stored_total [1-9].*^netmeter_broker_up 1$.*^netmeter_meters 1$", metrics);
        Assert.DoesNotMatchRegex("(?m)^(?!# (HELP|TYPE) netmeter_|netmeter_).", metrics);
        Assert.AreEqual(HttpStatusCode.NotFound, Visitor.Get(_url + "meters/nobody").Status);
        Assert.AreEqual(0, _collector.Terminate().ExitCode);
    }

    [TestMethod]
    public void An_outage_of_the_broker_shows_in_health_and_on_the_page()
    {
        _broker.Kill();

        Assert.Contains(
            "not connected", Visitor.Await(_url + "healthz", health => health.Status == HttpStatusCode.ServiceUnavailable).Body);
        Assert.Contains("not connected to the broker", Visitor.Get(_url).Text);
        Assert.Contains("netmeter_broker_up 0", Visitor.Get(_url + "metrics").Body);
    }

    [TestMethod]
    public void Counts_that_are_not_fresh_do_not_call_a_listed_problem_well()
    {
        var meter = new MeterSummary("roof", 7, null, IsSilent: true, [new Problem("silent", "Not heard lately.")], null);
        var page = new FleetListPage(new FleetPage([meter], null), "", IsFirst: true, DateTimeOffset.UtcNow);

        Assert.MatchesRegex("(?s)1 needs attention.*1 meter\\.", $"{page.ToHtml(meters: 0, needingAttention: 0, [])}");
    }

    [TestMethod]
    public async Task A_fleet_is_searched_and_paged_and_older_firmware_shows_what_it_has()
    {
        // A state as release c285629 publishes it.
        static string State(int number) => $$"""
            "time":"2025-06-02T18:00:00Z","period":"off","powerW":-1500,"election":"cash-out","bankWh":{"on":0,"off":2500},"bankCents":0,
            "gardenCents":0,{{Sent}},"backlog":0,"faults":[{{(number == 54 ? "\"rtc\"" : "")}}]
            """;
        for (int number = 0; number < 55; number++)
        {
            Publish($"home-{number:00}", "state", State(number));
        }

        Visitor.Await(_url, page => page.Text.Contains("55 meters"));
        await using Browser browser = await Browser.StartAsync();
        Task<string> Listed() =>
            browser.Tab.EvaluateExpressionAsync<string>("[...document.querySelectorAll('td a')].map(a => a.text) + ''");
        Task Click(string selector) => Task.WhenAll(browser.Tab.WaitForNavigationAsync(), browser.Tab.ClickAsync(selector));

        await browser.AssertFitsAsync(_url);
        Assert.StartsWith("home-54,home-00,home-01,", await Listed());
        await Click("[rel=next]");
        Assert.AreEqual("home-49,home-50,home-51,home-52,home-53", await Listed());
        await browser.Tab.TypeAsync("input", "home-54 ");
        await Click("button");
        Assert.AreEqual("home-54", await Listed());
        await Click("td a");
        Assert.MatchesRegex(@"(?s)18:00 UTC.*rtc.*1\.50 kW to the grid.*Bill so far\s+–.*2\.5 kWh", await browser.TextAsync());
    }

    [TestMethod]
    public async Task Text_from_a_meter_stays_text_and_nonsense_spoils_no_page()
    {
        const string Markup = "\"><img src=x onerror=alert(1)></title><b id=injected>";
        string text = JsonSerializer.Serialize(Markup);
        string periods = $$"""{{{text}}:{"deliveredWh":5,"receivedWh":0,"productionWh":0,"bankWh":1} }""";
        Publish("odd", "statements", $$"""
            "seq":1,"cycle":1,"from":"2025-05-01T06:00:00Z","to":"2025-06-01T06:00:00Z","fromDate":"2025-05-01","toDate":"2025-06-01",
            "tariff":{{text}},"election":{{text}},"periods":{{periods}},"lines":[{"name":{{text}},"cents":123456789}]
            """);
        Publish("odd", "state", $$"""
            "time":"2025-06-02T18:00:00Z",{{Sent}},"period":{{text}},"nextPeriod":{{text}},"nextPeriodAt":"2025-06-02T19:00:00Z",
            "tariff":{{text}},"firmware":{{text}},"election":{{text}},"faults":[{{text}}],"advice":{{{text}}:{{text}}},
            "bankWh":{{{text}}:1,"b":2},"periods":{{periods}},"cycle":{"periods":{{periods}}}
            """);
        Publish("broken", "statements", """ "seq":1,"periods":{"on":7},"fromDate":"9999-12-31","toDate":[],"lines":[null,{"wh":"x"}] """);
        Publish("broken", "state", $$"""
            "time":null,{{Sent}},"faults":[],"powerW":-9223372036854775808,"bankWh":{"a":9223372036854775807,"b":9223372036854775807},
            "utcOffsetMinutes":1e99,"dayStart":"0001-01-01T00:00:00Z","nextPeriod":"\ud800","cycle":{"to":7,"periods":[]}
            """);
        Visitor.Await(_url, page => page.Text.Contains("2 meters"));
        Visitor.Await(_url + "meters/odd", page => page.Text.Contains("Needs attention") && page.Text.Contains("$1,234,567.89"));
        Assert.AreEqual(HttpStatusCode.OK, Visitor.Get(_url + "meters/broken").Status, _collector.Error);
        await using Browser browser = await Browser.StartAsync();

        foreach (string path in (string[])["", "meters/odd", $"?q={Uri.EscapeDataString(Markup)}"])
        {
            await browser.AssertFitsAsync(_url + path);
            Assert.Contains(Markup, await browser.TextAsync());
            Assert.IsNull(await browser.Tab.QuerySelectorAsync("img, #injected"));
        }
    }

    private void Publish(string id, string subtopic, string members)
    {
        string payload = $$"""{"v":1,"device":"{{id}}","epoch":7,{{members}}}""";
        ProcessResult result = ChildProcess.Run(
            SystemProgram.Require("mosquitto_pub"), "-h", "127.0.0.1", "-p", $"{_broker.Port}", "-q", "1",
            "-t", $"netmeter/{id}/{subtopic}", "-m", payload);
        Assert.AreEqual(0, result.ExitCode, result.Error);
    }
}
