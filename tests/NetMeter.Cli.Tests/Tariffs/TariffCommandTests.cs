using System.Text;
using NetMeter.Cli.Tariffs;
using NetMeter.Intervals;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Cli.Tests.Tariffs;

[TestClass]
public sealed class TariffCommandTests
{
    [TestMethod]
    public void A_name_alone_shows_prices_week_and_holidays_without_colour_in_a_pipe()
    {
        ProcessResult result = ChildProcess.RunNetMeter("tariff", "xcel-co-2022", "--year", "2024");

        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.MatchesRegex(@"summer +0\.279 +0\.189 +0\.099 +Jun 1 to Sep 30", result.Output);
        Assert.Contains($"Mon      {new string('.', 26)}++++########{new string('.', 10)}", result.Output);
        Assert.Contains($"Holiday  {new string('.', 48)}", result.Output);
        Assert.Contains("Mon-Fri 15:00-19:00", result.Output);
        Assert.Contains("2024-11-28 Thu", result.Output);
        Assert.DoesNotContain("\u001B", result.Output);
    }

    [TestMethod]
    [DataRow("27.9", true)]
    [DataRow("0.279", false)]
    [DataRow("0.279\nrider ECA = 4.12 per kWh", true)]
    [DataRow("0.279\nnetting = none\nexport = 3.1", true)]
    public void A_price_in_cents_gets_a_warning(string price, bool isWarned)
    {
        using var folder = new TempFolder();
        string path = folder.Write("my.tariff", $"name = mine\nutc-offset = -07:00\nperiod all = {price}\n");

        ProcessResult result = ChildProcess.RunNetMeter("tariff", "check", path);

        Assert.AreEqual((0, isWarned), (result.ExitCode, result.Error.Contains("not cents", StringComparison.Ordinal)));
    }

    [TestMethod]
    [DataRow("utc-offset = -07:00", true)]
    [DataRow("utc-offset = -07:00\nDST = none", false)]
    [DataRow("utc-offset = -10:00", false)]
    public void No_dst_line_gets_a_warning_where_daylight_saving_is_usual(string zone, bool isWarned) =>
        Assert.AreEqual(isWarned, TariffNotes.OfZone(Core.Tariffs.Tariff.Parse($"name = t\nperiod all = 0.1\n{zone}")).Any());

    [TestMethod]
    public void A_printed_tariff_can_be_edited_saved_as_utf16_and_checked()
    {
        using var folder = new TempFolder();
        string text = ChildProcess.RunNetMeter("tariff", "print", "xcel-co-2022").Output;
        Assert.AreEqual(File.ReadAllText(Repo.PathOf("firmware/tariffs/xcel-co-2022.tariff")), text);

        File.WriteAllText(
            folder.PathOf("my.tariff"), text.Replace("15:00-19:00", "15:07-19:00", StringComparison.Ordinal), Encoding.Unicode);
        ProcessResult result = ChildProcess.RunNetMeter("tariff", "check", folder.PathOf("my.tariff"));

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains($"my.tariff, line {text.Split("15:00-19:00")[0].Count('\n') + 1}: ", result.Error);
    }

    [TestMethod]
    public void Every_tariff_of_the_checkout_is_shipped_under_its_own_name()
    {
        string?[] files = [.. Directory.GetFiles(Repo.PathOf("firmware/tariffs"), "*.tariff").Select(Path.GetFileNameWithoutExtension)];

        CollectionAssert.AreEquivalent(files, TariffSource.ShippedNames.Select(name => TariffSource.Load(name).Tariff.Name).ToArray());
        Assert.Contains("flat-example, xcel-co-2022", Assert.ThrowsExactly<InputException>(() => TariffSource.Load("xcel")).Message);
    }

    [TestMethod]
    [DataRow("America/Denver")]
    [DataRow("America/Phoenix")]
    [DataRow("Europe/Amsterdam")]
    [DataRow("Australia/Adelaide")]
    public void A_zone_written_into_a_tariff_keeps_its_clock(string id)
    {
        using var folder = new TempFolder();
        DateTimeZone expected = DateTimeZoneProviders.Tzdb[id];
        string text = $"name = t\nperiod all = 0.1\n{string.Join('\n', ZoneLines.Of(expected)!)}";
        DateTimeZone zone = TariffSource.Load(folder.Write("t.tariff", text)).Zone;
        var years = new Interval(Instant.FromUtc(2027, 1, 1, 0, 0), Instant.FromUtc(2060, 1, 1, 0, 0));

        CollectionAssert.AreEqual(Changes(expected), Changes(zone));

        (Instant?, Offset)[] Changes(DateTimeZone of) =>
            [.. of.GetZoneIntervals(years).Select(i => (i.HasEnd ? i.End : (Instant?)null, i.WallOffset))];
    }
}
