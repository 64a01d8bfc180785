using System.Text.Json.Nodes;
using NetMeter.Cli.Replay;
using NetMeter.Core.Billing;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>Read dates that wander, prices that age, a bank to start from, and the amount that was really billed.</summary>
[TestClass]
public sealed class RealBillTests : IDisposable
{
    private const string Bills = "from,to,period,delivered_kwh,received_kwh,Amount due\n"
        + "2026-06-16,2026-07-16,on,100,0,\"$1,091.00\"\n2026-07-16,2026-08-18,on,0,0,($5.25)\n"
        + "2026-06-16,2026-07-16,off,300,0,\n2026-07-16,2026-08-18,off,0,0,\n";

    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [TestMethod]
    public void Cycles_close_on_the_read_dates_and_on_none_between_however_many_they_are()
    {
        string[] dates = [.. Enumerable.Range(1, 20).Select(i => $"{new DateOnly(2023, 1, 3).AddDays((31 * i) + (i % 3)):O}")];
        string data = Write("data.csv", Site.Intervals("2023-01-03T00:00-07:00", 680, "10,0,0", minutes: 1440));

        JsonNode output = Site.Json("replay", data, "--read-dates", string.Join(',', dates));

        Assert.AreEqual($"{string.Join(' ', dates)} 2024-10-01 2024-11-01 2024-11-13", Site.Column(output, "toDate"));
    }

    [TestMethod]
    public void The_bills_file_gives_the_dates_and_the_series_gives_what_settle_does()
    {
        string data = Write("data.csv", Site.Intervals("2026-06-16T00:00-06:00", 63 * 24, "1,0,0"));
        string bills = Write("bills.csv", Bills);

        JsonNode replayed = Site.Json("replay", data, "--read-dates", bills, "--tariff", "xcel-co");
        ProcessResult settled = ChildProcess.RunNetMeter("settle", bills, "--tariff", "xcel-co", "--json");

        // Half of the first cycle has January's 0.38109 and half July's 0.36254.
        Assert.AreEqual("2026-07-16 2026-08-18", Site.Column(replayed, "toDate"));
        Assert.AreEqual("371815 362540", Site.Column(replayed, "periods.on.priceMicro"));
        Assert.AreEqual("371815 362540", Site.Column(JsonNode.Parse(settled.Output)!, "periods.on.priceMicro"));
        Assert.DoesNotContain("warning", settled.Error);
        Assert.Contains("\"billedCents\":109100,\"amountDueCents\":8635,\"differenceCents\":100465", settled.Output);
        Assert.Contains("\"billedCents\":-525", settled.Output);
    }

    [TestMethod]
    public void Prices_outside_their_dates_are_named_with_those_that_fit()
    {
        string report = _site.Folder.PathOf("bills.html");

        ProcessResult result = ChildProcess.RunNetMeter("settle", Write("bills.csv", Bills), "--report", report);

        Assert.Contains("xcel-co-2022 hold from 2022-03-01 to 2025-10-31", result.Error);
        Assert.Contains("xcel-co-2026 and xcel-co-2026-07 fit", result.Error);
        Assert.MatchesRegex(@"2026-07-16 +\$1,091\.00 +\$63\.19 +\$1,027\.81", result.Output);
        Assert.Contains("Against the bills", File.ReadAllText(report));
    }

    [TestMethod]
    public void Settle_takes_the_demand_that_a_bill_prints()
    {
        string bills = Write("bills.csv", "from,to,delivered_kwh,received_kwh,demand_kw\n2025-04-01,2025-05-01,1000,0,4.6\n");

        Assert.AreEqual($"{5682 + 1581 + (5 * 2132)}", Site.Column(Site.Json("settle", bills, "--tariff", "xcel-co-rd"), "amountDueCents"));
    }

    [TestMethod]
    [DataRow("", "", "no fixed charge and no fuel charge")]
    [DataRow("# fee Basic Service Charge = AMOUNT", "fee Basic Service Charge = 6", "no fuel charge")]
    [DataRow("dst =", "# dst =", "no dst line")]
    public void What_a_tariff_lacks_is_said_where_it_is_used(string line, string edited, string lack)
    {
        string bills = Write("bills.csv", "from,to,period,delivered_kwh,received_kwh\n2026-04-01,2026-05-01,on,100,0\n");
        string text = Cli.Tariffs.TariffSource.Load("xcel-mn-a52").Text;
        string tariff = line.Length == 0 ? "xcel-mn-a52" : Write("my.tariff", text.Replace(line, edited, StringComparison.Ordinal));

        Assert.Contains($"xcel-mn-a52 has {lack}", ChildProcess.RunNetMeter("settle", bills, "--tariff", tariff).Error);
    }

