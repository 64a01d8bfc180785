using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests.Bills;

/// <summary>What the account's commands answer, at the edges of what they take. Semicolons part the commands of a row.</summary>
[TestClass]
public class AccountCommandTests
{
    private const string Today = "2023-06-10";
    private const string Again = ". If it is wrong, enter it again before it is ";
    private const string Unpaid = " cents/kWh; what is still unpaid for that year is paid at a close";
    private readonly Books _books = new("2023-06-01", Election.CashOut, Books.Example, "garden.share-percent = 10\ngarden.rate = 0.1");

    [TestMethod]
    [DataRow("elect rollover", "rollover starts at the next close, when the kWh banks become dollars")]
    [DataRow("elect rollover;ELECT Rollover", "rollover is already elected")]
    [DataRow("ahic 2022 0.5", "AHIC for 2022 is 0.5" + Unpaid)]
    [DataRow("ahic 2023 10", "AHIC for 2023 is 10" + Unpaid)]
    [DataRow("ahic 2022 0.4999", "AHIC for 2022 is 0.4999" + Unpaid + "; warning: an AHIC is usually 1 to 4 cents" + Again + "paid")]
    [DataRow("ahic 2022 2;ahic 2021 3;ahic 2022 2", "that AHIC is already entered")]
    [DataRow("garden 2021-06 100000", "garden 2021-06: 100000.000 kWh, credit $1000.00")]
    [DataRow("garden 2023-05 100001",
        "garden 2023-05: 100001.000 kWh, credit $1000.01; warning: that is a large credit" + Again + "posted")]
    [DataRow("garden 2023-04 100;garden 2023-05 400", "garden 2023-05: 400.000 kWh, credit $4.00")]
    [DataRow("garden 2023-04 100;garden 2023-05 25", "garden 2023-05: 25.000 kWh, credit $0.25")]
    [DataRow("garden 2023-04 100;garden 2023-05 24",
        "garden 2023-05: 24.000 kWh, credit $0.24; warning: the month before had 100.000 kWh" + Again + "posted")]
    [DataRow("garden 2023-04 0;garden 2023-05 25", "garden 2023-05: 25.000 kWh, credit $0.25")]
    [DataRow("garden 2023-05 0;garden 2023-05 25", "garden 2023-05: 25.000 kWh, credit $0.25, in place of 0.000 kWh")]
    [DataRow("garden 2023-05 25;garden 2023-05 25", "that month is already entered")]
    [DataRow("opening-bank on=5,off=12.5", "the bank opens with 17.500 kWh")]
    [DataRow("opening-bank 0", "the bank opens with 0.000 kWh")]
    [DataRow("opening-bank $9.90", "the bank opens with $9.90")]
    [DataRow("opening-bank $9.90;opening-bank mid=1", "the bank opens with 1.000 kWh")]
    [DataRow("end-service", "end of service")]
    [DataRow("end-service;close;end-service", "service has already ended")]
    [DataRow("new-occupant", "new occupant, on cash-out")]
    [DataRow("new-occupant rollover-kwh", "new occupant, on rollover-kwh")]
    [DataRow("new-occupant rollover;close;elect rollover", "rollover is already elected")]
    public void A_command_says_what_it_did(string commands, string answer) => Assert.AreEqual(answer, Do(commands));

