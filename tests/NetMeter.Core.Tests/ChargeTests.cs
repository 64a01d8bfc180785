using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tests;

/// <summary>The lines that a tariff can have beyond its prices, each worked out by hand.</summary>
[TestClass]
public class ChargeTests
{
    private const string Two = Books.Head + "period on = .20\nperiod off = .10\nwindow on = daily 16:00-20:00\n";
    private const string Seasons = "season summer = Jun 1 to Sep 30\nseason winter = Oct 1 to May 31\n";

    [TestMethod]
    public void The_energy_lines_of_a_real_bill()
    {
        Statement s = new Books("2026-07-01", Election.Rollover, Books.Head + "period on = 0.21277\nperiod off = 0.07884")
            .Close("2026-08-01", 205, 0, 159, 0);
        Check.Equal(4362, Books.Line(s, "On-Peak Energy Charge at $0.21277"));
        Check.Equal(1254, Books.Line(s, "Off-Peak Energy Charge at $0.07884"));
    }

    // 30 days; on-peak 300 in and 100 out, off-peak 500 and 200; 400 kWh produced by 6.5 kW. Energy is $40 + $30.
    [DataRow("fee X = 0.79343 per day, no offset", 2380)]
    [DataRow("fee X = 0.01 per kWh, offset", 500)]
    [DataRow("fee X = 0.0123 per delivered kWh, no offset", 984)]
    [DataRow("fee X = 0.0125 per kWh produced, offset", 500)]
    [DataRow("fee X = 1.13 per installed kW, no offset", 735)]
    [DataRow("fee X = 1.50 per installed kW above 5 kW, no offset", 225)]
    [DataRow("fee X = -0.08 per kWh up to 10 kWh per day, offset", -2400)]
    [DataRow("fee X = summer 8, winter 17 per cycle, no offset", 1700)]
    [DataRow("fee X = 8 per cycle in summer, no offset", 0)]
    [DataRow("rider X = 0.04 per kWh in on", 800)]
    [DataRow("rider X = 33.87% of energy", 2371)]
    [DataRow("rider A = 0.02 per kWh\nfee B = 5 per cycle, no offset\nfee X = 10% of subtotal, offset", 850)]
    [DataRow("fee B = 5 per cycle, no offset\nminimum X = 3 per day", 1500)]
    [DataRow("fee X = 10% of bill\nminimum = 100 per cycle", 1000)]
    [DataRow("fee Bill = 5 per cycle, offset\nfee X = 10% of bill, offset", 50)]
    [TestMethod]
    public void A_line_is_its_rate_on_its_quantity(string lines, int cents)
    {
        Statement s = new Books("2023-04-01", Election.Rollover, Two + Seasons + lines, "pv.kw-dc = 6.5").Produce(400)
            .Close("2023-05-01", 300, 100, 500, 200);
        Check.Equal(cents, Books.Line(s, "X"));
        long sum = s.EnergyChargeCents;
        foreach (FeeLine fee in s.Fees)
        {
            sum += fee.Cents;
        }

        Check.Equal(sum, s.AmountDueCents);
    }

    [TestMethod]
    public void Credit_is_valued_with_the_riders()
    {
        Statement s = new Books("2023-04-01", Election.Rollover, Two + "rider A = 10% of energy\nrider ECA = 0.03 per kWh in off")
            .Close("2023-05-01", 100, 0, 0, 500);
        Check.Equal(-7000, Books.Line(s, "Off-Peak Credit Earned at $0.14"));
        Check.Equal(7000 - 2200, s.BankCents);
        Check.Equal(0, s.AmountDueCents);
    }

    [TestMethod]
    public void A_rider_that_changes_within_a_cycle_is_prorated()
    {
        var books = new Books("2023-04-01", Election.Rollover, Two + "rider ECA = 0.03 per kWh");
        books.ChangeTariff("2023-04-11", Two + "rider ECA = 0.06 per kWh\nrider G = 30% of energy\nfee Tax = 10% of ECA, offset");
        Statement s = books.Close("2023-05-01", 300, 0, 0, 100);
        Check.Equal(300, Books.Line(s, "Riders of the earlier tariff"));
        Check.Equal(1200, Books.Line(s, "ECA"));
        Check.Equal(1200, Books.Line(s, "G"));
        Check.Equal(150, Books.Line(s, "Tax"));
        Check.Equal(1700, s.CreditEarnedCents);
    }

