using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Bills;

/// <summary>Money at the edges of a cycle, and where two things fall on one statement.</summary>
[TestClass]
public class ChargeEdgeTests
{
    [TestMethod]
    [DataRow("2023-03-20", 4000)]
    [DataRow("2023-04-02", 3900)]
    [DataRow("2023-04-30", 1100)]
    [DataRow("2023-05-01", 1000)]
    [DataRow("2023-05-09", 1000)]
    public void A_new_price_counts_for_its_days_within_the_cycle(string day, int cents)
    {
        var books = new Books("2023-04-01", Election.CashOut, Books.Head + "period all = .1");
        var next = Tariff.Parse(Books.Head + "period all = .4");
        books.Cycle.ToUtcMs = At("2023-05-01");
        books.Account.ChangeTariff(books.Tariff, next, next.Zone.LocalDay(At(day)), books.Cycle);
        books.Tariff = next;
        Assert.AreEqual(cents, books.Close("2023-05-01", 100, 0).EnergyChargeCents);
    }

    [TestMethod]
    [DataRow("per kW", 1236, 247)]
    [DataRow("per whole kW", 1000, 200)]
    [DataRow("per kW over 30 minutes", 818, 164)]
    [DataRow("per kW over 60 minutes", 409, 82)]
    public void Demand_is_rounded_only_if_the_tariff_says_so(string unit, int w, int cents)
    {
        var books = new Books("2023-04-01", Election.CashOut, Books.Flat + "demand D = 2 " + unit);

        // A rewind closes the first quarter-hour a second time, which must not double it.
        foreach ((string end, int wh) in new[] { ("00:15", 309), ("00:15", 309), ("00:30", 100), ("01:15", 50) })
        {
            books.Cycle.NoteDemand(books.Tariff, books.Account.Slots, At("2023-04-02 " + end), wh);
        }

        FeeLine line = books.Close("2023-05-01").Fees[0];
        Assert.AreEqual((w, cents), (line.Quantity, line.Cents));
    }

    [TestMethod]
    public void A_kWh_bank_and_a_dollar_bank_are_both_paid_at_the_years_end()
    {
        var books = new Books("2020-12-01", Election.CashOut, Books.Flat);
        books.Do("2020-12-01", "opening-bank $9.90");
        Statement statement = books.Close("2021-01-01", 0, 1000);
        Assert.AreEqual(("1115 990", 0), (string.Join(' ', statement.Payouts.Select(payout => payout.Cents)), statement.ForfeitedCents));
    }

    [TestMethod]
    public void A_garden_month_that_is_not_posted_yet_is_not_lost_to_the_same_month_two_years_on()
    {
        var books = new Books("2023-06-15", Election.CashOut, Books.Flat, "garden.share-percent = 10\ngarden.rate = 0.1");
        books.Do("2023-06-20", "garden 2021-06 100");
        books.Do("2023-07-01", "garden 2023-06 30");
        Assert.AreEqual(130, books.Close("2023-07-15").GardenPostedCents);
    }

    [TestMethod]
    public void An_election_before_the_first_cycle_waits_for_no_payout()
    {
        var books = new Books("2023-06-15", Election.CashOut) { Cycle = new Cycle(0, 0) };
        Assert.Contains("at the next close", books.Do("2023-06-20", "elect rollover"));
    }

    [TestMethod]
    public void An_election_in_January_waits_for_the_old_years_payout_and_then_converts_the_new_banks()
    {
        var books = new Books("2023-12-15", Election.CashOut);
        Assert.Contains("the bank of 2023", books.Do("2024-01-05", "elect rollover"));

        books = new Books("2024-01-15", Election.CashOut);
        books.Close("2024-02-15", 0, 100, 0, 10);
        books.Do("2024-02-20", "elect rollover");
        Statement statement = books.Close("2024-03-15");
        Assert.AreEqual((110_000, 1930, 0), (statement.ConvertedWh, statement.ConvertedCents, books.Account.BankWh.Sum()));
    }

    [TestMethod]
    public void The_riders_of_two_earlier_tariffs_add_up_and_are_taxed_only_with_riders()
    {
        var books = new Books("2023-04-01", Election.CashOut, Books.Flat + "rider A = 0.03 per kWh");
        books.ChangeTariff("2023-04-11", Books.Flat + "rider A = 0.06 per kWh");
        books.ChangeTariff("2023-04-21", Books.Flat + "fee S = 5 per cycle, no offset\nfee Tax = 10% of S, no offset");
        Statement statement = books.Close("2023-05-01", 100, 0);
        Assert.AreEqual((300, 50), (Books.Line(statement, "Riders of the earlier tariff"), Books.Line(statement, "Tax")));
    }

