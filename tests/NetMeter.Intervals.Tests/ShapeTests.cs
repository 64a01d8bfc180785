using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

/// <summary>Layouts other than a row for a time and a column for a direction, and columns that mislead.</summary>
[TestClass]
public sealed class ShapeTests
{
    private const string One = "2024-07-15 13:00";
    private const string Two = "2024-07-15 14:00";

    [TestMethod]
    [DataRow(",Electricity (kWh),,Gas (m3),Export (kWh)", "Time,Usage low,Usage high,Usage,Value")]
    [DataRow(",Import,,Water,Export", "Time,Peak kWh,Off-peak kWh,Usage,Total kWh")]
    public void A_heading_over_several_columns_belongs_to_each(string groups, string headings) => Assert.AreEqual(
        "07-15 19:00+60 3000/4000, 07-15 20:00+60 1000/0", Show(ReadIntervals($"{groups}\n{headings}\n{One},1,2,9,4\n{Two},1,0,9,0")));

    [TestMethod]
    public void Columns_with_one_heading_are_told_apart_by_number() => AssertRefused(
        () => Read($"Time,Usage,Units,Usage,Units\n{One},2,kWh,1,kWh\n{Two},2,kWh,1,kWh"), 1, "columns 2 and 4");

    /// <summary>A utility may begin to keep quarter-hours when the panels go up, in the middle of a download.</summary>
    [TestMethod]
    [DataRow(60, 15, 2, "Start")]
    [DataRow(60, 15, 9, "Start")]
    [DataRow(15, 60, 1, "Start")]
    [DataRow(60, 15, 2, "End")]
    [DataRow(15, 60, 1, "End")]
    public void The_step_may_change_within_a_file(int before, int after, int daysBefore, string heading)
    {
        int[] minutes = [.. Enumerable.Repeat(before, daysBefore * 1440 / before), .. Enumerable.Repeat(after, 2 * 1440 / after)];
        IEnumerable<string> rows = minutes.Select(
            (_, i) => $"{new DateTime(2024, 7, 15).AddMinutes(minutes.Take(heading == "End" ? i + 1 : i).Sum()):s},4,0");

        IntervalFile file = ReadIntervals($"{heading},Import kW,Export kW\n{string.Join('\n', rows)}");

        CollectionAssert.AreEqual(minutes, file.Rows.Select(row => (int)(row.EndUtc - row.StartUtc).TotalMinutes).ToArray());
        Assert.AreEqual((daysBefore + 2) * 96_000, file.Rows.Sum(row => row.DeliveredWh));
        Assert.IsEmpty(file.Warnings);
    }

    [TestMethod]
    [DataRow("{0:00}:00", 0)]
    [DataRow("{0:00}:00", 1)]
    [DataRow("{0}:00 - {1}:00", 0)]
    [DataRow("{0}", 1)]
    [DataRow("HE{0:00}", 1)]
    [DataRow("Hour {0}", 0)]
    [DataRow("{2} kWh Usage", 1)]
    public void A_row_a_day(string label, int from)
    {
        // One utility calls the last hour 12 pm.
        string Label(int h) => string.Format(null, label, h, h + 1, $"{((h + 11) % 12) + 1} {(h < 12 ? "am" : "pm")}");
        string values = string.Join(',', Enumerable.Range(0, 24).Select(hour => hour == 17 ? 5 : 1));
        IntervalFile file = ReadIntervals(
            $"Account,7\nReading Date,{string.Join(',', Enumerable.Range(from, 24).Select(Label))},Total kWh\n"
            + $"2024-07-15,{values},28\n2024-07-16,{values},28\nTotal,{values},56\n");

        Assert.StartsWith("07-15 06:00+60 1000/0", Show(file));
        Assert.Contains("07-16 23:00+60 5000/0", Show(file));
        Assert.AreEqual(48, file.RowCount);
    }

    [TestMethod]
    [DataRow("2024-03-10", 23)]
    [DataRow("2024-11-03", 25)]
    public void A_row_a_day_has_as_many_values_as_the_day_has_hours(string day, int hours)
    {
        string values = string.Join(',', Enumerable.Range(1, hours).Select(i => 100 + (i * 7 % 26)));
        IntervalFile file =
            ReadIntervals($"In Wh\nDate,{string.Join(',', Enumerable.Range(0, 24).Select(h => $"{h}:00"))}\n{day},{values}\n");

        Assert.AreEqual((values, 0), (string.Join(',', file.Rows.Select(row => row.DeliveredWh)), file.Gaps.Count));
    }

