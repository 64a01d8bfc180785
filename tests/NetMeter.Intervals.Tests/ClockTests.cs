using NodaTime;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

/// <summary>Clock changes that files write wrongly, and files from another zone.</summary>
[TestClass]
public sealed class ClockTests
{
    private const string Headings = "time,import_wh,export_wh\n";
    private const long Spring = 1_710_054_000;
    private const long Autumn = 1_730_613_600;

    [TestMethod]
    public void A_day_of_24_hours_in_spring_needs_evidence_that_the_file_follows_the_clock()
    {
        string spring = Headings + Hours("2024-03-10", "1 2 3 4");
        const string Folded = "03-10 08:00+60 1/0, 03-10 09:00+60 5/0, 03-10 10:00+60 4/0";

        AssertRefused(() => Read(spring), 3, "--wall-clock", "--zone");
        Assert.AreEqual(Folded, Show(ReadIntervals(spring, Denver with { WallClock = true })));
        Assert.StartsWith(Folded, Show(ReadIntervals(spring + Hours("2024-11-03", "0 1 1 2"))));
    }

    [TestMethod]
    public void A_day_of_24_hours_in_autumn_keeps_its_energy()
    {
        IntervalFile file = ReadIntervals(Headings + Hours("2024-11-03", "0 1 2 3"));

        Assert.AreEqual((6, 1), (file.Rows.Sum(row => row.DeliveredWh), file.Gaps.Count));
        AssertSays(file.Warnings, "the clock repeats an hour, but the file has it once");
    }

    [TestMethod]
    public void Padding_and_a_gap_later_that_day_move_nothing() => Assert.EndsWith(
        "03-10 10:00+60 4/0, 03-10 11:00+60 5/0, 03-10 13:00+60 7/0",
        Show(ReadIntervals($"{Headings}{Hours("2024-03-10", "0 1")}2024-03-10 02:00,0,0\n{Hours("2024-03-10", "3 4 5 7")}")));

    [TestMethod]
    [DataRow("2024-03-10", 23)]
    [DataRow("2024-11-03", 25)]
    public void Hours_that_are_only_numbered(string day, int hours)
    {
        IEnumerable<string> rows = Enumerable.Range(1, hours).Select(hour => $"{day},{hour},{hour % 2}1\n");
        IntervalFile file = ReadIntervals($"Date,Hour Ending,Usage Wh\n{string.Concat(rows)}");

        Assert.AreEqual((hours, hours, 0), (file.RowCount, (file.EndUtc - file.StartUtc).TotalHours, file.Gaps.Count));
    }

    [TestMethod]
    [DataRow(Autumn, "0:86400 90000:86400", "1500 1440")]
    [DataRow(Autumn - 86_400, "0:86400 86400:86400", "1440 1500")]
    [DataRow(Spring, "0:86400", "1380")]
    [DataRow(Spring, "0:86400 86400:86400", "1440 1440")]
    [DataRow(Autumn, "0:3600 3600:0 7200:3600", "60 60 60")]
    [DataRow(Autumn, "5400:900 6300:-2700 7200:900", "15 15 15")]
    [DataRow(Autumn, "0:3600 3600:3600 3600:3600 10800:3600", "60 60 60 60")]
    [DataRow(Spring, "0:3600 3600:7200 7200:3600", "60 60 60")]
    public void Green_button_lengths_follow_the_starts(long first, string readings, string minutes)
    {
        IntervalFile file = ReadIntervals(
            Feed(readings.Split(' ').Select(r => r.Split(':').Select(long.Parse).ToArray()).Select(r => (first + r[0], r[1]))));

        Assert.AreEqual(
            (minutes, 0), (string.Join(' ', file.Rows.Select(row => (row.EndUtc - row.StartUtc).TotalMinutes)), file.Gaps.Count));
    }

    [TestMethod]
    public void A_zone_is_suggested_whose_changes_the_file_shows()
    {
        string text = Headings + Hours("2024-03-10", "1 2 3") + Hours("2024-03-31", "0 1 3 4");

        AssertRefused(() => Read(text), 3, "add --zone Europe/Amsterdam");
        AssertRefused(() => Read(Headings + Hours("2024-10-27", "0 1") + "2024-10-27 01:00,9,0\n"), 4, "add --zone Europe/London");
    }

    [TestMethod]
    [DataRow("Time (America/New_York),Usage Wh\n2024-07-15 13:00,1\n2024-07-15 14:00,2\n", "America/New_York")]
    [DataRow("Time zone,Eastern Time\nTime,Usage Wh\n2024-07-15 13:00,1\n2024-07-15 14:00,2\n", "US/Eastern")]
    [DataRow("Time,Usage Wh\n2024-07-15 13:00-04:00,1\n2024-07-15 14:00-04:00,2\n", "UTC-04:00")]
    public void A_files_own_zone_is_used_and_named(string text, string zone)
    {
        IntervalFile file = ReadIntervals(text);

        Assert.StartsWith("07-15 17:00+60", Show(file));
        Assert.MatchesRegex($"{zone}.*America/Denver", file.Warnings[0]);
        Assert.DoesNotContain(
            "zone", string.Concat(ReadIntervals(text, new ReadOptions(DateTimeZoneProviders.Tzdb["America/Toronto"])).Warnings));
    }

    [TestMethod]
    [DataRow(0, "--wall-clock")]
    [DataRow(4, "midnight at UTC-04:00")]
    [DataRow(6, null)]
    [DataRow(7, null)]
    public void Whole_days_show_the_zone(int utcHour, string? words)
    {
        IntervalFile file = ReadIntervals(Feed([(1_721_001_600 + (utcHour * 3600), 86_400)]));
        string[] said = [.. file.Warnings.Where(warning => warning.Contains("days begin", StringComparison.Ordinal))];

        Assert.HasCount(words is null ? 0 : 1, said);
        Assert.Contains(words ?? "", string.Concat(said));
    }

    [TestMethod]
    public void True_utc_days_with_quiet_nights_get_no_advice()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 24).Select(h => $"2024-07-15T{h:00}:00Z,{(h is > 5 and < 12 ? 100 : 400)},0\n");

        Assert.IsEmpty(ReadIntervals(Headings + string.Concat(rows)).Warnings);
    }

    private static string Hours(string day, string hours) => string.Concat(hours.Split(' ').Select(hour => $"{day} {hour}:00,{hour},0\n"));

    private static string Feed(IEnumerable<(long Start, long Seconds)> readings) =>
        "<feed><ReadingType><uom>72</uom></ReadingType><IntervalBlock>" + string.Concat(readings.Select((r, i) =>
            $"<IntervalReading><timePeriod><duration>{r.Seconds}</duration><start>{r.Start}</start></timePeriod>"
            + $"<value>{9 - i}</value></IntervalReading>"))
        + "</IntervalBlock></feed>";
}