    [TestMethod]
    public void Energy_passes_through_every_tier_below_its_total()
    {
        Statement s = new Books("2023-04-01", Election.CashOut, Books.Flat + "tier Top = .3 above 30 kWh per day\ntier Two = .2 above 500")
            .Close("2023-05-01", 1100, 100);
        Check.Equal(6500, Books.Line(s, "Energy Charge at $0.13"));
        Check.Equal(8000, Books.Line(s, "Two, 400.000 kWh"));
        Check.Equal(3000, Books.Line(s, "Top, 100.000 kWh"));
        Check.Equal(17_500, s.EnergyChargeCents);
    }

    [TestMethod]
    public void A_summer_tier_counts_for_summers_share_of_the_days()
    {
        string tariff = Books.Head + Seasons + "period all = summer .12, winter .09\ntier T = .2 above 600 kWh in summer";
        Statement s = new Books("2023-05-12", Election.CashOut, tariff).Close("2023-06-11", 900, 0);
        Check.Equal(2000, Books.Line(s, "T, 100.000 kWh"));
        Check.Equal((600 * 9) + (200 * 12) + 2000, s.AmountDueCents);
    }

    [TestMethod]
    public void Credit_pays_neither_demand_nor_the_minimum()
    {
        var books = new Books("2023-04-01", Election.Rollover, Books.Flat + "demand D = 2 per whole kW\nminimum = 10 per cycle");
        books.Cycle.SetDemand(PeriodSlots.Unclassified, 3500);
        Statement s = books.Close("2023-05-01", 100, 1100);
        Check.Equal(800, Books.Line(s, "D, 4.000 kW"));
        Check.Equal(200, Books.Line(s, "Minimum Charge"));
        Check.Equal(1000, s.AmountDueCents);
        Check.Equal(13_000, s.BankCents);
    }

    [TestMethod]
    public void Net_billing_prices_both_ways_and_pays_its_bank_once()
    {
        var books = new Books("2023-03-01", Election.CashOut, Books.Flat + "netting = none\nexport = .05\ntrue-up = Apr");
        Statement march = books.Close("2023-04-01", 100, 500);
        Check.Equal(1300, Books.Line(march, "Energy Charge at $0.13"));
        Check.Equal(-2500, Books.Line(march, "Credit Earned at $0.05"));
        Check.Equal(1200, Books.Line(march, "Export Credit Carried Forward"));
        Check.Equal(0, books.Close("2023-04-30", 100, 0).Payouts.Length);
        Check.Equal(700, Books.Line(books.Close("2023-05-30", 100, 400), "Solar Bank Payout 2023"));
        Statement june = books.Close("2023-07-01", 100, 0);
        Check.Equal(1300, june.AmountDueCents);
        Check.Equal(0, june.Payouts.Length);
    }

    [DataRow("cash-out", "June", 0, 100, 0)]
    [DataRow("cash-out", "June, pay 0.03 per kWh", 300, 0, 0)]
    [DataRow("cash-out", "June, expire", 0, 0, 100)]
    [DataRow("rollover-kwh", "June", 0, 0, 0)]
    [DataRow("rollover", "every cycle, pay", 1300, 0, 0)]
    [DataRow("cash-out", "December", 0, 0, 0)]
    [TestMethod]
    public void A_true_up_pays_or_forfeits(string election, string trueUp, int paidCents, int payableKwh, int lostKwh)
    {
        Statement s = new Books("2023-06-15", Elections.Parse(election), Books.Flat + "true-up = " + trueUp).Close("2023-07-15", 0, 100);
        Check.Equal(paidCents, s.Payouts.Length == 0 ? 0 : s.Payouts[0].Cents);
        Check.Equal(1000 * payableKwh, s.PayableWh);
        Check.Equal(1000 * lostKwh, s.ForfeitedWh);
        Check.Equal(paidCents + payableKwh + lostKwh == 0 ? 100_000 : 0, s.Periods[0].BankWh + s.BankCents);
    }

