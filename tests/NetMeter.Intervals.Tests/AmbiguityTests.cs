using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

/// <summary>What a file leaves open is refused with the flag that settles it, and that flag does.</summary>
[TestClass]
public sealed class AmbiguityTests
{
    private const string One = "2024-07-15T19:00Z";
    private const string Two = "2024-07-15T20:00Z";

    [TestMethod]
    public void Day_and_month()
    {
        const string Text = $"{Header}01/02/2024 10:00,1,0\n01/02/2024 11:00,1,0\n";
        AssertRefused(() => Read(Text), 2, "01/02/2024", "--date-order");
        Assert.AreEqual(2, Read(Text, Denver with { DateOrder = DateOrder.Dmy }).StartUtc.Month);
        Assert.AreEqual(1, Read(Text, Denver with { DateOrder = DateOrder.Mdy }).StartUtc.Month);
    }

    [TestMethod]
    public void A_date_far_down_the_file_settles_the_order()
    {
        IEnumerable<string> rows =
            Enumerable.Range(0, 2000).Select(i => $"{new DateTime(2024, 2, 1).AddMinutes(i * 10):dd/MM/yyyy HH:mm},1,0\n");
        IntervalFile file = ReadIntervals(Header + string.Concat(rows));

        Assert.AreEqual((2, 2000, 0), (file.StartUtc.Month, file.RowCount, file.Gaps.Count));
        AssertSays(file.Notes, "day, month, year");
    }

    [TestMethod]
    public void Thousands_or_decimals()
    {
        const string Text = $"start;delivered_kwh;received_kwh\n{One};1,234;0\n{Two};2;0\n";
        AssertRefused(() => Read(Text), 2, "1,234", "--decimal-mark");
        Assert.AreEqual(1234, ReadIntervals(Text, Denver with { DecimalMark = DecimalMark.Comma }).Rows.First().DeliveredWh);
        Assert.AreEqual(1_234_000, ReadIntervals(Text, Denver with { DecimalMark = DecimalMark.Point }).Rows.First().DeliveredWh);
    }

    [TestMethod]
    public void Unit()
    {
        const string Text = $"Time,Import,Export\n{One},4,0\n{Two},2,0\n";
        AssertRefused(() => Read(Text), 1, "Import", "--unit");
        Assert.AreEqual(4, ReadIntervals(Text, Denver with { Unit = EnergyUnit.Wh }).Rows.First().DeliveredWh);
    }

    [TestMethod]
    [DataRow("0.75")]
    [DataRow("750")]
    public void A_day_of_hours_shows_the_unit(string value)
    {
        IntervalFile file =
            ReadIntervals($"Time,Import,Export\n{string.Concat(Enumerable.Range(0, 24).Select(h => $"2024-07-15 {h}:00,{value},0\n"))}");

        Assert.AreEqual(750, file.PeakPowerW);
        AssertSays(file.Warnings, "--unit");
    }

    [TestMethod]
    public void Sign_of_a_net_column()
    {
        const string Rows = $"{One},-4\n{Two},2\n";
        AssertRefused(() => Read($"Time,Net Wh\n{Rows}"), 1, "--net-positive");
        Assert.EndsWith("0/2", Show(ReadIntervals($"Time,Net Wh\n{Rows}", Denver with { NetPositive = Direction.Received })));
        Assert.EndsWith("0/2", Show(ReadIntervals($"Time,Net export Wh\n{Rows}")));
        Assert.AreEqual("07-15 19:00+60 0/4, 07-15 20:00+60 2/0", Show(ReadIntervals($"Time,Usage Wh\n{Rows}")));
    }

    [TestMethod]
    [DataRow(1)]
    [DataRow(-1)]
    public void Nights_show_the_sign_of_a_net_column(int sign)
    {
        IEnumerable<string> rows =
            Enumerable.Range(0, 24).Select(hour => $"2024-07-15 {hour}:00,{sign * (hour is > 9 and < 14 ? -900 : 100)}\n");
        IntervalFile file = ReadIntervals($"Time,Net Wh\n{string.Concat(rows)}");

        Assert.AreEqual((2000, 3600), (file.Rows.Sum(row => row.DeliveredWh), file.Rows.Sum(row => row.ReceivedWh)));
        AssertSays(file.Notes, "judging by the nights");
    }

