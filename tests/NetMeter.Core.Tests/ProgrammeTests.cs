using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Books;

namespace NetMeter.Core.Tests;

/// <summary>RECs and community solar gardens.</summary>
[TestClass]
public class ProgrammeTests
{
    /// <summary>A garden's kWh is worth a cent to this subscriber.</summary>
    private const string Garden = "garden.share-percent = 10\ngarden.rate = 0.1";

    private const string Estimated = "pv.kw-dc = 10\nrec.payment = monthly\nrec.price = 0.04\nrec.estimate-kwh = ";

    [TestMethod]
    public void Yearly_RECs_are_paid_with_the_cycle_that_ends_the_year()
    {
        var books = new Books("2023-11-01", Election.CashOut, Flat, "production.meter = s0\nrec.payment = yearly\nrec.price = 0.005");
        RecStatement november = books.Produce(301).Close("2023-12-01").Rec!;
        Check.Equal(301_000, november.AccruedWh + november.PaymentCents);
        RecStatement december = books.Produce(201).Close("2024-01-01").Rec!;
        Check.Equal(251, december.PaymentCents + december.AccruedWh);
        Assert.IsFalse(december.Estimated);
    }

    [TestMethod]
    public void An_estimate_is_marked_and_adds_up_over_a_year()
    {
        var books = new Books("2024-01-01", Election.CashOut, Flat, Estimated + "10001");
        RecStatement first = books.Close("2024-05-17").Rec!;
        Assert.IsTrue(first.Estimated);
        Check.Equal(10_001_000, first.ProductionWh + books.Close("2025-01-01").Rec!.ProductionWh);
        books = new Books("2023-12-17", Election.CashOut, Flat, Estimated + "620 1 1 1 1 1 1 1 1 1 1 310");
        Check.Equal(150_000 + 320_000, books.Close("2024-01-17").Rec!.PaidWh);
    }

    [TestMethod]
    public void A_system_above_10_kW_needs_a_production_meter_and_others_get_no_RECs_unasked()
    {
        Check.Refused(0, "above 10 kW", () => Settings.Parse("pv.kw-dc = 10.001"));
        Check.Refused(0, "rec.estimate-kwh", () => Settings.Parse(Estimated));
        Assert.IsNull(new Books("2024-01-01", Election.CashOut, Flat, "pv.kw-dc = 11\nproduction.meter = s0").Produce(9).Close("2024-02-01")
            .Rec);
    }

    [DataRow("08", 0, 1)]
    [DataRow("09", 0, 1)]
    [DataRow("10", 1, 1)]
    [TestMethod]
    public void A_month_appears_on_the_first_statement_closed_after_the_9th(string day, int june, int july)
    {
        var books = new Books("2023-05-" + day, Election.CashOut, Flat, Garden);
        books.Do("2023-06-02", "garden 2023-05 1000");
        Check.Equal(1000 * june, books.Close("2023-06-" + day).GardenPostedCents);
        books.Do("2023-07-02", "garden 2023-06 1000");
        Check.Equal(july, books.Close("2023-07-" + day).GardenMonths);
        Check.Equal(2 - june - july, books.Close("2023-08-" + day).GardenMonths);
    }

    [TestMethod]
    public void Credit_offsets_every_charge_and_a_month_counts_once()
    {
        var books = new Books("2023-06-08", Election.CashOut, Flat + "fee Service = 5 per cycle, no offset", Garden);
        books.Do("2023-06-08", "garden 2023-05 1000");
        Check.Has("already", books.Do("2023-06-08", "garden 2023-05 1000"));
        Check.Refused(0, "has not ended", () => books.Do("2023-06-30", "garden 2023-06 1"));
        books.Do("2023-07-01", "garden 2023-06 1500");
        Statement statement = books.Close("2023-07-10", 100, 0);
        Check.Equal(2, statement.GardenMonths);
        Check.Equal(1300, statement.EnergyChargeCents + statement.AmountDueCents);
        Check.Equal(700, statement.GardenBalanceCents);
        Check.Refused(0, "as 1000.000 kWh", () => books.Do("2023-07-11", "garden 2023-05 999"));
    }

    [DataRow("2024-02-29", 101, 0)]
    [DataRow("2024-03-01", 101, 101)]
    [DataRow("2024-03-10", 101, 101)]
    [DataRow("2024-03-01", 100, 0)]
    [TestMethod]
    public void The_statement_with_Februarys_last_day_buys_a_balance_above_a_dollar(string to, int cents, int paid)
    {
        var books = new Books("2024-02-01", Election.CashOut, Flat, Garden);
        books.Do("2024-02-02", "garden 2024-01 " + cents.ToString());
        Statement statement = books.Close(to);
        Check.Equal(paid, statement.GardenPaidCents);
        Check.Equal(cents - paid, statement.GardenBalanceCents);
    }

    [DataRow(199, 0)]
    [DataRow(200, 200)]
    [TestMethod]
    public void A_former_customer_is_paid_in_February_from_two_dollars(int cents, int paid)
    {
        var books = new Books("2023-01-01", Election.CashOut, Flat, Garden);
        books.Do("2023-01-02", "garden 2022-12 " + cents.ToString());
        books.Do("2023-01-05", "new-occupant");
        books.Close("2023-01-05");
        Check.Equal(130, books.Close("2023-02-01", 10, 0).AmountDueCents);
        Statement february = books.Close("2023-03-01");
        Check.Equal(paid, february.GardenPaidCents);
        Check.Equal(cents - paid, february.GardenForfeitedCents);
    }
}
