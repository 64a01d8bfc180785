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
    public void A_tariff_that_took_over_in_the_gap_leaves_the_days_before_their_price_and_later_ones_are_asked_for()
    {
        var home = new Home("2023-06-01", tariff: Home.Tariff("first", ".1"), meters: OneMeter) { SolarW = 0 }.Boot();
        home.Do("tariff load 2023-06-16\n" + Home.Tariff("second", ".3"));
        home.Do("tariff load 2023-09-01\n" + Home.Tariff("third", ".4"));
        string backup = Backup(home.RunTo("2023-06-15"));
        Assert.Contains("tariff 'second': load that first", Replace(home, 2 * Day).Bench.Refusal($"take-over {backup}"));
        home.Do("tariff load\n" + Home.Tariff("second", ".3"));
        Assert.Contains("load third again", home.Do($"take-over {backup}"));
        Assert.AreEqual(720 * 20, home.RunTo("2023-07-01 01:00").Bills.Single().EnergyChargeCents);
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
