using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Life;

/// <summary>Changes of tariff and of read date.</summary>
[TestClass]
public class TariffQueueTests
{
    private const string Peak = "period on = .3\nperiod off = .1\nfee Service = 8 per cycle, no offset\nwindow on = weekdays ";

    [TestMethod]
    public void A_close_just_after_an_outage_leaves_the_days_before_a_change_in_it_their_price()
    {
        var home = new Home("2023-06-01", tariff: Home.Tariff("first", ".1"), meters: OneMeter) { SolarW = 0 }.Boot();
        home.Do("tariff load 2023-06-11\n" + Home.Tariff("second", ".3"));
        home.Run(Hour).Pass((20 * Day) - Hour).Bench.Net.Failure = Core.Ports.BusResult.Timeout;
        home.Boot().Do("close");
        home.Bench.Net.Failure = Core.Ports.BusResult.Ok;
        Assert.AreEqual(480 * 20, home.Run(Hour, Minute).Bills.Single().EnergyChargeCents);
    }

    [TestMethod]
    public void Tariffs_for_January_and_April_both_take_over_in_whatever_order_they_came()
    {
        Home home = Flat("2022-12-30");
        home.Do("tariff load 2023-04-01\n" + Home.Tariff("april", ".3"));
        home.Do("tariff load 2023-01-01\n" + Home.Tariff("january", ".2"));
        Assert.Contains("january from 2023-01-01 00:00, april from 2023-04-01", home.Boot().Bench.Ask("tariff"));
        home.Pass(At("2023-05-01 01:00") - home.Bench.Clocks.UtcMs).Boot().Run(Hour);
        Assert.AreEqual("first january january january april", string.Join(' ', home.Bills.Select(bill => bill.Tariff)));
        Assert.AreEqual(720 * 30, home.Bills[^1].EnergyChargeCents);
    }

    [TestMethod]
    public void The_period_names_of_queued_tariffs_count_towards_the_seven()
    {
        static string Load(string date, string peak, string rest) =>
            $"tariff load {date}\nname = {peak}\nutc-offset = -7\nPeriod  {peak.ToUpperInvariant()} = .3\nperiod {rest} = .1\n"
            + $"window {peak} = weekdays 15:00-19:00";
        Home home = Flat("2023-06-06");
        home.Do(Load("2023-07-01", "a", "b"));
        home.Do(Load("2023-08-01", "c", "d"));
        home.Do(Load("2023-09-01", "e", "f"));
        Assert.Contains("7 period names", home.Bench.Refusal(Load("2023-10-01", "g", "f")));
        home.Do(Load("2023-10-01", "f", "a"));
    }

    [TestMethod]
    public void A_tariff_for_now_while_the_meter_is_silent_is_not_dropped_by_the_next()
    {
        Home home = Flat("2023-06-06");
        home.Bench.Net.Failure = BusResult.Timeout;
        home.Run(20 * Minute, Minute).Do("tariff load\n" + Home.Tariff("now", ".2"));
        home.Do("tariff load 2023-06-07\n" + Home.Tariff("later", ".3"));
        home.Bench.Net.Failure = BusResult.Ok;
        Assert.AreEqual("now", home.Run(Hour).Device.Tariff.Name);
        Assert.AreEqual("later", home.Run(Day).Device.Tariff.Name);
    }

    [TestMethod]
    public void Cancel_takes_a_name_or_a_time_and_a_second_tariff_for_one_time_says_what_it_replaces()
    {
        Home home = Flat("2023-06-06");
        Array.ForEach([7, 8, 9, 10], month => home.Do($"tariff load 2023-{month}-01\n" + Home.Tariff($"M{month % 9}", ".2")));
        home.Do("tariff load 2023-11-01\n" + Home.Tariff("M1", ".4"));
        Assert.Contains("in place of m7", home.Do("tariff load 2023-07-01\n" + Home.Tariff("july", ".3")));
        Assert.Contains("give its time", home.Bench.Refusal("tariff cancel m1"));
        Assert.Contains("'june' is not pending", home.Bench.Refusal("tariff cancel june"));
        home.Do("tariff cancel M8");
        home.Do("tariff cancel 2023-10-01");
        Assert.AreEqual(
            "first is in force; pending: july from 2023-07-01 00:00, m0 from 2023-09-01 00:00, m1 from 2023-11-01 00:00",
            home.Boot().Do("tariff"));
        Assert.Contains("july, m0, m1", home.Do("tariff cancel"));
    }