    [TestMethod]
    public void The_statement_so_far_shows_no_payout_even_where_every_cycle_has_one()
    {
        var books = new Books("2023-04-01", Election.Rollover, Books.Flat + "true-up = every cycle, pay");
        books.Cycle.Wh[Flow.Count + Flow.Received] = 100_000;
        Assert.AreEqual(1300, Settlement.SoFar(books.Cycle, At("2023-04-20"), books.Account, books.Tariff, new Terms()).BankCents);
    }

    [TestMethod]
    public void A_former_customers_garden_credit_is_shown_until_February_and_in_no_line_of_the_next_customer()
    {
        var books = new Books("2023-06-01", Election.CashOut, Books.Flat, "garden.share-percent = 10\ngarden.rate = 0.1");
        books.Do("2023-06-02", "garden 2023-05 700");
        books.Do("2023-06-05", "new-occupant");
        books.Close("2023-06-05");
        Statement statement = books.Close("2023-07-01");
        Assert.AreEqual((700, 0), (statement.GardenFormerCents, statement.GardenBalanceCents));
        Assert.AreEqual(700, StatementLines.Of(statement).Single(line => line.Name.Contains("Garden", StringComparison.Ordinal)).Value);
    }

    [TestMethod]
    [DataRow(true, 10, false)]
    [DataRow(false, 10, true)]
    [DataRow(false, 0, false)]
    public void RECs_are_an_estimate_only_if_some_were_estimated(bool hadMeter, int days, bool estimated)
    {
        var books = new Books("2023-06-01", Election.CashOut, Books.Flat, "production.meter = s0\nrec.payment = monthly\nrec.price = 0.04");
        var earlier = new Terms { HasProductionMeter = hadMeter, RecPayment = RecPayment.Monthly, RecEstimateWh = [3_650_000] };
        books.Cycle.ToUtcMs = At("2023-07-01");
        Recs.FixTerms(books.Produce(5).Cycle, books.Account, earlier, books.Tariff.Zone, books.Cycle.FirstDay(books.Tariff.Zone) + days);
        Assert.AreEqual(estimated, books.Produce(9).Close("2023-07-01").Rec!.Estimated);
    }

    [TestMethod]
    public void An_opening_bank_is_entered_again_in_an_account_from_before_its_tariff()
    {
        var later = new Books("2023-06-01", Election.CashOut);
        var account = new Account(Election.CashOut, Tariff.Parse(Books.Head + "period on = .2"));
        OpeningBank.Reenter(account, "on=1,off=2", later.Account.Slots);
        Assert.AreEqual((1000, 2000), (account.BankWh[account.Slots.Find("on")], account.BankWh[account.Slots.Find("off")]));
    }

    [TestMethod]
    public void Of_two_tiers_with_one_limit_the_later_has_the_energy()
    {
        string tariff = Books.Flat + "tier A = .2 above 500\ntier B = .3 above 500";
        Statement statement = new Books("2023-04-01", Election.CashOut, tariff).Close("2023-05-01", 600, 0);
        Assert.AreEqual("0 3000", string.Join(' ', statement.Tiers.Select(tier => tier.Cents)));
    }

    [TestMethod]
    public void A_percentage_of_production_values_it_with_the_riders()
    {
        var books = new Books("2023-04-01", Election.CashOut, Books.Flat + "rider R = 0.07 per kWh\nfee X = 10% of production, offset");
        Assert.AreEqual(200, Books.Line(books.Produce(100).Close("2023-05-01"), "X"));
    }

    [TestMethod]
    public void RECs_that_an_earlier_version_held_without_a_price_get_the_one_before_a_change()
    {
        var books = new Books("2023-12-01", Election.CashOut, Books.Flat, "production.meter = s0\nrec.payment = yearly\nrec.price = 0.01");
        (books.Account.RecAccruedWh, books.Cycle.ToUtcMs) = (100_000, At("2024-01-01"));
        var earlier = new Terms { HasProductionMeter = true, RecPayment = RecPayment.Yearly, RecPriceMicro = 40_000 };
        Recs.FixTerms(books.Cycle, books.Account, earlier, books.Tariff.Zone, books.Cycle.FirstDay(books.Tariff.Zone) + 5);
        Assert.AreEqual(400, books.Close("2024-01-01").Rec!.PaymentCents);
    }

    [TestMethod]
    public void Garden_terms_that_are_corrected_on_the_same_day_leave_the_days_before_their_rate()
    {
        var garden = new Garden();
        var terms = new Terms { GardenShareMicro = 10_000_000, GardenRateMicro = 100_000 };
        int today = Denver().LocalDay(At("2023-07-01"));
        garden.FixTerms(terms, today - 100, today);
        terms.GardenRateMicro = 900_000;
        garden.FixTerms(terms, today - 100, today);
        Assert.AreEqual(100, garden.Enter(Garden.MonthOf(today) - 1, 100_000, terms));
    }
}
