using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Books;

namespace NetMeter.Core.Tests;

/// <summary>Prices, fees, and the account's life.</summary>
[TestClass]
public class AccountTests
{
    private const string Fees = Flat + "fee Service = 5.59 per cycle, no offset\nfee GRSA = -2.5% of energy + service, offset\n"
        + "fee RESA FS = 1% of production, offset\nfee Rider = $0.002 per kWh, offset";

    [TestMethod]
    public void Each_period_draws_on_the_nearest_dearer_bank_first_and_never_on_a_cheaper()
    {
        var books = new Books("2022-01-01", Election.CashOut);
        Check.Equal("0/50 0/10 0/0", BilledAndBank(books.Close("2022-02-01", 0, 50, 0, 40, 30, 0)));
        Check.Equal("10/0 0/10 0/70", BilledAndBank(books.Close("2022-03-01", 60, 0, 0, 0, 0, 70)));
    }

    [TestMethod]
    public void A_price_that_changes_within_a_cycle_is_the_exact_mean_of_its_days()
    {
        // 17 days at .173 and 14 at .279 make .2208709677...; rounded first, it would give a cent more.
        var books = new Books("2023-05-15", Election.CashOut, Tariffs.DefaultTariff.Text);
        Check.Equal(4_417_419, books.Close("2023-06-15", 200_000, 0).EnergyChargeCents);
        books.ChangeTariff("2023-06-25", Head + "period on = .579\nperiod off = .1");
        Check.Equal(4790, books.Close("2023-07-15", 100, 0).EnergyChargeCents);
    }

    [DataRow(5, 1, 2, 3)]
    [DataRow(-5, 1, 2, -3)]
    [DataRow(7, -1, 5, -1)]
    [TestMethod]
    public void Rounding_is_half_away_from_zero(int a, int b, int divisor, int expected)
    {
        Check.Equal(expected, Exact.Scale(a, b, divisor));

        // The same with a product far beyond 64 bits.
        const long large = 100_000_000_000_000_000;
        Check.Equal(1000L * a * b / divisor, Exact.Scale(a * large, b * 1000L, divisor * large));
    }

    [TestMethod]
    public void Fees_are_worked_out_in_order_and_credit_offsets_only_those_that_allow_it()
    {
        var books = new Books("2022-01-01", Election.Rollover, Fees);
        Check.Equal(559, books.Produce(1000).Close("2022-02-01", 0, 500).AmountDueCents);
        Check.Equal(6500 + 14 - 130, books.Account.BankCents);
        Statement statement = books.Produce(300).Close("2022-03-01", 1000, 0);
        Check.Equal(-339, Line(statement, "GRSA"));
        Check.Equal(39, Line(statement, "RESA FS"));
        Check.Equal(200, Line(statement, "Rider"));
        Check.Equal(13_000 + 559 - 339 + 39 + 200 - 6384, statement.AmountDueCents);
    }

    [DataRow("2020-12-31", 0)]
    [DataRow("2021-01-01", 1115)]
    [DataRow("2021-01-15", 1115)]
    [TestMethod]
    public void The_cycle_that_contains_December_31_pays_the_bank_out(string to, int cents)
    {
        Statement statement = new Books("2020-12-15", Election.CashOut).Close(to, 0, 400, 0, 0, 0, 600);
        Check.Equal(cents == 0 ? -1 : cents, Line(statement, "Solar Bank Payout 2020"));
        Check.Equal(cents == 0 ? "0/400 0/0 0/600" : "0/0 0/0 0/0", BilledAndBank(statement));
    }

    [TestMethod]
    public void A_year_without_AHIC_is_held_and_paid_once_it_is_entered()
    {
        var books = new Books("2023-12-01", Election.CashOut, Flat);
        Check.Equal(1_000_000, books.Close("2024-01-01", 0, 1000).PayableWh);
        Check.Equal(0, books.Close("2024-02-01").Payouts.Length);
        books.Do("2024-02-10", "ahic 2023 2.345");
        Check.Equal(2345, Line(books.Close("2024-03-01"), "Solar Bank Payout 2023"));
        books.Do("2024-12-10", "ahic 2024 2");
        Statement statement = books.Close("2025-01-01", 0, 10);
        Check.Equal(1, statement.Payouts.Length);
        Check.Equal(20, statement.Payouts[0].Cents + statement.PayableWh);
    }

