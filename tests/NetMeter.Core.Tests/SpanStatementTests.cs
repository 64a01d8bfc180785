using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Core.Tests;

/// <summary>The console's statement between any two dates, and its warning of old prices.</summary>
[TestClass]
public class SpanStatementTests
{
    private const string Tariff = Books.Head + "period on = .2\nperiod off = .1\nwindow on = daily 16:00-20:00\n"
        + "demand D = 2 per kW in on over 60 minutes\n";

    [TestMethod]
    public void Between_the_meters_own_dates_it_is_the_meters_own_statement()
    {
        Bench bench = Running("2023-04-29");
        bench.Do("next-read 2023-04-30 2023-05-02");
        bench.Do("tariff load 2023-05-01\n" + Tariff + "rider R = 0.05 per kWh");
        bench.Run((3 * Bench.Day) + Bench.Hour);

        string own = StatementJson.Of(bench.Device.Statement(2)!);
        Check.Has(own.Substring(own.IndexOf("\"from\"")), bench.Ask("statement 2023-04-30 2023-05-02 json"));
    }

    [TestMethod]
    public void It_may_cross_a_close_and_start_from_the_bills_bank()
    {
        Bench bench = Running("2023-04-30");
        bench.Run(2 * Bench.Day);

        // A steady 1 kW for two days is 8 kWh on-peak and 40 off-peak.
        Check.Has("\"amountDueCents\":760", bench.Ask("statement 2023-04-30 2023-05-02 json"));
        Check.Has("\"amountDueCents\":580", bench.Ask("statement 2023-04-30 2023-05-02 on=10 json"));
        Check.Has("bank is the meter's of 2023-05-01", bench.Ask("statement 2023-05-01 2023-05-02"));
        Check.Has("error: the stored reads cover only", bench.Ask("statement 2023-05-01 2023-05-04"));
        Check.Has("error: no read is stored", bench.Ask("statement 2023-01-01 2023-02-01"));
        Check.Has("error: the second read date", bench.Ask("statement 2023-05-02 2023-05-01"));
        Check.Equal(1, bench.Device.LastStatementSeq);
    }

    [DataRow("2025-10-31", "")]
    [DataRow("2025-11-01", "xcel-co-2026 fits today")]
    [DataRow("2026-10-18", "xcel-co-2026-10 fits today")]
    [DataRow("2027-01-01", "prices of your bill")]
    [TestMethod]
    public void Status_says_when_the_prices_have_ended(string day, string advice)
    {
        string status = new Bench(day + " 12:00").Boot().Ask("status json");
        Assert.IsTrue(status.IndexOf("ended on 2025-10-31") > 0 == advice.Length > 0, status);
        Check.Has(advice.Length > 0 ? advice : "xcel-co-2022", status);
    }

    [TestMethod]
    public void A_copy_with_other_prices_has_no_dates() =>
        Check.Lacks("ended on", new Bench("2026-01-01", Bench.OneMeter, "name = xcel-co-2022\nutc-offset = -7\nperiod all = 0.3").Boot()
            .Ask("status"));

    private static Bench Running(string start)
    {
        Bench bench = new Bench(start, Bench.OneMeter, Tariff).Boot();
        bench.ImportW = 1000;
        return bench;
    }
}
