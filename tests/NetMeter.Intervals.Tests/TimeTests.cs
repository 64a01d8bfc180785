using NodaTime;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class TimeTests
{
    [TestMethod]
    [DataRow(3, 10, "start", false)]
    [DataRow(3, 10, "end", false)]
    [DataRow(3, 10, "range", false)]
    [DataRow(11, 3, "start", false)]
    [DataRow(11, 3, "start", true)]
    [DataRow(11, 3, "end", false)]
    [DataRow(11, 3, "range", false)]
    [DataRow(11, 3, "range", true)]
    public void Local_quarter_hours_cross_a_clock_change(int month, int day, string stamp, bool newestFirst)
    {
        var first = new DateTime(2024, month, day, 5, 0, 0, DateTimeKind.Utc);
        IntervalRow[] rows =
            [.. Enumerable.Range(0, 32).Select(i => new IntervalRow(first.AddMinutes(15 * i), first.AddMinutes(15 * (i + 1)), i, 1, 0))];
        static DateTime Local(DateTime utc) => Instant.FromDateTimeUtc(utc).InZone(Denver.TariffZone).ToDateTimeUnspecified();
        string Time(IntervalRow row) => stamp == "range"
            ? $"{Local(row.StartUtc):s} to {Local(row.EndUtc):HH:mm}"
            : $"{Local(stamp == "end" ? row.EndUtc : row.StartUtc):s}";
        IEnumerable<string> lines = rows.Select(row => $"{Time(row)},{row.DeliveredWh},1\n");
        string text = $"{stamp} time,delivered_wh,received_wh\n{string.Concat(newestFirst ? lines.Reverse() : lines)}";

        IntervalFile file = ReadIntervals(text, Denver with { Values = ValueKind.Intervals });

        CollectionAssert.AreEqual(rows, file.Rows.ToArray());
        Assert.IsEmpty(file.Warnings);
    }

    [TestMethod]
    public void A_repeated_hour_with_equal_values_is_not_a_duplicate() => Assert.AreEqual(
        "11-03 07:00+60 1000/0, 11-03 08:00+60 1000/0", Show(ReadIntervals($"{Header}2024-11-03 01:00,1,0\n2024-11-03 01:00,1,0\n")));

    [TestMethod]
    public void A_skipped_hour_may_be_padded_but_not_used()
    {
        static string Text(int kwh) => $"{Header}2024-03-10 01:00,1,0\n2024-03-10 02:00,{kwh},0\n2024-03-10 03:00,3,0\n";

        Assert.AreEqual("03-10 08:00+60 1000/0, 03-10 09:00+60 3000/0", Show(ReadIntervals(Text(0))));
        AssertRefused(() => Read(Text(2)), 3, "does not exist", "--zone");
        Assert.AreEqual(3, Read(Text(2), Denver with { Zone = DateTimeZone.ForOffset(Offset.FromHours(-7)) }).RowCount);
    }

    [TestMethod]
    public void Gaps_and_duplicates_are_reported()
    {
        IntervalFile file = ReadIntervals(
            $"{Header}2024-07-15 01:00,1,0\n2024-07-15 02:00,2,0\n2024-07-15 02:00,2,0\n2024-07-15 03:00,,\n2024-07-15 05:00,3,0\n");

        Assert.AreEqual("07-15 07:00+60 1000/0, 07-15 08:00+60 2000/0, 07-15 11:00+60 3000/0", Show(file));
        Assert.AreEqual(new Gap(new DateTime(2024, 7, 15, 9, 0, 0), new DateTime(2024, 7, 15, 11, 0, 0)), file.Gaps.Single());
        AssertSays(file.Warnings, "a gap of 2 hours before line 6");
        AssertSays(file.Warnings, "1 duplicate row, the first on line 4");
        Assert.AreEqual((3000, false), (file.PeakPowerW, file.IsCoarse));
    }

    [TestMethod]
    [DataRow("2024-03-09", "2024-03-10", "03-09 07:00+1440 1000/0, 03-10 07:00+1380 2000/0")]
    [DataRow("2024-11-03", "2024-11-04", "11-03 06:00+1500 1000/0, 11-04 07:00+1440 2000/0")]
    [DataRow("Jan 2024", "2024-02", "01-01 07:00+44640 1000/0, 02-01 07:00+41760 2000/0")]
    [DataRow("2024-01-01 to 2024-01-31", "2024-02-01 to 2024-02-29", "01-01 07:00+44640 1000/0, 02-01 07:00+41760 2000/0")]
    [DataRow("2024-01-01 to 2024-02-01", "2024-02-01 to 2024-03-01", "01-01 07:00+44640 1000/0, 02-01 07:00+41760 2000/0")]
    public void Days_and_months_follow_the_calendar(string first, string second, string expected)
    {
        IntervalFile file = ReadIntervals($"{Header}{first},1,0\n{second},2,0\n");

        Assert.AreEqual(expected, Show(file));
        Assert.IsTrue(file.IsCoarse);
        AssertSays(file.Warnings, "too coarse");
    }

    [TestMethod]
    public void A_bill_date_ends_its_month() => Assert.AreEqual(
        "01-20 07:00+44640 1000/0, 02-20 07:00+43140 2000/0", Show(ReadIntervals("Bill Date,Usage (kWh)\n2024-02-20,1\n2024-03-21,2\n")));

    [TestMethod]
    public void Overlapping_ranges_are_refused() => AssertRefused(
        () => Read($"{Header}2024-07-15 01:00 to 03:00,1,0\n2024-07-15 02:00 to 04:00,1,0\n"), 3, "overlaps that on line 2");

    [TestMethod]
    public void Fractions_of_a_watt_hour_add_up()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 5000).Select(i => $"{new DateTime(2024, 1, 1).AddMinutes(i):s}Z,0.4,10\n");
        IntervalFile file = ReadIntervals($"time,import_wh,export_w\n{string.Concat(rows)}");

        Assert.AreEqual((2000, 833), (file.Rows.Sum(row => row.DeliveredWh), file.Rows.Sum(row => row.ReceivedWh)));
    }
}