    [TestMethod]
    public void Four_tariffs_of_the_largest_size_can_be_queued_year_after_year()
    {
        static string Large(string name) => Home.Tariff(name, ".2")
            + string.Concat(Enumerable.Range(0, 12).Select(i => $"fee F{i} = 1{new string(' ', 190)}per cycle, offset\n"));

        Home home = new Home("2023-06-06", tariff: Large("t0"), meters: OneMeter).Boot();
        for (int round = 0; round < 12; round += 4)
        {
            Array.ForEach([1, 2, 3, 4], i => home.Do($"tariff load 2023-06-{6 + round + i}\n" + Large($"t{round + i}")));
            Assert.Contains("no room", home.Bench.Refusal("tariff load 2024-01-01\n" + Large("more")));
            Assert.AreEqual($"t{round + 4}", home.Pass(4 * Day).Boot().Run(Quarter).Device.Tariff.Name);
        }

        Assert.IsTrue(home.Bench.Files.Names.Cast<string>().All(name => home.Bench.Files.Get(name).Length <= 4096));
    }

    [TestMethod]
    public void A_queued_tariff_outlives_a_damaged_bit_and_one_that_is_gone_is_a_fault()
    {
        Home home = Flat("2023-06-06");
        home.Do("tariff load 2023-06-07\n" + Home.Tariff("second", ".2"));
        home.Do("tariff load 2023-06-08\n" + Home.Tariff("third", ".3"));
        byte[] shelf = home.Bench.Files.Get("shelf.0");
        shelf[shelf.AsSpan().IndexOf("second\n"u8)] ^= 1;
        Assert.AreEqual("second", home.Run(Day + Hour).Device.Tariff.Name);
        home.Bench.Files.Delete("shelf.0");
        Assert.IsTrue(home.Run(Day).Boot().Bench.HasFault(Faults.TariffLost));
        home.Do("tariff load\n" + Home.Tariff("third", ".3"));
        Assert.IsFalse(home.Bench.HasFault(Faults.TariffLost));
    }

    [TestMethod]
    public void A_power_cut_anywhere_in_loading_a_tariff_or_in_its_taking_over_loses_nothing() => Home.CutPowerThroughout(
        () => Flat("2023-06-30 23:30"),
        home =>
        {
            home.Do("tariff load 2023-07-01\n" + Home.Tariff("second", ".2"));
            home.Run(Hour);
        },
        home =>
        {
            home.Device.Execute("tariff load 2023-07-01\n" + Home.Tariff("second", ".2"));
            home.RunTo("2023-07-01 01:00");
            Assert.AreEqual("first second", $"{home.Bills.Single().Tariff} {home.Boot().Device.Tariff.Name}");
            Assert.AreEqual(1, home.Bench.CountEvents(EventCode.TariffLoaded) * home.Bench.CountEvents(EventCode.TariffActivated));
        });

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void Energy_of_a_silence_across_a_close_and_a_change_of_tariff_keeps_its_periods_and_cycle(bool restarts)
    {
        Home Live(bool silent)
        {
            Home home = new Home("2023-05-26", tariff: Books.Head + Peak + "15:00-19:00", meters: OneMeter) { SolarW = 0 }.Boot();
            home.Do("tariff load 2023-06-01\n" + Home.Tariff("flat", ".2"));
            home.RunTo("2023-05-28").Bench.Net.Failure = silent ? BusResult.Timeout : BusResult.Ok;
            _ = restarts ? home.RunTo("2023-06-02").Boot() : home;
            home.RunTo("2023-06-03").Bench.Net.Failure = BusResult.Ok;
            return home.RunTo("2023-06-04");
        }

        (Home home, Home twin) = (Live(silent: true), Live(silent: false));
        home.AssertBillsEqual(twin);
        Assert.AreEqual(0, home.Bench.PeriodWh("unclassified"));
        Assert.AreEqual(twin.Device.OpenStatement()!.AmountDueCents, home.Device.OpenStatement()!.AmountDueCents);
    }

