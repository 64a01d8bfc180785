using System.Text.RegularExpressions;
using NetMeter.Cli.Tests.Live;
using NetMeter.Cli.Tests.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Page;

/// <summary>The demo, and how its report and its fleet look in a browser.</summary>
[TestClass]
public sealed class DemoTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public async Task The_demo_loses_nothing_writes_its_report_and_ends_on_a_fleet()
    {
        await using Browser browser = await Browser.StartAsync();
        using var demo = ChildProcess.StartNetMeter("demo", "--report", _folder.PathOf("demo.html"), "--http", "127.0.0.1:0");
        string url = demo.PageUrl();

        await browser.AssertFitsAsync(new Uri(_folder.PathOf("demo.html")).AbsoluteUri);
        await browser.AssertFitsAsync(url);
        Assert.MatchesRegex(@"(?s)2 need attention.*6 meters.*production-silent.*maple-street-12\s+ok", await browser.TextAsync());
        await browser.AssertFitsAsync(url + "meters/maple-street-12");
        Assert.MatchesRegex(@"(?s)All is well.*kW (to|from) the grid.*Bill so far\s+\$.*REC statement 11", await browser.TextAsync());
        await browser.AssertFitsAsync(url + "meters/birch-lane-7");

        ProcessResult result = demo.Terminate();
        Assert.AreEqual(0, result.ExitCode, result.Output + result.Error);
        Assert.MatchesRegex("(?s)synthetic.*289 reads arrive.*48 reads are filled in.*Statement 7.*35,040 +35,040", result.Output);
        Assert.DoesNotContain("\e", result.Output + result.Error);
        string html = await File.ReadAllTextAsync(_folder.PathOf("demo.html"));
        Assert.AreEqual((3, 12), (Regex.Count(html, "<svg"), Regex.Count(html, "<details")));
    }

    [TestMethod]
    public async Task A_comparison_of_a_large_site_fits_a_phone()
    {
        string data = _folder.Write("data.csv", Site.Intervals("2023-06-30T12:00-06:00", 48, "40,0,0"));
        Site.Json("compare", data, "--tariff", "xcel-co-fees-example", "--report", _folder.PathOf("page.html"));
        await using Browser browser = await Browser.StartAsync();

        await browser.AssertFitsAsync(new Uri(_folder.PathOf("page.html")).AbsoluteUri);

        Assert.MatchesRegex(@"\$\d\d,\d\d\d\.\d\d", await browser.TextAsync("table"));
    }
}
