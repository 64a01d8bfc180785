using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tests;

[TestClass]
public class TariffTests
{
    /// <summary>Five lines.</summary>
    private const string Start = Books.Head + "period on = 2\nperiod off = 1\n";

    [DataRow("2023-06-06 12:59", "off")]
    [DataRow("2023-06-06 13:00", "mid")]
    [DataRow("2023-06-06 15:00", "on")]
    [DataRow("2023-06-06 19:00", "off")]
    [DataRow("2023-06-10 16:00", "off")]
    [DataRow("2023-07-04 16:00", "off")]
    [DataRow("2023-05-29 16:00", "off")]
    [DataRow("2023-06-19 16:00", "on")]
    [DataRow("2023-01-02 16:00", "on")]
    [TestMethod]
    public void The_default_calendar(string time, string period) => Check.Equal(period, PeriodAt(DefaultTariff.Text, time));

    [DataRow("2023-06-09 23:45", "on")]
    [DataRow("2023-06-09 05:45", "on")]
    [DataRow("2023-06-09 06:00", "off")]
    [DataRow("2023-06-11 01:00", "off")]
    [DataRow("2023-12-08 23:00", "off")]
    [DataRow("2023-06-08 23:00", "off")]
    [TestMethod]
    public void A_window_across_midnight_by_day_and_season(string time, string period) => Check.Equal(
        period,
        PeriodAt(Start + "window on = mon, thu-sat 22:00-06:00 in hot\n"
            + "season hot = 1 Apr to 30 Sep\nseason cold = Oct 1 to Mar 31\nholiday = 2023-06-08", time));

    [DataRow("none", "2021-07-04 2021-12-25")]
    [DataRow("nearest", "2021-07-04 2021-07-05 2021-12-24 2021-12-25 2021-12-31")]
    [DataRow("monday", "2021-07-04 2021-07-05 2021-12-25 2021-12-27")]
    [TestMethod]
    public void A_weekend_holiday_shifts_as_the_tariff_says(string shift, string expected)
    {
        string dates = "";
        foreach (int day in Tariff.Parse(Start + "holiday = Jan 1\nholiday = Jul 4\nholiday = Dec 25\nholiday-shift = " + shift)
            .Holidays.In(2021))
        {
            dates += " " + TimeText.Date(day);
        }

        Check.Equal(" 2021-01-01 " + expected, dates);
    }

    [TestMethod]
    public void A_file_reads_the_same_however_it_was_saved()
    {
        var tariff =
            Tariff.Parse("\uFEFF# caf\u00E9\r\nPERIOD  Off=$0.1\rPeriod ON\t= .25 # dear\r\n\r\n  Name = X  \nUTC-Offset = +05:30");
        Check.Equal("on", tariff.Periods[0]);
        Check.Equal(100_000, tariff.PriceMicro(1, 0));
        Check.Equal(330 * Bench.Minute, Tariff.Parse(tariff.Text).Zone.StandardOffsetMs);
    }

    [DataRow("window on = daily 22:00-02:00\nwindow off = sun 01:00-03:00", 7, "overlaps the one on line 6")]
    [DataRow("holidays = Jul 4", 6, "did you mean 'holiday'")]
    [DataRow("holiday = Feb 30", 6, "no such date")]
    [DataRow("holiday = 2023-02-29", 6, "no such date")]
    [DataRow("holiday = fifth Mon of May", 6, "'fifth' is not one of")]
    [DataRow("window peak = daily 1:00-2:00", 6, "no period 'peak'")]
    [DataRow("window on = daily 1:10-2:00", 6, "quarter-hour")]
    [DataRow("window on = daily 1:00-25:00", 6, "not a time of day")]
    [DataRow("period mid = 0,13", 6, "decimal point")]
    [DataRow("period mid = 0.1234567", 6, "more than 6 decimals")]
    [DataRow("period a = 1\nperiod b = 1\nperiod c = 1", 8, "more than 4 periods")]
    [DataRow("season a = Jan 1 to Jun 30", 6, "no season includes the date 07-01")]
    [DataRow("season a = Jan 1 to Jun 30\nseason b = Jun 30 to Dec 31", 7, "overlaps 'a'")]
    [DataRow("season a = Jan 1 to Jun 30\nseason b = Jul 1 to Dec 31\nperiod x = a 3, b 1.5", 8, "no rank")]
    [DataRow("fee A = 1% of B, offset", 6, "nor an earlier fee")]
    [DataRow("fee A = 5 per cycle", 6, "no offset")]
    [DataRow("name = again", 6, "twice")]
    [DataRow("format = 2", 6, "newer")]
    [DataRow("just words", 6, "key = value")]
    [TestMethod]
    public void A_mistake_is_refused_with_its_line_and_cause(string lines, int line, string cause) =>
        Check.Refused(line, cause, () => Tariff.Parse(Start + lines));

    [DataRow("2023-03-12 02:30", "skipped or repeated")]
    [DataRow("2023-11-05 01:30", "skipped or repeated")]
    [DataRow("06/07/2023", "not a date")]
    [TestMethod]
    public void A_time_is_never_guessed(string time, string cause) => Check.Refused(0, cause, () => Bench.At(time));

    private static string PeriodAt(string text, string time)
    {
        var tariff = Tariff.Parse(text);
        return tariff.Periods[tariff.PeriodAt(Bench.At(time))];
    }
}