    [TestMethod]
    public void A_row_for_each_day_and_direction() => Assert.AreEqual(
        "07-15 06:00+360 4/0, 07-15 12:00+360 1/2, 07-15 18:00+360 1/3, 07-16 00:00+360 1/0",
        Show(ReadIntervals(
            "NMI,CON/GEN,DATE,ESTIMATED?,00:00 - 06:00,06:00 - 12:00,12:00 - 18:00,18:00 - 00:00\n61,Consumption,15/Jul/2024,N,1,1,1,1\n"
            + "61,Generation,15/Jul/2024,N,0,2,3,0\n61,Controlled Load Consumption,15/Jul/2024,N,3,0,0,0\n",
            Denver with { Unit = EnergyUnit.Wh })));

    [TestMethod]
    public void Nem12_sums_channels_keeps_market_time_and_asks_for_the_meter()
    {
        static string Channel(string meter, string suffix, string unit, int value) =>
            $"200,{meter},E1E2B1,1,{suffix},,M1,{unit},720,\n300,20240115,{value},{value},A,,,20240116000000,\n400,1,2,A,,\n";
        string text =
            Channel("A", "E1", "KWH", 1) + Channel("A", "E2", "Wh", 5) + Channel("A", "Q1", "kVArh", 9) + Channel("A", "B1", "Wh", 7);
        var sydney = new ReadOptions(NodaTime.DateTimeZoneProviders.Tzdb["Australia/Sydney"]);

        Assert.AreEqual("01-14 14:00+720 1005/7, 01-15 02:00+720 1005/7", Show(ReadIntervals($"My data\n{text}", sydney)));
        text += Channel("B", "E1", "KWH", 2);
        AssertRefused(() => Read(text), 14, "--usage-point: 1 is \"A\", 2 is \"B\"");
        Assert.EndsWith("2000/0", Show(ReadIntervals(text, sydney with { UsagePoint = 2 })));
        AssertRefused(() => Read(text.Replace(",720,", ",30,", StringComparison.Ordinal)), 2, "2 values", "48");
    }

    [TestMethod]
    [DataRow("Date,Start Time,Consumption,Generation,Net,UOM\n2024-07-15,13:00,5,,5,Wh\n2024-07-15,14:00,2,,2,Wh\n", "5/0", "2/0")]
    [DataRow("Time,Import Wh,Net import Wh\n@1,5,1\n@2,2,-7\n", "5/4", "2/9")]
    [DataRow("Time,Export Wh,Net import Wh\n@1,4,1\n@2,9,-7\n", "5/4", "2/9")]
    [DataRow("Time,Import Wh,Export Wh,Export enabled\n@1,5,4,yes\n@2,2,9,no\n", "5/4", "2/9")]
    [DataRow("Time,Import Wh,Export Wh\n@1,5,4\n@2,2,9\n,7,13\n", "5/4", "2/9")]
    [DataRow("Time,Import Wh,Export Wh\n@1 to @2,5,4\n@2 to 15:00,2,9\n@1 to 15:00,7,13\n", "5/4", "2/9")]
    [DataRow("Day,Sent,Start,Usage Wh\n2024-07-15,2024-07-19 06:18,13:00,5\n2024-07-15,2024-07-19 06:18,14:00,2\n", "5/0", "2/0")]
    [DataRow("Last Updated Time,Time,Usage Wh\n2024-07-19 06:18,@1,5\n2024-07-19 06:18,@2,2\n", "5/0", "2/0")]
    [DataRow("Bill Start,Bill End,Time,Usage Wh\n2024-07-01,2024-08-01,@1,5\n2024-07-01,2024-08-01,@2,2\n", "5/0", "2/0")]
    [DataRow("Time,Meter,Usage Wh\n@1,old,5\n@2,new,2\n", "5/0", "2/0")]
    [DataRow("Time,Usage,Unit\n@1,5,Wh\n@1,3,therms\n@2,2,Wh\n", "5/0", "2/0")]
    [DataRow("Time,Solar hut-Mains_A (Wh),Solar hut-Mains_B (Wh),Solar hut-Pump-Return pump (Wh)\n@1,2,3,1\n@2,-4,1,1\n", "5/0", "0/3")]
    [DataRow("Time,Name,Wh\n@1,Total Usage,5\n@1,Return pump,1\n@1,Home theater,1\n@2,Total Usage,2\n@2,Solar,-9\n", "5/0/0", "0/7/9")]
    [DataRow("Time,Plan A off-peak Wh,Plan A on-peak Wh,Tier 1 Wh,Tier 2 Wh\n@1,1,4,,\n@2,,,2,0\n", "5/0", "2/0")]
    [DataRow(
        "entity_id,type,unit,@1,@2\ns.t1,grid_consumption,kWh,0.005,\ns.t2,grid_consumption,kWh,0,0.002\n"
        + "s.c,grid_consumption_cost,USD,7,7\n"
        + "s.e,grid_return,kWh,,0.009\ns.m,grid_return_compensation,USD,1,1\ns.b,battery_out,kWh,3,3\ns.home,device_consumption,kWh,1,1\n"
        + ",calculated_consumed_grid,kWh,1,1\n,calculated_solar_to_grid,kWh,1,1\n,calculated_total_consumption,kWh,8,8\n",
        "5/0",
        "2/9")]
    public void Two_hours(string text, string first, string second) =>
        Assert.AreEqual($"07-15 19:00+60 {first}, 07-15 20:00+60 {second}", Show(ReadIntervals(Fill(text))));