    [TestMethod]
    [DataRow("xcel-co", true)]
    [DataRow("xcel-mn-a51", false)]
    public void Compare_names_its_cash_out_price_only_where_a_tariff_banks_kWh(string tariff, bool isNamed)
    {
        string data = Write("data.csv", Site.Intervals("2026-06-01T00:00-06:00", 48, "0,1,0"));

        string output = ChildProcess.RunNetMeter("compare", data, "--tariff", tariff).Output;

        Assert.Contains("Cost a year", output);
        Assert.AreEqual(isNamed, output.Contains("AHIC", StringComparison.Ordinal), output);
    }

    [TestMethod]
    public void Compare_takes_a_bank_and_an_account_and_passes_over_a_withdrawn_rate()
    {
        string data = Write("data.csv", Site.Intervals("2023-12-23T00:00-07:00", 10 * 24, "0,1,0"));
        string account = Write("account.txt", "2023-12-24 ahic 2023 10");

        JsonArray rows = Site.Json("compare", data, "--bank", "mid=10,off=84", "--account", account)["outcomes"]!.AsArray();

        // 216 kWh by the year's end and 94 in the bank, at 10 cents. Two periods have no mid-peak, so there it counts as off-peak.
        Assert.AreEqual(3100, (long)rows[0]!["statements"]![0]!["payouts"]![0]!["cents"]!);
        Assert.AreEqual(136 + 832, (long)rows[1]!["statements"]![0]!["bankBeforeCents"]!);
        Assert.AreEqual(1144, (long)rows[3]!["statements"]![0]!["bankBeforeCents"]!);
        Assert.AreEqual("false false true true", string.Join(' ', rows.Select(row => row!["offered"])));
        Assert.AreEqual("false false true false", string.Join(' ', rows.Select(row => row!["recommended"])));
        Assert.Contains("on these dates it is xcel-co-2022", ChildProcess.RunNetMeter("compare", data, "--tariff", "xcel-co").Output);
    }

    [TestMethod]
    [DataRow("--read-dates", "2023-13-01", "neither a date")]
    [DataRow("--read-dates", "2019-01-01", "and the data from 2023-06-05")]
    [DataRow("--read-dates", "2023-06-06,2025-06-06", "a year at most")]
    [DataRow("--bank", "9.90", "kWh by period")]
    public void A_bad_flag_is_refused(string flag, string value, string cause)
    {
        string data = Write("data.csv", Site.Intervals("2023-06-05T00:00-06:00", 48, "1,0,0"));

        ProcessResult result = ChildProcess.RunNetMeter("replay", data, flag, value);

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [TestMethod]
    [DataRow("0 1 -1 0", "", "agree")]
    [DataRow("258 258 259 258", "fixed", "$2.58 a cycle")]
    [DataRow("2200 1320 176 660", "price", "$0.022 on each net kWh")]
    [DataRow("1050 770 126 280", "percentage", "7% of the bill")]
    [DataRow("1300 900 380 600", "fixed price", "$3.00 a cycle")]
    [DataRow("613 1018 631 30", "", "No one fixed sum")]
    [DataRow("613", "fixed percentage price", "tell these apart")]
    public void A_difference_is_explained_by_the_simplest_line_that_fits(string cents, string kinds, string words)
    {
        (long Kwh, long EnergyCents)[] cycles = [(1000, 14_200), (600, 10_200), (80, 1000), (300, 3200)];

        var differences = new BillDifferences(cents.Split(' ').Select(long.Parse).Zip(cycles, (difference, cycle) => (
            new Statement
            {
                Periods = [new PeriodLine { BilledWh = 1000 * cycle.Kwh }],
                EnergyChargeCents = cycle.EnergyCents,
                AmountDueCents = cycle.EnergyCents + 800,
            },
            cycle.EnergyCents + 800 + difference)));

        Assert.AreEqual(kinds, string.Join(' ', differences.LooksLike.Order()), differences.Verdict);
        Assert.Contains(words, differences.Verdict);
    }

    private string Write(string name, string text) => _site.Folder.Write(name, text);
}
