using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class ReadingsTests
{
    private const string Headings = "time,delivered_register_kwh,received_register_kwh\n";

    [TestMethod]
    [DataRow("123456.789", 123_456_789d)]
    [DataRow("99999999.999", 99_999_999_999d)]
    [DataRow("4294967.295", 4_294_967_295d)]
    [DataRow("4294967295", 4_294_967_295_000d)]
    [DataRow("0", 0d)]
    [DataRow("-0.001", -1d)]
    [DataRow("NaN", double.NaN)]
    [DataRow("inf", double.PositiveInfinity)]
    [DataRow("-Infinity", double.NegativeInfinity)]
    [DataRow("3.4e38", 3.4e38 * 1000)]
    [DataRow("", null)]
    public void A_cell_is_passed_on_as_it_is(string cell, double? wh)
    {
        var file = (ReadingsFile)Read($"{Headings}2024-07-15T19:00:00Z,1.001,2\n2024-07-15T19:00:07Z,{cell},2\n");

        Assert.AreEqual(new ReadingRow(new DateTime(2024, 7, 15, 19, 0, 7), wh, 2000, null), file.Rows.Last());
        Assert.AreEqual(1001, file.Rows.First().DeliveredWh);
    }

    [TestMethod]
    public void Irregular_times_go_through_the_repeated_hour()
    {
        var file = (ReadingsFile)Read($"{Headings}2024-11-03 01:10,1,0\n2024-11-03 01:50,2,0\n2024-11-03 01:20,3,0\n2024-11-03 01:55,,\n");

        Assert.AreEqual("07:10 07:50 08:20 08:55", string.Join(' ', file.Rows.Select(row => $"{row.TimeUtc:HH:mm}")));
    }

    [TestMethod]
    public void A_stray_first_row_does_not_turn_the_repeated_hour_around()
    {
        var file = (ReadingsFile)Read(
            $"{Headings}2024-11-04 00:00,9,0\n2024-11-03 01:20,1,0\n2024-11-03 01:50,2,0\n2024-11-03 01:10,3,0\n"
            + "2024-11-03 02:10,4,0\n2024-11-03 03:10,5,0\n");

        Assert.AreEqual("1000 2000 3000 4000 5000 9000", string.Join(' ', file.Rows.Select(row => row.DeliveredWh)));
    }

    [TestMethod]
    [DataRow("1970-01-01T00:00:05Z")]
    [DataRow("12/31/1969 17:00")]
    public void A_reading_from_an_unset_clock_is_dropped(string time)
    {
        var file = (ReadingsFile)Read($"{Headings}2024-07-15T19:00Z,1,0\n{time},2,0\n2024-07-15T20:00Z,3,0\n");

        Assert.AreEqual("1000 3000", string.Join(' ', file.Rows.Select(row => row.DeliveredWh)));
        AssertSays(file.Warnings, "1 reading dated 1970, from a clock that was not set, the first on line 3");
        AssertRefused(() => Read($"{Headings}{time},2,0\n"), 2, "never set");
    }

    [TestMethod]
    [DataRow("2024-07-15T19:00:00.001Z", "2024-07-15T19:00:00.999Z")]
    [DataRow("1721070000001", "1721070000999")]
    public void Readings_within_one_second_are_no_duplicates(string first, string second)
    {
        var file = (ReadingsFile)Read($"{Headings}{first},1,0\n{second},1.001,0\n2024-07-15T19:00:02Z,1.002,0\n");

        Assert.AreEqual("1000 1002", string.Join(' ', file.Rows.Select(row => row.DeliveredWh)));
    }

    [TestMethod]
    public void Two_answers_at_one_time_are_refused() =>
        AssertRefused(() => Read($"{Headings}2024-07-15T19:00Z,1,2\n2024-07-15T19:00Z,1,3\n"), 3, "duplicate of line 2");
}