    [TestMethod]
    public void Mains_that_never_export_may_be_the_homes_whole_use()
    {
        string text = Fill("Time,Device,Wh\n@1,mains,5\n@1,solar,-1\n@2,mains,2\n@2,solar,-9\n");

        AssertSays(Read(text).Warnings, "--consumption home");
        Assert.EndsWith("0/7/9", Show(ReadIntervals(text, Denver with { Consumption = ConsumptionKind.Home })));
    }

    [TestMethod]
    public void A_column_a_day() => Assert.StartsWith(
        "07-15 06:00+720 1/0, 07-15 18:00+720 5/0, 07-16 06:00+720 2/0",
        Show(ReadIntervals("In Wh\nTime,7/15/2024,7/16/2024,7/17/2024,7/18/2024\n0:00,1,2,3,4\n12:00,5,6,7,8\n")));

    [TestMethod]
    public void Devices_with_all_the_columns_are_meters()
    {
        string text = Fill("Time,Device,Import Wh,Export Wh\n@1,Dryer,1,0\n@1,Panel,5,4\n@2,Dryer,1,0\n@2,Panel,2,9\n");

        AssertRefused(() => Read(text), 3, "--usage-point: 1 is \"Dryer\", 2 is \"Panel\"");
        Assert.EndsWith("2/9", Show(ReadIntervals(text, Denver with { UsagePoint = 2 })));
    }

    [TestMethod]
    public void Two_plans_that_both_hold_the_energy_are_not_summed() => AssertRefused(
        () => Read(Fill("Time,TOU off-peak Wh,TOU on-peak Wh,Tier 1 Wh,Tier 2 Wh\n@1,1,4,5,0\n@2,2,0,2,0\n")), 2, "--delivered-column");

    [TestMethod]
    [DataRow("Sensor", "a", "b")]
    [DataRow("Channel", "2", "1")]
    public void Flags_name_rows_as_they_name_columns(string heading, string a, string b)
    {
        string text = Fill($"Time,{heading},Wh\n@1,{a},5\n@1,{b},4\n@2,{a},2\n@2,{b},9\n");

        AssertRefused(() => Read(text), 1, $"\"{a}\"", "--delivered-column");
        Assert.EndsWith("2/9", Show(ReadIntervals(text, Denver with { DeliveredColumns = [a], ReceivedColumns = [b] })));
    }

    [TestMethod]
    public void Entities_that_report_at_their_own_times_hold_their_states()
    {
        const string Text =
            "entity_id,state,last_changed\nsensor.import_t1,10,2024-07-15T19:00:00.1Z\nsensor.import_t1,12,2024-07-15T19:20:00Z\n"
            + "sensor.import_t2,5,2024-07-15T19:00:00Z\nswitch.pump,on,2024-07-15T19:01:00Z\nsensor.export,7,2024-07-15T19:05:00Z\n"
            + "sensor.export,unavailable,2024-07-15T19:10:00Z\nsensor.export,8,2024-07-15T19:30:00Z\n";
        var file = (ReadingsFile)Read(Text, Denver with { Unit = EnergyUnit.Wh });

        Assert.AreEqual(
            "00 15/7, 05 15/7, 10 15/7, 20 17/7, 30 17/8",
            string.Join(", ", file.Rows.Select(r => $"{r.TimeUtc:mm} {r.DeliveredWh}/{r.ReceivedWh}")));
    }

    [TestMethod]
    public void A_state_of_power_lasts_until_the_next() => Assert.AreEqual("07-15 19:00+10 100/0, 07-15 19:10+30 0/600", Show(ReadIntervals(
        "entity_id,state,last_changed\nsensor.grid_power,600,2024-07-15T19:00Z\nsensor.grid_power,-1200,2024-07-15T19:10Z\n"
        + "sensor.grid_power,0,2024-07-15T19:40Z\n",
        Denver with { Unit = EnergyUnit.W, NetPositive = Direction.Delivered })));

    private static string Fill(string text) =>
        text.Replace("@1", One, StringComparison.Ordinal).Replace("@2", Two, StringComparison.Ordinal);
}
