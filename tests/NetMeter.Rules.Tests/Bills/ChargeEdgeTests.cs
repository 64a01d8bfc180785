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
        Assert.AreEqual("1115 990", string.Join(' ', books.Close("2021-01-01", 0, 1000).Payouts.Select(payout => payout.Cents)));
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
}
