using NetMeter.Testing;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

/// <summary>Several files of one home. In them, @13 is 13:00 on 15 July 2024, and a bar ends a line.</summary>
[TestClass]
public sealed class JoinTests
{
    private const string Grid = "Time,Import Wh,Export Wh|@13:00,5,4|@14:00,2,9";

    [TestMethod]
    [DataRow("Time,Import Wh,Export Wh|@14:00,2,9|@15:00,1,1", "5/4 2/9 1/1")]
    [DataRow("Time,Usage Wh|@11:00,7|@12:00,8", "7/0 8/0 5/4 2/9")]
    [DataRow("Time,Net import Wh|@15:00,7|@16:00,-8", "5/4 2/9 7/0 0/8")]
    [DataRow("Time,Import Wh,Export Wh|@13:00 to 17:00,10,13", "5/4 2/9 3/0")]
    [DataRow("Time,Solar Wh|@13:00,6|@14:00,10", "5/4/6 2/9/10")]
    public void Files_join_in_any_order_and_count_nothing_twice(string other, string expected)
    {
        Assert.AreEqual(expected, Values(Join([Grid, other])));
        Assert.AreEqual(expected, Values(Join([other, Grid, Grid])));
    }

    [TestMethod]
    public void Each_direction_may_have_its_own_file() =>
        Assert.AreEqual("5/4 2/9", Values(Join(["Time,Export Wh|@13:00,4|@14:00,9", "Time,Import Wh|@13:00,5|@14:00,2"])));

    [TestMethod]
    public void Files_that_disagree_are_refused() => Assert.MatchesRegex(
        @"1\.csv: delivered is 0\.2 kWh at 2024-07-15 14:00, but 0\.002 kWh in .*0\.csv",
        Assert.ThrowsExactly<InputException>(() => Join([Grid, "Time,Import Wh,Export Wh|@14:00,200,9|@15:00,1,1"])).Message);

    [TestMethod]
    [DataRow("Time,Energy Wh|@13:00,1|@13:30,5|@14:00,10|@14:30,0|@15:00,99")]
    [DataRow("Time,AC power W|@13:00,6|@14:00,10")]
    [DataRow("Time,Generation Wh,Consumption Wh,Export Wh|@13:00,6,x,1|@14:00,10,x,1")]
    [DataRow("Time,Lifetime yield Wh|@12:00,0|@13:00,900000|@13:20,7|@13:40,900004|@14:00,900006|@14:30,0|@15:00,900016")]
    [DataRow("Time,Yield counter Wh|2024-07-14 19:00,80|@13:00,0|@14:00,6|@15:00,16")]
    public void Production_comes_at_any_step_and_in_any_form(string inverter) =>
        Assert.AreEqual("5/4/6 2/9/10", Values(Join([Grid], inverter)));

    [TestMethod]
    [DataRow("Time,Solar Wh|@13:00,6|@14:00,10", "5/4/12 2/9/20")]
    [DataRow("Time,Solar Wh|@13:00,60|@14:00,100", "5/4/66 2/9/110")]
    [DataRow("Time,Solar Wh|@13:30,1|@14:00,2|@14:30,3", "5/4/7 2/9/15")]
    public void Two_inverters_add_up_when_asked_to_and_never_hide_each_other(string second, string expected)
    {
        string[] inverters = ["Time,Solar Wh|@13:00,6|@14:00,10", second];

        Assert.AreEqual(expected, Values(Join([Grid], inverters, addUp: true)));
        try
        {
            AssertSays(Join([Grid], inverters, addUp: false).Warnings, "--add-production");
        }
        catch (InputException e)
        {
            Assert.Contains("--add-production", e.Message);
        }
    }

    /// <summary>A shell turns --production solar*.csv into one file for the flag, and others without it.</summary>
    [TestMethod]
    public void A_file_of_production_alone_joins_those_of_the_flag() => Assert.AreEqual(
        "5/4/6 2/9/10", Values(Join([Grid, "Time,Solar Wh|@14:00,10|@15:00,1"], "Time,Solar Wh|@12:00,1|@13:00,6")));

    [TestMethod]
    public void Each_direction_may_have_its_own_step() => Assert.AreEqual(
        "3/1 3/2 1/3 1/4", Values(Join(["Time,Import Wh|@13:00,6|@14:00,2|Time,Export Wh|@13:00,1|@13:30,2|@14:00,3|@14:30,4"])));

    [TestMethod]
    public void Production_nets_the_homes_whole_use() => Assert.AreEqual("3/0/2 0/8/10", Values(
        Join(["Time,Usage Wh|@13:00,5|@14:00,2"], "Time,Solar Wh|@13:00,2|@14:00,10", Denver with { Consumption = ConsumptionKind.Home })));

    [TestMethod]
    public void Readings_join_too()
    {
        const string Headings = "time,delivered_register_kwh,received_register_kwh|";
        var file = (ReadingsFile)Join(
            [$"{Headings}@13:30,2,0|@15:00,3,0", $"{Headings}@13:00,1,0|@13:30,2,0"], "Time,Solar Wh|@13:00,6|@14:00,10");

        Assert.AreEqual("1000/0 2000/3 3000/16", string.Join(' ', file.Rows.Select(row => $"{row.DeliveredWh}/{row.ProductionWh}")));
    }

    [TestMethod]
    public void Production_alone_or_of_other_days_is_explained()
    {
        const string Solar = "Time,Solar Wh|2024-07-20 13:00,6|2024-07-20 14:00,10";

        Assert.Contains("give this one with --production", Assert.ThrowsExactly<InputException>(() => Join([Solar])).Message);
        Assert.Contains("the same days", Assert.ThrowsExactly<InputException>(() => Join([Grid], Solar)).Message);
        AssertSays(Join([Grid, Grid.Replace("@", "2024-07-20 ", StringComparison.Ordinal)], Solar).Warnings, "no file has production for "
            + "120 hours");
    }

    private static string Values(EnergyFile file) =>
        string.Join(' ', Show((IntervalFile)file).Split(", ").Select(row => row.Split(' ')[^1]));

    private static EnergyFile Join(string[] texts, string? inverter = null, ReadOptions? options = null) =>
        Join(texts, inverter is null ? [] : [inverter], addUp: false, options);

    private static EnergyFile Join(string[] texts, string[] inverters, bool addUp, ReadOptions? options = null)
    {
        using var folder = new TempFolder();
        string Write(string text, int i) =>
            folder.Write($"{i}.csv", text.Replace('|', '\n').Replace("@", "2024-07-15 ", StringComparison.Ordinal));
        ProductionFiles? production =
            inverters.Length == 0 ? null : new([.. inverters.Select((text, i) => Write(text, 8 + i))], Denver) { AddUp = addUp };
        return EnergyFile.ReadAll([.. texts.Select(Write)], (options ?? Denver) with { Production = production });
    }
}
