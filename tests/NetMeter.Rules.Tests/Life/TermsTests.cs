using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Books;

namespace NetMeter.Rules.Tests.Life;

/// <summary>Money keeps the terms and the occupant under which it arose, and a wrong figure can be put right.</summary>
[TestClass]
public class TermsTests
{
    [TestMethod]
    [DataRow("end-service")]
    [DataRow("new-occupant")]
    public void Junes_garden_figure_after_a_move_out_on_July_3_is_the_former_occupants(string move)
    {
        var books = new Books("2023-06-01", Election.CashOut, Flat, Home.Garden);
        books.Close("2023-07-01");
        books.Do("2023-07-03", move);
        books.Close("2023-07-03");
        books.Do("2023-07-08", "garden 2023-06 5000");
        Statement july = books.Close("2023-08-01", 100, 0);
        Assert.AreEqual((0, 5000), (july.GardenAppliedCents, Line(july, "Garden Credit Posted (former occupant)")));
        Assert.AreEqual(5000, Line(books.Close("2024-03-01"), "Garden Credit Purchased (former occupant)"));
    }

    [TestMethod]
    public void A_fee_per_installed_kW_follows_the_size_of_each_day()
    {
        string tariff = Head + "period all = 0\nfee Access = 1 per installed kW, no offset";
        Home home = new Home("2023-06-01", "pv.kw-dc = 6\n", tariff).Boot().RunTo("2023-06-10 15:00", Hour);
        home.Do("set pv.kw-dc = 9");
        home.Boot().RunTo("2023-07-31 21:00", Hour).Bench.Bus.Production.Failure = Core.Ports.BusResult.Timeout;
        home.RunTo("2023-08-01 02:00").Do("set pv.kw-dc = 3");
        home.Bench.Bus.Production.Failure = Core.Ports.BusResult.Ok;
        Assert.AreEqual("800 900 300", string.Join(' ', home.RunTo("2023-09-02", Hour).Bills.Select(bill => bill.AmountDueCents)));
    }

    [TestMethod]
    public void A_days_estimated_RECs_count_once_when_the_price_changes_and_the_cycle_closes_on_it()
    {
        Home home = new Home("2023-06-01", Home.Recs + "pv.kw-dc = 6\nrec.estimate-kwh = 3650\n", meters: OneMeter).Boot();
        home.RunTo("2023-06-03 15:00", Hour).Do("set rec.price = 0.05");
        home.Do("close");
        Assert.AreEqual(300_000, home.RunTo("2023-07-02", Hour).Bills.Sum(bill => bill.Rec!.ProductionWh));
    }

    [TestMethod]
    public void What_arose_before_a_wrong_clock_keeps_its_terms_when_they_change_before_the_rewind()
    {
        Home Live(bool slips)
        {
            string tariff = Head + "period all = .1\nfee Access = 1 per installed kW, no offset";
            Home home = new Home("2023-06-01", Home.Recs + Home.Garden + "pv.kw-dc = 6\n", tariff).Boot().RunTo("2023-06-11 02:00", Hour);
            home.Do(slips ? "time 2024-06-11 02:00" : "read");
            home.Run(Hour).Do("set\nrec.price = 0.01\npv.kw-dc = 9\ngarden.rate = 0.2");
            home.Run(Hour).Do(slips ? $"rewind {home.Now}" : "read");
            home.RunTo("2023-07-08", Hour).Do("garden 2023-06 3000");
            return home.RunTo("2023-09-02", Hour);
        }

        Live(slips: true).AssertBillsEqual(Live(slips: false));
    }

    [TestMethod]
    public void A_month_of_moves_is_shared_by_days_and_February_pays_each_on_a_line_of_its_own()
    {
        var books = new Books("2023-06-01", Election.CashOut, Flat, Home.Garden);
        foreach ((string day, string move) in new[] { ("11", "new-occupant"), ("16", "end-service"), ("19", "new-occupant") })
        {
            books.Do($"2023-06-{day}", move);
            books.Close($"2023-06-{day}");
        }

        books.Do("2023-07-08", "garden 2023-06 3000");
        Assert.AreEqual(300, books.Close("2023-08-01").GardenForfeitedCents);
        Statement february = books.Close("2024-03-01");
        Assert.AreEqual(1200, Line(february, "Garden Credit Purchased"));
        Assert.AreEqual(1000, Line(february, "Garden Credit Purchased (former occupant 1)"));
        Assert.AreEqual(500, Line(february, "Garden Credit Purchased (former occupant 2)"));
        Assert.AreEqual(2700, february.GardenPaidCents);
    }

    [TestMethod]
    public void A_garden_month_keeps_the_rate_of_its_days_also_once_the_subscription_has_ended()
    {
        Home home = new Home("2023-06-01", Home.Garden).Boot().Pass(40 * Day).Boot().Run(Hour);
        home.Do("set garden.share-percent = 0");
        Assert.Contains("$31.00", home.Boot().Do("garden 2023-06 3100"));
        Assert.Contains("$10.00", home.Pass(55 * Day).Boot().Do("garden 2023-07 3100"));
        Assert.Contains("set garden.share-percent", home.Bench.Refusal("garden 2023-08 3100"));
    }