    [TestMethod]
    public void Consumption_beside_production()
    {
        IntervalFile home = ReadIntervals($"Time,Produced Wh,Consumed Wh\n{One},5,2\n{Two},1,7\n");
        Assert.AreEqual("07-15 19:00+60 0/3/5, 07-15 20:00+60 6/0/1", Show(home));
        AssertSays(home.Warnings, "--consumption grid");

        const string Text = $"Time,Produced Wh,Consumed Wh,Exported Wh\n{One},5,2,4\n{Two},1,7,0\n";
        AssertRefused(() => Read(Text), 1, "--consumption");
        Assert.StartsWith("07-15 19:00+60 1/4/5", Show(ReadIntervals(Text, Denver with { Consumption = ConsumptionKind.Home })));
        Assert.StartsWith("07-15 19:00+60 2/4/5", Show(ReadIntervals(Text, Denver with { Consumption = ConsumptionKind.Grid })));
    }

    [TestMethod]
    public void Blocks_that_look_alike()
    {
        const string Text = $"Time,Wh\n{One},1\n{Two},2\nTime,Wh\n{One},3\n{Two},4\n";
        AssertRefused(() => Read(Text), 4, "--blocks");
        Assert.EndsWith("4/2", Show(ReadIntervals(Text, Denver with { Blocks = [BlockKind.Received, BlockKind.Delivered] })));
        AssertRefused(() => Read($"Time,Wh\n{One},-1\n{Two},0\nTime,Wh\n{One},300\n{Two},400\nTime,Wh\n{One},5\n{Two},5\n"), 7, "--blocks");
    }

    [TestMethod]
    public void Two_columns_with_one_meaning()
    {
        const string Text = $"Time,Import Wh,Purchased Wh,Export Wh\n{One},1,2,0\n{Two},1,2,0\n";
        AssertRefused(() => Read(Text), 1, "--delivered-column");
        Assert.EndsWith("2/0", Show(ReadIntervals(Text, Denver with { DeliveredColumns = ["purchased wh"] })));
        AssertRefused(() => Read(Text, Denver with { DeliveredColumns = ["Bought"] }), 1, "no such column");
    }

    [TestMethod]
    public void Times_that_may_mark_ends()
    {
        const string Text = "Time,Import Wh,Export Wh\n2024-07-15 12:00,1,0\n2024-07-16 00:00,2,0\n";
        AssertRefused(() => Read(Text), 2, "--stamp");
        Assert.StartsWith("07-15 06:00+720", Show(ReadIntervals(Text, Denver with { Stamp = StampPosition.End })));
        Assert.StartsWith("07-15 06:00+720", Show(ReadIntervals(Text.Replace("16 00:00", "15 24:00", StringComparison.Ordinal))));
    }

    [TestMethod]
    public void Registers_under_a_heading_for_intervals()
    {
        const string Text = $"Time,Import kWh,Export kWh\n{One},5000,70\n{Two},5001,70\n2024-07-15T21:00Z,5003,71\n";
        AssertRefused(() => Read(Text), 1, "--values readings");
        AssertRefused(
            () => Read($"Time,Import kWh,Export kWh\n{string.Concat("1234".Select(n => $"2024-07-15 0{n}:00,32,{n}\n"))}"), 1, "--values");
        Assert.IsInstanceOfType<ReadingsFile>(Read(Text, Denver with { Values = ValueKind.Readings }));
        AssertSays(Read(Text, Denver with { Values = ValueKind.Intervals }).Warnings, "5,003 kW");
    }

    [TestMethod]
    public void An_empty_cell()
    {
        const string Text = $"{Header}{One},1,\n{Two},2,0\n";
        AssertRefused(() => Read(Text), 2, "received_kwh", "--empty-cells");
        Assert.AreEqual(2, Read(Text, Denver with { EmptyCells = EmptyCells.Zero }).RowCount);
        Assert.AreEqual(1, Read(Text, Denver with { EmptyCells = EmptyCells.Gap }).RowCount);
    }

    [TestMethod]
    public void A_single_row()
    {
        AssertRefused(() => Read($"{Header}{One},1,0\n"), 2, "--step");
        Assert.AreEqual(
            "07-15 19:00+15 1000/0", Show(ReadIntervals($"{Header}{One},1,0\n", Denver with { Step = TimeSpan.FromMinutes(15) })));
    }
}
