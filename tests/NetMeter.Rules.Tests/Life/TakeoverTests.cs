using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Life;

/// <summary>The account outlives the board.</summary>
[TestClass]
public class TakeoverTests
{
    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void A_board_dies_in_July_and_Decembers_payout_is_that_of_one_that_never_died(bool remote)
    {
        string settings = "rec.payment = yearly\nrec.price = 0.04\n" + (remote ? Home.Remote : "");
        Home twin = new Home("2020-03-01", settings).Boot().RunTo("2021-01-01 02:00", Hour);
        Home home = new Home("2020-03-01", settings).Boot().RunTo("2020-07-14 09:00", Hour);
        string backup = home.Bench.Ask("backup")["backup".Length..].Replace("netmeter> ", "", StringComparison.Ordinal);
        Replace(home.Run(Hour, Hour), 2 * Day).Run(3 * Hour, Hour);
        long ownWh = home.Bench.TotalWh(Flow.Production);
        Assert.Contains("is recovered", remote
            ? home.Send($"take-over {string.Concat(backup.Split("\r\n"))}")
            : home.Bench.Ask($"login\rpassword1\rpassword1\rtake-over{backup}end").ReplaceLineEndings("").Replace("  ", " "));
        Assert.AreEqual(ownWh + 85_000, home.Bench.TotalWh(Flow.Production));

        Statement december = home.Boot().RunTo("2021-01-01 02:00", Hour).Bills[^1];
        Assert.AreEqual(Home.Summary(twin.Bills[^1]).Split("Solar Bank Payout")[1], Home.Summary(december).Split("Solar Bank Payout")[1]);
        Assert.AreEqual((10, 5459), (december.Cycle, december.Payouts.Single().Cents));
        CollectionAssert.AreEqual(twin.Bills[^1].PreviousReadingWh, december.PreviousReadingWh);
        Assert.IsFalse(home.Bills.Any(bill => bill.Incomplete));
    }

    [TestMethod]
    [DataRow(0, false)]
    [DataRow(30, false)]
    [DataRow(30, true)]
    public void A_close_in_the_gap_gets_its_own_energy_whether_or_not_the_new_board_has_read_the_meters(int hours, bool otherSlots)
    {
        string tariff = Books.Head + "period day = .3\nperiod night = .1\nwindow day = weekdays 08:00-20:00";
        Home Old()
        {
            Home home = new Home("2023-06-20", tariff: otherSlots ? null : tariff, meters: OneMeter) { SolarW = 0 }.Boot().Run(Day);
            home.Do("tariff load\n" + tariff);
            home.Do("opening-bank day=100");
            home.Do("set read-day = 29");
            return home.RunTo("2023-06-28 10:05");
        }

        Home home = Old();
        string backup = Backup(home);
        home.Bench.Net.Failure = hours == 0 ? BusResult.Timeout : BusResult.Ok;
        home.Pass(Day).Bench.Files = new MemoryFiles();
        home.Bench.Net.Failure = BusResult.Timeout;
        home.Boot().Do("tariff load\n" + tariff);
        home.Bench.Net.Failure = hours == 0 ? BusResult.Timeout : BusResult.Ok;
        home.Run(hours * Hour).Do($"take-over {backup}");
        home.Bench.Net.Failure = BusResult.Ok;
        Home twin = Old().Run(10 * Minute).RunTo("2023-07-30");
        home.Run(10 * Minute).RunTo("2023-07-30");
        Assert.AreEqual(Money(twin), Money(home));
        Assert.HasCount(2, home.Bills);
    }

    [TestMethod]
    public void With_another_meter_the_bank_is_carried_over_and_every_bill_of_the_gap_is_incomplete()
    {
        Home home = new Home("2023-05-20").Boot().RunTo("2023-06-29");
        string backup = Backup(home);
        home.Bench.Net.ShowSerial(12);
        Assert.Contains("incomplete", Replace(home, 4 * Day).Run(Hour).Do($"take-over {backup}"));
        home.Boot().Pass(60 * Day).Boot().Run(Hour);
        Assert.AreEqual("True True False", string.Join(' ', home.Bills.Select(bill => bill.Incomplete)));
        Assert.AreEqual(40 * 16_000, home.Bills[0].Periods.Sum(period => period.BankWh));
    }