    [TestMethod]
    public void RECs_held_under_a_yearly_contract_are_paid_at_its_price_when_it_is_ended_in_December()
    {
        var home = new Home("2023-01-01", "rec.payment = yearly\nrec.price = 0.04\n") { SolarW = 3000 }.Boot();
        home.Pass(At("2023-12-01") - At("2023-01-01")).Boot().Run(Hour).Do("set\nrec.payment = none\nrec.price = 0");
        RecStatement rec = home.Boot().RunTo("2024-01-01 01:00", Hour).Bills[^1].Rec!;
        Assert.AreEqual((8_016_000, 32_064, 40_000), (rec.PaidWh, rec.PaymentCents, rec.PriceMicro));
    }

    [TestMethod]
    public void A_production_meter_added_on_July_30_is_paid_after_the_estimate_of_the_days_before()
    {
        var home = new Home("2023-07-01", Home.Recs + "pv.kw-dc = 6\nrec.estimate-kwh = 8760\n", meters: OneMeter) { SolarW = 3000 }.Boot();
        home.RunTo("2023-07-30", Hour).Do("set\nproduction.meter = custom\nproduction.map = " + TestMeter.Map);
        RecStatement rec = home.Boot().RunTo("2023-08-01 01:00").Bills.Single().Rec!;
        Assert.AreEqual(((29 * 24_000) + 48_000, 2976, true), (rec.ProductionWh, rec.PaymentCents, rec.Estimated));
    }

    [TestMethod]
    public void A_new_REC_price_is_paid_from_its_day_on()
    {
        Home home = new Home("2023-06-28", Home.Recs).Boot().RunTo("2023-06-30");
        home.Do("set rec.price = 0.01");
        Assert.AreEqual((80 * 4) + 40, home.RunTo("2023-07-01 01:00").Bills.Single().Rec!.PaymentCents);
    }

    [TestMethod]
    [DataRow("210")]
    [DataRow("0.021")]
    public void An_AHIC_in_the_wrong_unit_draws_a_warning_and_can_be_corrected_until_it_is_paid(string wrong)
    {
        var books = new Books("2023-12-01", Election.CashOut, Flat);
        books.Close("2024-01-01", 0, 1000);
        Assert.Contains("warning", books.Do("2024-01-10", $"ahic 2023 {wrong}"));
        Assert.DoesNotContain("warning", books.Do("2024-01-11", "ahic 2023 2.1"));
        Assert.AreEqual(2100, books.Close("2024-02-01").Payouts.Single().Cents);
    }

    [TestMethod]
    public void A_wrong_garden_figure_draws_a_warning_and_can_be_corrected_until_it_is_posted()
    {
        var books = new Books("2023-06-01", Election.CashOut, Flat, Home.Garden);
        Assert.DoesNotContain("warning", books.Do("2023-06-02", "garden 2023-04 1000"));
        Assert.Contains("warning: the month before had 1000.000 kWh", books.Do("2023-06-02", "garden 2023-05 11000"));
        Assert.Contains("in place of 11000.000 kWh", books.Do("2023-06-03", "garden 2023-05 1100"));
        Assert.AreEqual(2100, books.Close("2023-07-01").GardenPostedCents);
        Check.Refused(0, "is posted", () => books.Do("2023-07-02", "garden 2023-05 1200"));
    }

    [TestMethod]
    public void An_opening_bank_is_drawn_on_by_the_first_bill_and_can_be_corrected_until_then()
    {
        var home = new Home("2023-06-30", meters: OneMeter) { SolarW = 0 }.Boot();
        Assert.Contains("no period 'peak'", home.Bench.Refusal("opening-bank peak=5"));
        Assert.Contains("in kWh", home.Bench.Refusal("opening-bank $9.90"));
        home.Do("opening-bank on=500");
        home.Do("opening-bank on=50, off=1.5");
        Assert.Contains("opening-bank 0", home.Bench.Refusal("set election = rollover"));
        Statement june = home.Boot().Run(Day + Hour).Bills.Single();
        Assert.AreEqual((0, 27_500), (june.EnergyChargeCents, june.Periods[0].BankWh));
        Assert.Contains("before the first cycle closes", home.Bench.Refusal("opening-bank on=5"));
    }

    [TestMethod]
    public void Under_rollover_the_opening_bank_is_in_dollars_and_needs_no_clock()
    {
        var home = new Home("2023-06-30", "election = rollover", meters: OneMeter);
        home.Bench.Clocks.RtcStopped = true;
        Assert.Contains("in dollars", home.Boot().Bench.Refusal("opening-bank on=5"));
        home.Do("opening-bank $99.90");
        home.Boot().Do($"time {home.Now}");
        Assert.AreEqual(9990, home.Run(Day + Hour).Bills.Single().BankBeforeCents);
    }
}
