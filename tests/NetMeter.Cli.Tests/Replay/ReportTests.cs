using System.Text.Json.Nodes;
using NetMeter.Cli.Tariffs;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>The comparison and the page.</summary>
[TestClass]
public sealed class ReportTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public void A_comparison_tells_credit_that_later_years_use_from_credit_that_is_stranded()
    {
        // At $0.13, 90 days of drawing 24 kWh cost $280.80, and 275 days of sending as much earn $858.00.
        IEnumerable<string> rows = Enumerable.Range(0, 365)
            .Select(day => $"{new DateOnly(2023, 1, 1).AddDays(day):O},{(day < 90 ? "24,0" : "0,24")}\n");
        string data = _folder.Write("data.csv", "start,delivered_kwh,received_kwh\n" + string.Concat(rows));

        JsonNode output = Site.Json("compare", data, "--tariff", "flat-example", "--ahic", "2", "--report", _folder.PathOf("page.html"));

        string[] members = ["election", "costPerYearCents", "laterCostPerYearCents", "payoutPerYearCents", "strandedPerYearCents"];
        Assert.AreEqual(
            "cash-out 14880 14880 13200 0, rollover 28080 0 0 57720",
            string.Join(", ", output["outcomes"]!.AsArray().Select(outcome => string.Join(' ', members.Select(name => outcome![name])))));
        Assert.Contains("rollover saves $148.80 a year", File.ReadAllText(_folder.PathOf("page.html")));
    }

    [TestMethod]
    public void A_year_has_twelve_fixed_fees_however_short_the_data()
    {
        string data = _folder.Write("data.csv", Site.Intervals("2023-06-30T12:00-06:00", 24, "0,0,0"));

        Assert.AreEqual(12 * 559, (long)Site.Json("compare", data)["outcomes"]![0]!["costPerYearCents"]!);
    }

    [TestMethod]
    public void The_page_keeps_user_text_as_text_and_fetches_nothing()
    {
        string data = _folder.Write("a&b's.csv", Site.Intervals("2023-06-06T00:00-06:00", 24, "1,0.5,1"));
        string tariff = _folder.Write("my.tariff", TariffSource.Load("xcel-co-example").Text + "\nfee R&D Rider = 1 per cycle, offset");

        Site.Json("replay", data, "--tariff", tariff, "--report", _folder.PathOf("page.html"));

        string html = File.ReadAllText(_folder.PathOf("page.html"));
        Assert.Contains("<h1>a&amp;b&#39;s.csv</h1>", html);
        Assert.Contains("R&amp;D Rider", html);
        Assert.DoesNotMatchRegex("<script|<link|(href|src)=\"(?!data:)", html);
    }

    [TestMethod]
    public void A_report_never_overwrites_a_data_file()
    {
        string text = Site.Intervals("2023-06-06T00:00-06:00", 2, "1,0,0");
        string data = _folder.Write("data.csv", text);

        Assert.AreEqual((2, text), (ChildProcess.RunNetMeter("replay", data, "--report", data).ExitCode, File.ReadAllText(data)));
    }
}