    [TestMethod]
    [DataRow("", "elect")]
    [DataRow("elect", "elect rollover")]
    [DataRow("elect rollover-kwh", "from cash-out to rollover")]
    [DataRow("new-occupant rollover-kwh;close;elect rollover", "from cash-out to rollover")]
    [DataRow("end-service;close;elect rollover", "service has ended")]
    [DataRow("ahic 2022", "ahic YEAR CENTS-PER-KWH")]
    [DataRow("ahic 2024 2", "2023")]
    [DataRow("garden 2023-05", "garden YYYY-MM KWH")]
    [DataRow("garden 2023-5 10", "garden YYYY-MM KWH")]
    [DataRow("garden 2023-06 10", "2023-06 has not ended")]
    [DataRow("garden 2021-05 10", "2021-05 is more than 24 months ago")]
    [DataRow("garden 2023-04 10;close;garden 2023-04 11", "2023-04 is already entered, as 10.000 kWh, and its credit is posted")]
    [DataRow("end-service now", "end-service")]
    [DataRow("new-occupant rollover now", "new-occupant [ELECTION]")]
    [DataRow("opening-bank", "opening-bank on=5,mid=12.5")]
    [DataRow("opening-bank 5", "under cash-out give kWh by period, such as on=12.5,mid=12.5,off=12.5")]
    [DataRow("opening-bank ,", "give kWh by period")]
    [DataRow("opening-bank peak=5", "the tariff has no period 'peak': under cash-out")]
    [DataRow("opening-bank on=5,on=6", "on is given twice")]
    [DataRow("opening-bank $5,6", "the bank is in dollars")]
    [DataRow("close;opening-bank on=5", "only before the first cycle closes")]
    public void A_mistake_is_refused_with_its_cause(string commands, string cause) => Check.Refused(0, cause, () => Do(commands));

    [TestMethod]
    public void An_election_after_December_1_names_the_bank_that_is_paid_first() =>
        Assert.AreEqual("rollover starts once the bank of 2023 has been paid out", _books.Do("2023-12-02", "elect rollover"));

    [TestMethod]
    public void A_garden_month_needs_a_subscription_and_someone_in_service()
    {
        Check.Refused(0, "set garden.share-percent", () => new Books("2023-06-01", Election.CashOut).Do(Today, "garden 2023-05 1"));
        _books.Do("2023-07-01", "end-service");
        _books.Close("2023-07-01");
        Check.Refused(0, "nobody had it in 2023-07", () => _books.Do("2023-08-10", "garden 2023-07 1"));
        Assert.Contains("credit $1.00", _books.Do("2023-08-10", "garden 2023-06 100"));
    }

    [TestMethod]
    public void Banks_that_await_their_AHIC_are_kept_by_year_and_occupant_and_paid_three_at_a_time()
    {
        var payables = new Payables();
        foreach ((int year, int occupant) in new[] { (2021, 1), (2022, 1), (2022, 2), (2020, 2), (2022, 1), (2019, 2), (2018, 2) })
        {
            payables.Add(year, occupant, 1_000_000);
            payables.Add(2017, 1, 0);
        }

        payables.SetAhic(2022, 20_000);
        Assert.AreEqual("2022/1 4000, 2022/2 2000, 2020/2 1115", Pay());
        Assert.AreEqual("2019/2 1205, 2018/2 1503", Pay());
        Assert.AreEqual(1_000_000, payables.TotalWh());
        Assert.AreEqual(Payables.Unknown, payables.AhicMicro(2022 + Payables.MaxRows));

        // A full table loses no energy.
        Array.ForEach([.. Enumerable.Range(2030, 30)], year => payables.Add(year, 1, 1));
        Assert.AreEqual(1_000_030, payables.TotalWh());

        string Pay() => string.Join(", ", payables.Pay().Select(payout => $"{payout.Year}/{payout.Occupant} {payout.Cents}"));
    }

    [TestMethod]
    public void A_vacant_home_is_charged_nothing_and_forfeits_what_it_exports()
    {
        Do("end-service;close");
        Statement statement = _books.Close("2023-07-01", 30, 100);
        Assert.AreEqual((true, false, 0L, 70_000L), (statement.Vacant, statement.Final, statement.AmountDueCents, statement.ForfeitedWh));
        Assert.AreEqual(0, _books.Close("2023-08-01", 100, 30).ForfeitedWh);
    }