    [TestMethod]
    public void Demand_goes_by_the_clocks_blocks_and_outlasts_a_power_cut()
    {
        Bench bench = new Bench("2023-04-30 15:00", Bench.OneMeter, Two
            + "demand A = 1 per kW\ndemand B = 1 per kW over 30 minutes\ndemand C = 1 per kW in on over 60 minutes").Boot();
        long wh = 0;
        foreach (int quarterWh in new[] { 0, 2000, 1000, 500, 100, 200, 300, 400, 900 })
        {
            bench.ReadAfter(Bench.Quarter, wh += quarterWh);
            bench.Boot();
        }

        for (int hour = 0; hour < 8; hour++)
        {
            bench.ReadAfter(Bench.Hour, wh);
        }

        Statement s = bench.Device.Statement(1)!;
        Check.Equal(8000, s.Fees[0].Quantity);
        Check.Equal(4000, s.Fees[1].Quantity);
        Check.Equal(1000, s.Fees[2].Quantity);
    }

    [TestMethod]
    public void A_statement_of_24_long_lines_is_read_back_from_flash()
    {
        string tariff = Books.Example;
        for (int i = 0; i < Fee.MaxLines; i++)
        {
            tariff += "fee Long named fee" + i.ToString() + " = 99999 per cycle, no offset\n";
        }

        Bench bench = new Bench("2023-04-30 23:00", Bench.OneMeter, tariff).Boot();
        bench.Run(2 * Bench.Hour);
        Check.Equal(24 * 9_999_900L, bench.Boot().Device.Statement(1)!.AmountDueCents);
        Check.Equal("Long named fee23", bench.Device.Statement(1)!.Fees[23].Name);
    }

    [DataRow("Good Friday", "2024-03-29")]
    [DataRow("Easter", "2038-04-25")]
    [DataRow("easter monday", "2049-04-19")]
    [DataRow("Easter + 39", "2024-05-09")]
    [DataRow("Easter-47", "2076-03-03")]
    [TestMethod]
    public void A_holiday_follows_Easter(string rule, string date)
    {
        int[] days = Tariff.Parse(Books.Flat + "holiday-shift = nearest\nholiday = " + rule).Holidays.In(int.Parse(date.Substring(0, 4)));
        Check.Equal(1, days.Length);
        Check.Equal(date, TimeText.Date(days[0]));
    }

    [DataRow("tier T = 0.2", "above 500 kWh")]
    [DataRow("tier T = 0.2 above 1,000 kWh", "no comma")]
    [DataRow("tier T = 0.2 above 500 kWh in peak", "no period or season 'peak'")]
    [DataRow("demand D = 9 per kWh", "per kW")]
    [DataRow("demand D = 9 per kW over 20 minutes", "15, 30, 60")]
    [DataRow("demand D = 9 per kW above 10 up to 3", "more than 'above'")]
    [DataRow("rider R = 1% of production", "of energy")]
    [DataRow("rider R = 0.01 per kWh, no offset", "as a fee")]
    [DataRow("fee F = 1% of bill, offset", "after the credit")]
    [DataRow("fee F = 1 per week, offset", "installed kW")]
    [DataRow("minimum = 5 per kWh", "per day")]
    [DataRow("true-up = April, keep", "expire")]
    [DataRow("valid = 2026-02-01 to 2026-01-01", "before the first")]
    [DataRow("valid = 2026-02-01", "from 2026-01-01")]
    [DataRow("holiday = 2 days before Easter", "Easter + 39")]
    [TestMethod]
    public void A_mistake_is_refused(string line, string cause) => Check.Refused(7, cause, () => Tariff.Parse(Two + line));

    [TestMethod]
    public void Export_prices_must_cover_every_period_and_say_what_is_netted()
    {
        Check.Refused(0, "netting = none", () => Tariff.Parse(Two + "export = .05"));
        Check.Refused(0, "export off", () => Tariff.Parse(Two + "netting = none\nexport on = .05"));
    }
}
