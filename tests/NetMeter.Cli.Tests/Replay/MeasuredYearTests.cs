using System.Text.Json.Nodes;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>Measured years through the whole tool, against results that were reached without it.</summary>
[TestClass]
public sealed class MeasuredYearTests
{
    private const string DutchTariff = """
        name = dutch-2024
        utc-offset = +01:00
        dst = last Sun of Mar 02:00 to last Sun of Oct 03:00
        period normal = 0.30
        period low = 0.25
        window normal = weekdays 07:00-23:00
        holiday = Jan 1
        holiday = 2024-04-01
        holiday = 2024-05-09
        holiday = 2024-05-20
        holiday = Dec 25
        holiday = Dec 26
        """;

    [TestMethod]
    [DataRow("cash-out")]
    [DataRow("rollover")]
    public void A_home_gets_the_expected_statements_to_the_Wh_and_the_cent(string election)
    {
        JsonNode expected = JsonNode.Parse(File.ReadAllText(Repo.SharedData($"home-2023.{election}.json")))!;

        JsonNode actual = Site.Json("replay", Repo.SharedData("home-2023.csv"), "--election", election);

        Assert.HasCount(12, actual["statements"]!.AsArray());
        AssertHolds(expected, actual);
    }

    [TestMethod]
    public void A_dutch_meter_sorts_to_within_a_ten_thousandth_of_its_own_registers()
    {
        using var folder = new TempFolder();
        string tariff = folder.Write("nl.tariff", DutchTariff);

        JsonNode output = Site.Json("replay", Repo.SharedData("dsmr_hourly_tou_2024.csv"), "--tariff", tariff);

        (string Register, long Wh)[] registers =
        [
            ("low.deliveredWh", 1_828_818), ("normal.deliveredWh", 1_914_313),
            ("low.receivedWh", 651_104), ("normal.receivedWh", 1_477_279),
        ];
        foreach ((string register, long wh) in registers)
        {
            Assert.AreEqual(wh, Site.Column(output, $"periods.{register}").Split(' ').Sum(long.Parse), wh * 0.0001, register);
        }
    }

    /// <summary>The tool may print more members than are expected.</summary>
    private static void AssertHolds(JsonNode? expected, JsonNode? actual)
    {
        switch (expected)
        {
            case JsonObject members:
                members.ToList().ForEach(member => AssertHolds(member.Value, actual![member.Key]));
                break;
            case JsonArray items:
                Enumerable.Range(0, items.Count).ToList().ForEach(at => AssertHolds(items[at], actual![at]));
                break;
            default:
                Assert.AreEqual(expected!.ToJsonString(), actual?.ToJsonString(), expected.GetPath());
                break;
        }
    }
}