    [TestMethod]
    public void An_eighth_period_name_is_refused_while_the_other_seven_hold_energy()
    {
        _books.Close("2023-07-01", 0, 1, 0, 1, 0, 1);
        _books.ChangeTariff("2023-07-01", Periods("a .5", "b .15", "c .1", "d .01"));
        Statement statement = _books.Close("2023-08-01", 0, 1, 0, 1, 0, 1, 0, 1);
        Assert.AreEqual("a on b mid c off d", string.Join(' ', statement.Periods.Select(period => period.Name)));
        Assert.AreEqual(130_000, statement.Periods[3].PriceMicro);
        Check.Refused(0, "keeps 7 period names", () => _books.ChangeTariff("2023-08-01", Periods("a .5", "e .1")));
        _books.ChangeTariff("2023-08-01", Periods("off .5", "a .1"));
    }

    [TestMethod]
    public void Period_names_that_hold_nothing_are_given_up()
    {
        _books.ChangeTariff("2023-06-01", Periods("a .5", "b .4", "c .3", "d .2"));
        _books.ChangeTariff("2023-06-01", Periods("e .5", "f .4", "g .3", "h .2"));
        Assert.AreEqual("e f g h", string.Join(' ', _books.Account.Slots.Ranked.Select(_books.Account.Slots.Name)));
        Assert.AreEqual("unclassified", _books.Account.Slots.Name(PeriodSlots.Unclassified));
    }

    [TestMethod]
    [DataRow("period on = .3\nperiod off = .01", "on mid off")]
    [DataRow("period on = .05\nperiod off = .01", "on mid off")]
    [DataRow("period on = .5\nperiod off = .4", "on mid off")]
    [DataRow("period on = .5\nperiod x = .2\nperiod y = .1\nperiod off = .01", "on x mid y off")]
    public void A_dropped_period_stays_between_its_old_neighbours_whatever_they_cost_now(string periods, string ranks)
    {
        _books.Close("2023-07-01", 0, 0, 0, 1);
        _books.ChangeTariff("2023-07-01", Books.Head + periods);
        Assert.AreEqual(ranks, string.Join(' ', _books.Close("2023-08-01").Periods.Select(period => period.Name)));
    }

    [TestMethod]
    public void A_dropped_dearest_period_stays_the_dearest()
    {
        _books.Close("2023-07-01", 0, 1);
        _books.ChangeTariff("2023-07-01", Periods("mid .5", "off .4"));
        Assert.AreEqual("on mid off", string.Join(' ', _books.Close("2023-08-01").Periods.Select(period => period.Name)));
    }

    [TestMethod]
    [DataRow("elect rollover", "election-changed  0 2023")]
    [DataRow("ahic 2022 2", "ahic-entered  2022 20000")]
    [DataRow("garden 2023-05 7", "garden-entered 2023-05 7000 7")]
    [DataRow("opening-bank on=5", "opening-bank  5000 0")]
    [DataRow("end-service", "service-ended  0 0")]
    [DataRow("new-occupant rollover", "new-occupant rollover 0 2")]
    [DataRow("ahic 2020 1.115", "none  0 0")]
    public void A_commands_event_has_the_code_detail_and_numbers_that_are_published(string command, string expected)
    {
        var commands = new AccountCommands(
            _books.Account, _books.Cycle, new Terms { GardenShareMicro = 10_000_000, GardenRateMicro = 100_000 }, _books.Tariff.Zone);
        commands.Execute(command, Bench.At(Today));
        Assert.AreEqual(expected, $"{commands.Event.CodeName()} {commands.Event.Detail} {commands.Event.Before} {commands.Event.After}");
    }

    private static string Periods(params string[] periods) =>
        Books.Head + string.Concat(periods.Select(period => $"period {period.Replace(" ", " = ", StringComparison.Ordinal)}\n"));

    private string Do(string commands) =>
        commands.Split(';').Select(command => command == "close" ? _books.Close(Today).Tariff : _books.Do(Today, command)).ToList()[^1];
}