    [DataRow("2023-12-01 23:59", 0, 1800 + 1300)]
    [DataRow("2023-12-02", 200, 0)]
    [TestMethod]
    public void A_change_of_election_applies_to_the_year_only_by_December_1(string time, int paidKwh, int bankCents)
    {
        var books = new Books("2023-11-01", Election.CashOut);
        books.Close("2023-12-01", 0, 100, 0, 100);
        books.Do(time, "elect rollover");
        Statement december = books.Close("2024-01-01");
        Check.Equal(1000L * paidKwh, december.PayoutWh);
        Check.Equal(bankCents, december.BankCents);
        Check.Equal(bankCents + 80, books.Close("2024-02-01", 0, 0, 0, 0, 0, 10).BankCents);
        Check.Refused(0, "only change", () => books.Do("2024-02-02", "elect cash-out"));
    }

    [TestMethod]
    public void A_change_in_January_waits_for_the_old_years_payout()
    {
        var books = new Books("2023-12-15", Election.CashOut, Flat);
        books.Do("2024-01-05", "elect rollover");
        Check.Equal(100_000, books.Close("2024-01-15", 0, 100).PayoutWh);
        Check.Equal(1300, books.Close("2024-02-15", 0, 100).BankCents);
    }

    [DataRow("cash-out", 100, 0, 0)]
    [DataRow("rollover-kwh", 0, 100, 0)]
    [DataRow("rollover", 0, 0, 1300)]
    [TestMethod]
    public void The_end_of_service_pays_or_forfeits_and_a_new_occupant_starts_empty(string election, int paidKwh, int lostKwh,
        int lostCents)
    {
        var books = new Books("2020-03-01", Elections.Parse(election), Flat);
        books.Close("2020-04-01", 0, 100);
        books.Do("2020-04-10", "end-service");
        Statement last = books.Close("2020-04-10");
        Check.Equal(1000L * paidKwh, last.PayoutWh);
        Check.Equal(1000L * lostKwh, last.ForfeitedWh);
        Check.Equal(lostCents, last.ForfeitedCents);
        books.Do("2020-04-20", "new-occupant rollover");
        Check.Equal(0, books.Close("2020-04-20", 50, 0).AmountDueCents);
        Statement first = books.Close("2020-05-01", 10, 0);
        Check.Equal(130, first.AmountDueCents);
        Assert.IsTrue(first.Occupant == 2 && first.Election == Election.Rollover);
    }

    [TestMethod]
    public void The_kWh_rollover_keeps_its_bank_at_the_years_end() =>
        Check.Equal("0/70", BilledAndBank(new Books("2020-12-01", Election.RolloverKwh, Flat).Close("2021-01-01", 0, 70)));

    [TestMethod]
    public void A_dropped_periods_bank_keeps_its_rank_rolls_down_and_is_paid()
    {
        var books = new Books("2025-10-01", Election.CashOut);
        books.Close("2025-11-01", 0, 0, 0, 100);
        books.ChangeTariff("2025-11-01", Head + "period off = .2\nperiod on = .4");
        Check.Equal("20/0 0/70 0/0", BilledAndBank(books.Close("2025-12-01", 20, 0, 30, 0)));
        Check.Equal(70_000, books.Close("2026-01-01").PayoutWh);
        Check.Equal(2, books.Close("2026-02-01").Periods.Length);
    }

    [TestMethod]
    public void A_flat_bank_does_not_roll_up_into_a_dearer_new_period()
    {
        var books = new Books("2025-10-01", Election.CashOut, Flat);
        books.Close("2025-11-01", 0, 100);
        books.ChangeTariff("2025-11-01", Head + "period on = .3\nperiod off = .1");
        Check.Equal("20/0 0/70 0/0", BilledAndBank(books.Close("2025-12-01", 20, 0, 30, 0)));
    }

    [TestMethod]
    public void On_the_device_each_change_is_durable_and_leaves_an_event()
    {
        Bench bench = new Bench("2020-06-06") { ExportW = 4000 }.Boot();
        bench.Run(Bench.Hour + Bench.Minute);
        bench.Do("close");
        Check.Equal(4066, bench.Boot().Device.Statement(1)!.Periods[2].BankWh);
        Check.Has("fixed now", bench.Refusal("set election = rollover"));
        bench.Do("elect rollover");
        bench.Do("elect rollover");
        bench.Boot().Run(Bench.Minute);
        bench.Do("new-occupant");
        Statement last = bench.Boot().Device.Statement(2)!;
        Check.Equal(40, last.ConvertedCents);
        Check.Equal(41, last.ForfeitedCents);
        Check.Equal(1, bench.CountEvents(EventCode.ElectionChanged));
        Check.Equal(1, bench.CountEvents(EventCode.NewOccupant));
        Assert.IsTrue(bench.Device.OpenStatement()!.Election == Election.CashOut);
    }
}
