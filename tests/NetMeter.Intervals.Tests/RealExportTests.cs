using NetMeter.Testing;
using NodaTime;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

/// <summary>Public exports as downloaded. The expected totals are plain sums of their columns.</summary>
[TestClass]
public sealed class RealExportTests
{
    [TestMethod]
    [DataRow("home-2023.csv", 8760, 3_059_175, 3_463_617, 0)]
    [DataRow("dsmr_hourly_tou_2024.csv", 8754, 1_828_818 + 1_914_313, 651_104 + 1_477_279, 2)]
    [DataRow("unitedpower_co_hourly_net.csv", 48, 72_610, 40_590, 0)]
    [DataRow("unitedpower_co_greenbutton.xml", 2, 49_600 + 23_030, 11_000 + 29_520, 0)]
    public void Totals_are_right(string name, int rows, long deliveredWh, long receivedWh, int gaps)
    {
        var file = (IntervalFile)EnergyFile.Read(Repo.SharedData(name), Denver);

        Assert.AreEqual((rows, gaps), (file.Rows.Count(), file.Gaps.Count));
        Assert.AreEqual((deliveredWh, receivedWh), (file.Rows.Sum(row => row.DeliveredWh), file.Rows.Sum(row => row.ReceivedWh)));
    }

    [TestMethod]
    public void The_two_exports_of_one_meter_cover_the_same_days()
    {
        var hourly = (IntervalFile)EnergyFile.Read(Repo.SharedData("unitedpower_co_hourly_net.csv"), Denver);
        var daily = (IntervalFile)EnergyFile.Read(Repo.SharedData("unitedpower_co_greenbutton.xml"), Denver);

        Assert.AreEqual((hourly.StartUtc, hourly.EndUtc, false, true), (daily.StartUtc, daily.EndUtc, hourly.IsCoarse, daily.IsCoarse));
    }

    [TestMethod]
    public void An_inverter_report_with_european_clock_changes_needs_its_zone()
    {
        string path = Repo.SharedData("enphase_hourly_2022-2024.csv");
        Assert.Contains("--zone", Assert.ThrowsExactly<InputException>(() => EnergyFile.Read(path, Denver)).Message);

        var file = (IntervalFile)EnergyFile.Read(path, Denver with { Zone = DateTimeZoneProviders.Tzdb["Europe/Amsterdam"] });

        Assert.AreEqual((16_296, 0), (file.RowCount, file.Warnings.Count));
        Assert.AreEqual(
            (5_770_718, 6_011_457, 10_254_891),
            (file.Rows.Sum(row => row.DeliveredWh), file.Rows.Sum(row => row.ReceivedWh), file.Rows.Sum(row => row.ProductionWh)));
    }
}