    [TestMethod]
    [DataRow("2023-06-15", "tariffs 'first' 'second' 'third' 'fourth':")]
    [DataRow("2023-06-20", "tariffs 'second' 'third' 'fourth':")]
    public void A_gap_with_closes_and_tariff_changes_is_priced_as_by_a_board_that_never_died(string dies, string refusal)
    {
        (string Day, string Text)[] tariffs =
        [
            ("2023-06-16", Home.Tariff("second", ".3")), ("2023-07-11", Home.Tariff("third", ".4").Replace("= 5", "= 9")),
            ("2023-09-01", Home.Tariff("fourth", ".2")),
        ];
        Home Old()
        {
            var old = new Home("2023-06-01", meters: OneMeter) { SolarW = 0 }.Boot();
            old.Do("tariff load\n" + Home.Tariff("first", ".1"));
            Array.ForEach(tariffs, tariff => old.Do($"tariff load {tariff.Day}\n{tariff.Text}"));
            return old.RunTo(dies, Hour);
        }

        Home home = Old();
        string backup = Backup(home);
        Assert.Contains(refusal, Replace(home, 50 * Day).Run(Hour).Bench.Refusal($"take-over {backup}"));
        home.Do("tariff load\n" + Home.Tariff("first", ".1"));
        foreach ((int index, (_, string text)) in tariffs.Reverse().Index())
        {
            home.Do($"tariff load 2024-01-0{index + 1}\n{text}");
        }

        Assert.EndsWith("fourth from 2023-09-01 00:00", home.Do($"take-over {backup}"));
        home.Boot().RunTo("2023-10-02", Hour).AssertBillsEqual(Old().RunTo("2023-10-02", Hour));
        Assert.HasCount(4, home.Bills);
    }

    [TestMethod]
    public void A_cycle_that_waits_for_a_meter_is_settled_by_the_replacement_under_the_tariff_that_it_ended_in()
    {
        Home Old()
        {
            var old = new Home("2023-06-28", tariff: Home.Tariff("june", ".1")) { SolarW = 0 }.Boot();
            old.Do("tariff load 2023-07-01\n" + Home.Tariff("july", ".3").Replace("= 5", "= 9"));
            old.RunTo("2023-06-30 21:00").Bench.Bus.Production.Failure = BusResult.Timeout;
            old.RunTo("2023-07-01 03:00").Bench.Bus.Production.Failure = BusResult.Ok;
            return old;
        }

        Home home = Old();
        string backup = Backup(home);
        Assert.Contains("period all = .3\r\n", home.Bench.Ask("backup 2"));
        Assert.Contains("\"tariff\":\"name=june", home.Bench.Ask("backup 1 json"));
        Replace(home, Day).Do("tariff load\n" + Home.Tariff("july", ".3").Replace("= 5", "= 9"));
        home.Do($"take-over {backup}");
        home.RunTo("2023-08-02", Hour).AssertBillsEqual(Old().RunTo("2023-08-02", Hour));
        Assert.AreEqual(720 + 500, home.Bills[0].AmountDueCents);
    }

