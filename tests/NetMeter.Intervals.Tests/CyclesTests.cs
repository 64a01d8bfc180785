using System.Text;
using NetMeter.Testing;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class CyclesTests
{
    private const string Headings = "from,to,period,delivered_kwh,received_kwh\n";
    private const string July = "2024-07-13,2024-08-14";

    public static CyclesFile Read(string text, params string[] periods) =>
        WithFile(Encoding.UTF8.GetBytes(text), path => CyclesFile.Read(path, periods.Length > 0 ? periods : ["on", "mid", "off"], Denver));

    [TestMethod]
    [DataRow($"{Headings}{July},on,10,1\n{July},mid,20.5,2\n{July},off,1030,3\n")]
    [DataRow(
        $"{Headings}{July},Off Peak,\"1,030\",3\n{July},On-Peak,10,1\n{July},SHOULDER,20.5,2\n{July},Total,1060.5,6\nTotal,,,1060.5,6\n")]
    [DataRow("My bills\n\nStart date;End date;TOU period;Import (kWh);Export (kWh)\n13.07.2024;14.08.2024;peak;10;1\n"
        + "13.07.2024;14.08.2024;Mid-Peak;20,5;2\n13.07.2024;14.08.2024;offpeak;1.030;3\n")]
    [DataRow("Billing period,On-Peak delivered,On-Peak received,Mid delivered,Mid received,Off-Peak delivered,Off-Peak received\n"
        + "7/13/2024 - 8/14/2024,10,1,20.5,2,1030,3\n")]
    [DataRow("from,to,period,delivered_previous,delivered_current,received_previous,received_current\n"
        + $"{July},on,90,100,7,8\n{July},mid,0,20.5,0,2\n{July},off,4000,5030,1,4\n")]
    public void Bills_read_alike(string text)
    {
        CyclesFile file = Read(text);

        Assert.AreEqual("2024-07-13 2024-08-14 10000/1000 20500/2000 1030000/3000", Show(file));
        Assert.IsEmpty(file.Warnings);
    }

    [TestMethod]
    public void The_column_of_the_amount_is_named_and_so_are_those_not_read()
    {
        CyclesFile file = Read($"from,to,delivered_kwh,received_kwh,Tax amount,Charges\n{July},10,1,0.12,9.50\n", "all");

        AssertSays(file.Notes, "billed: \"Tax amount\"");
        AssertSays(file.Notes, "not used: \"Charges\"");
    }

    [TestMethod]
    public void A_standard_register_may_run_backwards()
    {
        CyclesFile file = Read($"from,to,previous_reading,current_reading\n2024-08-14,2024-09-13,4411,4400\n{July},4132,4411\n", "all");

        Assert.AreEqual("2024-07-13 2024-08-14 279000/0, 2024-08-14 2024-09-13 0/11000", Show(file));
        Assert.IsTrue(file.IsNetOnly);
    }

    [TestMethod]
    [DataRow("357", "", 357_000)]
    [DataRow("300", "57", 357_000)]
    [DataRow("357", "357", 357_000)]
    public void Production_is_for_the_cycle(string first, string second, long wh) => Assert.AreEqual(
        wh, Read($"{Headings.TrimEnd()},production_kwh\n{July},on,1,0,{first}\n{July},off,1,0,{second}\n", "on", "off")
            .Cycles[0].ProductionWh);

    [TestMethod]
    public void Gaps_missing_periods_and_wrong_totals_are_warned_of()
    {
        CyclesFile file = Read($"{Headings}{July},on,1,0\n{July},total,5,0\n2024-08-20,2024-09-13,on,1,0\n");

        AssertSays(file.Warnings, "a gap of 6 days");
        AssertSays(file.Warnings, "no row for mid or off");
        AssertSays(file.Warnings, "the total on line 3");
    }

    [TestMethod]
    [DataRow($"{July},on,1,0", "line 2 already")]
    [DataRow($"{July},evening,1,0", "only on, mid, off")]
    [DataRow($"{July},Super Off-Peak,1,0", "no period")]
    [DataRow($"{July},\u5CF0,1,0", "no period")]
    [DataRow($"{July},,1,0", "period is empty")]
    [DataRow($"{July},off,-1,0", "negative")]
    [DataRow($"{July},off,1,", "empty")]
    [DataRow($"{July},off,NaN,0", "number")]
    [DataRow("2024-08-01,2024-09-01,on,1,0", "overlaps")]
    [DataRow("2024-09-01,2024-09-01,on,1,0", "does not end after")]
    [DataRow("2024-09-01,2042-10-01,on,1,0", "longer than")]
    [DataRow("2024-09-01,2024-09-31,on,1,0", "calendar")]
    [DataRow("soon,2024-09-30,on,1,0", "soon")]
    public void A_bad_row_is_named(string row, string cause) => AssertRefused(() => Read($"{Headings}{July},on,1,0\n{row}\n"), 3, cause);

    [TestMethod]
    public void A_bill_may_separate_thousands() =>
        Assert.EndsWith("1349000/287000", Show(Read($"{Headings}{July},all,\"1,349\",287\n", "all")));

    [TestMethod]
    public void A_tariff_with_periods_needs_them() =>
        AssertRefused(() => Read($"from,to,delivered_kwh,received_kwh\n{July},1,0\n"), 1, "no period column");

    [TestMethod]
    public void Interval_data_is_sent_to_replay() => AssertRefused(() => Read($"{Header}2024-07-15T19:00Z,1,0\n"), 1, "replay");

    [TestMethod]
    public void The_example_of_the_utility_reads() => Assert.EndsWith(
        "2022-09-12 2022-10-11 15000/25000 105000/275000 200000/25000",
        Show(CyclesFile.Read(Repo.SharedData("faq-cycles.csv"), ["on", "mid", "off"], Denver)));

    private static string Show(CyclesFile file) => string.Join(", ", file.Cycles.Select(cycle =>
        $"{cycle.From:yyyy-MM-dd} {cycle.To:yyyy-MM-dd} {string.Join(' ', cycle.Periods.Select(p => $"{p.DeliveredWh}/{p.ReceivedWh}"))}"));
}
