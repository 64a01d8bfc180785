using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Testing;
using NodaTime;
using PublicHoliday;

namespace NetMeter.Rules.Tests;

/// <summary>The core's calendar against independent ones.</summary>
[TestClass]
public class CalendarTests
{
    [TestMethod]
    [DataRow("America/Denver", "-07:00", "second Sun of Mar 02:00 to first Sun of Nov 02:00")]
    [DataRow("Europe/Amsterdam", "+01:00", "last Sun of Mar 02:00 to last Sun of Oct 03:00")]
    [DataRow("Australia/Adelaide", "+09:30", "first Sun of Oct 02:00 to first Sun of Apr 03:00")]
    [DataRow("America/Phoenix", "-07:00", "none")]
    public void Local_time_agrees_with_NodaTime_for_every_quarter_hour_of_2020_to_2060(string id, string offset, string dst)
    {
        LocalZone zone = Tariff.Parse($"name = t\nutc-offset = {offset}\ndst = {dst}\nperiod all = 1").Zone;
        DateTimeZone expected = DateTimeZoneProviders.Tzdb[id];
        for (Instant at = Instant.FromUtc(2020, 1, 1, 0, 0); at < Instant.FromUtc(2061, 1, 2, 0, 0); at += Duration.FromMinutes(15))
        {
            long utcMs = at.ToUnixTimeMilliseconds();
            long localMs = utcMs + expected.GetUtcOffset(at).Milliseconds;
            if (zone.ToLocalMs(utcMs) != localMs || zone.ToLocalMs(zone.ToUtcMs(localMs)) != localMs)
            {
                Assert.Fail($"they differ at {at}");
            }
        }
    }

    [TestMethod]
    public void Dates_and_weekdays_agree_with_the_frameworks()
    {
        for (int day = 0; day < 85_000; day++)
        {
            DateTime date = DateTime.UnixEpoch.AddDays(day);
            Assert.AreEqual((date.Year * 10_000) + (date.Month * 100) + date.Day, Calendar.Date(day));
            Assert.AreEqual(day, Calendar.DayNumber(date.Year, date.Month, date.Day));
            Assert.AreEqual(((int)date.DayOfWeek + 6) % 7, Calendar.Weekday(day));
        }
    }

    [TestMethod]
    public void With_Juneteenth_and_the_weekend_shift_the_weekday_holidays_are_the_federal_ones()
    {
        Holidays ours = Tariff.Parse(Shipped("xcel-co-2022") + "holiday = Jun 19\nholiday-shift = nearest").Holidays;
        IEnumerable<DateTime> federal = Enumerable.Range(2022, 40).SelectMany(year => new USAPublicHoliday().PublicHolidays(year));
        CollectionAssert.AreEqual(
            federal.Where(date => date.Year is >= 2022 and <= 2060).Distinct().Order().ToArray(),
            Enumerable.Range(2022, 39).SelectMany(ours.In).Where(day => Calendar.Weekday(day) < 5).Select(DateOf).ToArray());
    }

    [TestMethod]
    [DataRow("xcel-co-2022")]
    [DataRow("xcel-co-2026")]
    [DataRow("xcel-co-example")]
    [DataRow("xcel-co-fees-example")]
    public void The_shipped_holidays_are_the_ten_of_the_tariff_and_do_not_move(string name)
    {
        Holidays ours = Tariff.Parse(Shipped(name)).Holidays;
        for (int year = 2020; year <= 2060; year++)
        {
            DateTime[] expected =
            [
                new(year, 1, 1), USAPublicHoliday.MartinLutherKing(year), USAPublicHoliday.PresidentsDay(year),
                USAPublicHoliday.MemorialDay(year), new(year, 7, 4), USAPublicHoliday.LaborDay(year), USAPublicHoliday.ColumbusDay(year),
                new(year, 11, 11), USAPublicHoliday.Thanksgiving(year), new(year, 12, 25),
            ];
            CollectionAssert.AreEqual(expected, ours.In(year).Select(DateOf).ToArray());
        }
    }

    [TestMethod]
    public void The_built_in_tariff_is_the_shipped_default() =>
        Assert.AreEqual(DefaultTariff.Text, Tariff.Parse(Shipped("xcel-co-2022")).Text);

    [TestMethod]
    public void The_board_knows_the_dates_of_the_shipped_series()
    {
        Tariff[] series = [.. Directory.GetFiles(Repo.PathOf("firmware/tariffs"), "xcel-co-2*")
            .Select(path => Tariff.Parse(File.ReadAllText(path))).OrderBy(tariff => tariff.ValidFromDay)];
        Assert.AreEqual(
            TariffAge.Series,
            TimeText.Date(series[0].ValidFromDay) + string.Concat(series.Select(t => $" {t.Name} {TimeText.Date(t.ValidToDay + 1)}")));
        Assert.IsTrue(series.Zip(series.Skip(1)).All(pair => pair.First.ValidToDay + 1 == pair.Second.ValidFromDay));
    }

    private static string Shipped(string name) => File.ReadAllText(Repo.PathOf($"firmware/tariffs/{name}.tariff"));

    private static DateTime DateOf(int day) => new DateTime(1970, 1, 1).AddDays(day);
}