    [TestMethod]
    public void A_tariff_with_the_right_name_and_another_text_serves_with_a_warning_and_the_boards_own_queue_stays()
    {
        var home = new Home("2023-06-01", meters: OneMeter).Boot();
        home.Do("tariff load\n" + Home.Tariff("lost", ".1"));
        string backup = Backup(home.Run(Day));
        Replace(home, Day).Do("tariff load 2023-07-01\n" + Home.Tariff("lost", ".10"));
        home.Do("tariff load 2023-08-01\n" + Home.Tariff("new", ".2"));
        string reply = home.Do($"take-over {backup}");
        Assert.EndsWith("tariff lost, then new from 2023-08-01 00:00; warning: the text of lost is not the old board's", reply);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void Held_energy_is_carried_over_and_counts_once_when_it_is_accepted(bool jumpsAgain)
    {
        var home = new Home("2023-06-28", meters: OneMeter) { SolarW = 0 };
        home.Bench.MeterMayLie = true;
        string backup = Backup(home.Boot().Run(Hour).Jump(300_000).Run(Hour, Minute));
        Replace(home, Day).Run(Hour, Minute).Jump(jumpsAgain ? 200_000 : 0).Run(Hour, Minute);
        Assert.Contains($"still held: {(jumpsAgain ? "500.032" : "300.016")} kWh delivered", home.Do($"take-over {backup}"));
        home.Boot().Do("held accept");
        Assert.AreEqual(jumpsAgain ? 572_000 : 372_000, home.RunTo("2023-07-01 02:00").Bills.Single().TotalWh(Flow.Delivered));
        Assert.IsFalse(home.Bills[0].Incomplete);
    }

    [TestMethod]
    public void Only_a_whole_backup_of_this_id_is_taken_and_only_by_a_board_with_no_account()
    {
        Home home = new Home("2023-06-28").Boot().Run(Day);
        string backup = Backup(home);
        Assert.Contains("has an account", home.Bench.Refusal($"take-over {backup}"));
        Replace(home, Hour).Do("set id = shed");
        Assert.Contains("set id", home.Bench.Refusal($"take-over {backup}"));
        home.Do("set id = netmeter");
        for (int at = 0; at < backup.Length - 1; at += 7)
        {
            char other = backup[at] == 'A' ? 'B' : 'A';
            Assert.Contains("damaged", home.Bench.Refusal($"take-over {backup[..at]}{other}{backup[(at + 1)..]}"));
            Assert.Contains("damaged", home.Bench.Refusal($"take-over {backup[..(at + 1)]}"));
        }

        Assert.Contains("has an account", home.Run(3 * Day).Bench.Refusal($"take-over {backup}"));
        Assert.Contains("took over", Replace(home, Hour).Do($"take-over {backup}"));
        Assert.Contains("already", home.Boot().Do($"take-over {backup}"));
        Assert.AreEqual(1, home.Bench.CountEvents(EventCode.AccountTakenOver));
    }

    [TestMethod]
    public void A_backup_holds_no_secret()
    {
        Home home = new Home("2023-06-28", Home.Remote + "mqtt.password = hunter22\nread-day = 9\n").Boot().Run(Hour);
        string bytes = System.Text.Encoding.Latin1.GetString(System.Buffers.Text.Base64Url.DecodeFromChars(Backup(home)));
        Assert.Contains("read-day", bytes);
        Assert.IsFalse(bytes.Contains("hunter22", StringComparison.Ordinal) || bytes.Contains("0a0b0c", StringComparison.Ordinal));
    }

    [TestMethod]
    public void A_power_cut_anywhere_in_a_take_over_counts_nothing_twice()
    {
        string backup = "";
        Home Old() => new Home("2023-06-30 06:00", meters: OneMeter) { SolarW = 0 }.Boot().Run(6 * Hour);
        Home twin = Old().RunTo("2023-07-01 06:00");
        Home.CutPowerThroughout(
            () =>
            {
                Home home = Old();
                home.Do("set reading.delivered-kwh = 5000");
                backup = Backup(home);
                return Replace(home, 14 * Hour).Run(2 * Hour);
            },
            home => home.Do($"take-over {backup}"),
            home =>
            {
                home.Do($"take-over {backup}");
                Assert.AreEqual(Money(twin), Money(home.RunTo("2023-07-01 06:00")));
                Statement july = home.Device.OpenStatement()!;
                Assert.AreEqual((6000, 5_018_000), (july.TotalWh(Flow.Delivered), july.PreviousReadingWh[Flow.Delivered]));
            });
    }

    private static string Backup(Home home) => home.Bench.Ask("backup json").Split('"')[3];

    private static string Money(Home home) =>
        string.Join(' ', home.Bills.Select(bill => (bill.Cycle, bill.TotalWh(Flow.Delivered), bill.AmountDueCents, bill.Incomplete)));

    private static Home Replace(Home home, long afterMs)
    {
        home.Pass(afterMs).Bench.Files = new MemoryFiles();
        return home.Boot();
    }
}
