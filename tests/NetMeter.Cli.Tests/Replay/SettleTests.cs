using System.Text.Json.Nodes;
using NetMeter.Testing;
using static NetMeter.Cli.Tests.Replay.Site;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>The worked examples of Xcel Energy's FAQs, typed as bills.</summary>
[TestClass]
public sealed class SettleTests : IDisposable
{
    private const string Header = "from,to,period,delivered_kwh,received_kwh\n";
    private static readonly string[] ReadDates = ["2022-07-13", "2022-08-11", "2022-09-12", "2022-10-11"];
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public void Three_cycles_under_rollover()
    {
        JsonNode output = Json("settle", ThreeCycles(), "--tariff", "xcel-co-example", "--election", "rollover");

        Assert.AreEqual("11921 8130 1400", Column(output, "energyChargeCents"));
        Assert.AreEqual("0 650 2390", Column(output, "creditEarnedCents"));
        Assert.AreEqual("11921 7480 0", Column(output, "amountDueCents"));
        Assert.AreEqual("0 0 990", Column(output, "bankCents"));
    }

    [TestMethod]
    public void Three_cycles_under_cash_out()
    {
        JsonNode output = Json("settle", ThreeCycles(), "--tariff", "xcel-co-example");

        Assert.AreEqual("212000 105000 0", Column(output, "periods.on.billedWh"));
        Assert.AreEqual("261000 0 0", Column(output, "periods.mid.billedWh"));
        Assert.AreEqual("589000 730000 0", Column(output, "periods.off.billedWh"));
        Assert.AreEqual("0 0 5000", Column(output, "periods.on.bankWh"));
    }

    [TestMethod]
    public void The_text_has_the_utilitys_lines()
    {
        string text = ChildProcess.RunNetMeter("settle", ThreeCycles(), "--tariff", "xcel-co-example").Output;

        Assert.MatchesRegex(@"(?s)29 days.* 1,349\.000 kWh.* 287\.000 kWh.* 1,062\.000 kWh", text);
        Assert.MatchesRegex(@"ECA On-Peak +473\.000 kWh\s+ECA Off-Peak +589\.", text);
    }

    [TestMethod]
    [DataRow("all,1000,100|all,200,300", "all=0", "900000 0", "0 100000")]
    [DataRow("all,400,600|all,400,300|all,500,300", "all=0", "0 0 100000", "200000 100000 0")]
    [DataRow("all,400,300|all,500,300", "all=200", "0 100000", "100000 0")]
    [DataRow("all,400,300|all,500,300", "200", "0 100000", "100000 0")]
    public void Flat_cycles(string cycles, string bank, string billedWh, string bankWh)
    {
        JsonNode output = Json("settle", Bills(cycles.Split('|')), "--tariff", "flat-example", "--bank", bank);

        Assert.AreEqual((billedWh, bankWh), (Column(output, "periods.all.billedWh"), Column(output, "periods.all.bankWh")));
    }

    [TestMethod]
    public void A_bank_may_be_spelled_as_on_the_bill()
    {
        JsonNode output = Json("settle", Bills(["on,10,0 mid,20,0 off,0,0"]), "--bank", "On-Peak=5,Shoulder=12.5");

        Assert.AreEqual(("5000", "7500"), (Column(output, "periods.on.billedWh"), Column(output, "periods.mid.billedWh")));
    }

    [TestMethod]
    public void A_year_end_between_two_bills_is_pointed_out()
    {
        string bills = _folder.Write("bills.csv", $"{Header}2022-12-01,2022-12-31,all,1,3\n2023-01-01,2023-01-31,all,1,0\n");

        Assert.Contains("no cycle contains the end of 2022", ChildProcess.RunNetMeter("settle", bills, "--tariff", "flat-example").Error);
    }

    [TestMethod]
    public void Bills_given_to_replay_are_sent_to_settle() =>
        Assert.Contains("use netmeter settle", ChildProcess.RunNetMeter("replay", ThreeCycles()).Error);

    [TestMethod]
    public void Readings_production_and_recs()
    {
        string bill = _folder.Write("bill.csv", $"{Header.Trim()},production_kwh\n2022-07-13,2022-08-11,all,973,39,357");
        string settings = _folder.Write(
            "site.txt", "reading.delivered-kwh = 36403\nreading.production-kwh = 146\nrec.payment = monthly\nrec.price = 0.04");

        string text = ChildProcess.RunNetMeter("settle", bill, "--tariff", "flat-example", "--settings", settings).Output;

        Assert.MatchesRegex(@"(?s)36,403\.000 +37,376\.000.*Used at Home +318\.000.*Xcel +934\.000.*146\.000 +503\.000.*\$14\.28", text);
    }

    [TestMethod]
    [DataRow("--account", "2022-08-01 end-service", "line 1: end-service closes a cycle, so give it the date on which a bill ends")]
    [DataRow("--account", "2022-08-11 tariff xcel-co-2026", "has energy in mid, which xcel-co-2026 does not have")]
    [DataRow("--account", "2022-08-11 garden 2022-07 5", "line 1: set garden.share-percent")]
    [DataRow("--settings", "\npv.kw = 4", "line 2: unknown setting")]
    public void Bad_input_exits_2_with_its_cause(string flag, string text, string cause)
    {
        ProcessResult result = ChildProcess.RunNetMeter("settle", ThreeCycles(), flag, _folder.Write("extra.txt", text));

        Assert.AreEqual((2, ""), (result.ExitCode, result.Output));
        Assert.Contains(cause, result.Error);
    }

    private string ThreeCycles() =>
        Bills(["on,234,22 mid,507,246 off,608,19", "on,130,25 mid,250,300 off,800,20", "on,15,25 mid,105,275 off,200,25"]);

    private string Bills(string[] cycles) => _folder.Write(
        "bills.csv",
        Header + string.Concat(cycles.SelectMany(
            (rows, at) => rows.Split(' ').Select(row => $"{ReadDates[at]},{ReadDates[at + 1]},{row}\n"))));
}