    [TestMethod]
    [DataRow("-7", "2023-07-01")]
    [DataRow("-7", "2023-06-30 23:00")]
    [DataRow("-5", "2023-07-01")]
    [DataRow("+10", "2023-07-01")]
    public void A_tariff_of_another_zone_at_a_close_makes_no_stub_cycle(string offset, string from)
    {
        Home home = Flat("2023-06-29");
        home.Do($"tariff load {from}\n" + Home.Tariff("plain", ".2", $"name = test\nutc-offset = {offset}\n"));
        home.Run(3 * Day).Pass(31 * Day).Boot().Run(Hour);
        Assert.AreEqual("2 31", string.Join(' ', home.Bills.Select(bill => bill.ToDay - bill.FromDay)));
    }

    [TestMethod]
    [DataRow("2023-01-27", "01-27 03-01 04-01")]
    [DataRow("2023-02-06", "02-06 03-01 04-01")]
    [DataRow("2023-02-28 2023-03-12 2023-03-13", "02-28 03-12 03-13 04-01")]
    [DataRow("2023-01-28,2023-03-02 2023-03-30", "01-28 03-02 03-30")]
    public void Read_dates_move_the_close_either_way_with_no_stub_and_one_fee(string dates, string closes)
    {
        Home home = Flat("2023-01-01").Run(Day);
        home.Do($"next-read {dates}");
        home.Pass(95 * Day).Boot().Run(Hour);
        Assert.AreEqual(closes, string.Join(' ', home.Bills.Select(bill => Core.Time.TimeText.Date(bill.ToDay)[5..])));
        Assert.IsTrue(home.Bills.All(bill => Denver().ToLocalMs(bill.ToUtcMs) % Day == 0));
        Assert.IsTrue(home.Bills.All(bill => bill.AmountDueCents - bill.EnergyChargeCents == 500));
    }

    [TestMethod]
    public void A_read_date_that_cannot_be_meant_is_refused_and_dates_can_be_withdrawn()
    {
        Home home = Flat("2023-01-01").Run(Day + Hour);
        Assert.Contains("has begun", home.Bench.Refusal("next-read 2023-01-02"));
        Assert.Contains("more than a year", home.Bench.Refusal("next-read 2024-01-27"));
        Assert.Contains("is not after 2023-02-27", home.Bench.Refusal("next-read 2023-02-27 2023-01-27"));
        Assert.Contains("warning: the cycle to 2023-03-27 has 85 days", home.Do("next-read 2023-03-27"));
        Assert.AreEqual("the open cycle closes on 2023-02-01", home.Do("next-read none"));
    }

    [TestMethod]
    public void The_pending_tariff_of_a_version_1_flash_joins_the_queue_once()
    {
        var bench = new Bench("2030-01-01");
        bench.Clocks.RtcStopped = true;
        foreach (string file in Directory.GetFiles(Testing.Repo.PathOf("tests/NetMeter.Rules.Tests/Fixtures/v1/flash")))
        {
            bench.Files.Put(Path.GetFileName(file), File.ReadAllBytes(file));
        }

        Assert.AreEqual(1, bench.Boot().Boot().Device.Metering.Tariffs.Count);
        bench.Do("tariff cancel");
        Assert.AreEqual(0, bench.Boot().Device.Metering.Tariffs.Count);
    }

    private static Home Flat(string start) => new Home(start, tariff: Home.Tariff("first", ".1"), meters: OneMeter) { SolarW = 0 }.Boot();
}
