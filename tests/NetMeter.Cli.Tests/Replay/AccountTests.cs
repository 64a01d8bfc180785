using NetMeter.Cli.Replay;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Billing;
using NetMeter.Intervals;
using NetMeter.Report;
using NetMeter.Simulation.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>The account's life, from an --account file. The home sends 1 kW to the grid from November to January.</summary>
[TestClass]
public sealed class AccountTests : IDisposable
{
    private const string Garden = "garden.share-percent = 1\ngarden.rate = 0.1";
    private static readonly string Winter = Site.Intervals("2023-11-01T00:00-06:00", 721 + 744 + 744, "0,1,1");
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [TestMethod]
    [DataRow("2024-01-15 ahic 2023 2", "Solar Bank Payout 2023", "0 0 2930")]
    [DataRow("2024-01-01 AHIC 2023 2", "Solar Bank Payout 2023", "0 2930 0")]
    [DataRow("2023-12-01 12:00 elect rollover", "Solar Bank Converted to Dollars", "0 721000 0")]
    [DataRow("2023-12-02 elect rollover", "Solar Bank Cashed Out", "0 1465000 0")]
    [DataRow("2023-12-01 end-service\n2023-12-01 ahic 2023 1", "Solar Bank Cashed Out", "721000 0 0")]
    [DataRow("2023-12-01 new-occupant rollover", "Rollover Bank Dollar Credit", "0 9672 19344")]
    [DataRow("2023-12-05 garden 2023-11 50000", "Garden Credit Posted", "0 5000 0")]
    [DataRow("2023-12-01 tariff xcel-co-2026", "Service and Facility", "0 817 817")]
    [DataRow("2023-12-16 tariff load xcel-co-2026", "Service and Facility", "0 817 817")]
    [DataRow("2023-12-16 set reading.received-kwh = 5", "Total Delivered by Customer", "721000 744000 744000")]
    public void Replay_and_settle_agree_on_a_command(string account, string line, string values)
    {
        IReadOnlyList<Statement> replayed = _site.Replay(Winter, account, Garden, "flat-example").Statements;

        IEnumerable<long> shown = replayed.Select(s => StatementLines.Of(s).FirstOrDefault(l => l.Name == line)?.Value ?? 0);
        Assert.AreEqual(values, string.Join(' ', shown));
        Assert.AreEqual(Printed(replayed), Printed(SettleAgain(replayed)));
    }

    [TestMethod]
    public void The_first_format_of_the_file_still_opens()
    {
        string account = File.ReadAllText(Repo.PathOf("tests/NetMeter.Cli.Tests/Replay/account-v1.txt"));
        _site.Folder.Write("my own.tariff", TariffSource.Load("xcel-co-2026").Text);

        IReadOnlyList<Statement> statements = _site.Replay(Winter, account).Statements;

        Assert.AreEqual(
            "xcel-co-example 721000, xcel-co-2026 372500, xcel-co-2026 371500, xcel-co-2026 744000",
            string.Join(", ", statements.Select(s => $"{s.Tariff} {s.TotalWh(Flow.Received)}")));
        Assert.IsGreaterThan(0, statements[1].Periods.Single(period => period.Name == "mid").BankWh);
    }

    [TestMethod]
    public void A_tariff_takes_over_on_time_between_two_readings()
    {
        string data = Site.ReadingsHeader + "2023-06-03T00:00,0,0\n2023-06-05T00:00,48,0\n";

        Statement s = _site.Replay(data, "2023-06-04 06:00 tariff xcel-co-example", tariff: "flat-example").Statements.Single();

        Assert.AreEqual("all 30000, off 18000", string.Join(", ", s.Periods.Where(p => p.Wh[0] > 0).Select(p => $"{p.Name} {p.Wh[0]}")));
    }

    [TestMethod]
    [DataRow("2023-11-02 elect rollover-kwh", "only change allowed")]
    [DataRow("2023-11-02 elct rollover", "unknown command")]
    [DataRow("2023-11-31 close", "no such date")]
    [DataRow("elect rollover", "a date or a time")]
    [DataRow("2023-11-02 tariff nope", "no such tariff")]
    [DataRow("2023-11-02 10:07 tariff flat-example", "quarter-hour")]
    [DataRow("2023-11-02 time 2036-02-07", "the data sets the time")]
    [DataRow("2023-11-02 set net.meter = s0", "cannot change")]
    [DataRow("2023-11-02 swap net", "readings file")]
    [DataRow("format = 2", "format 1 only")]
    public void A_refusal_names_the_file_and_line(string line, string cause)
    {
        string message = Assert.ThrowsExactly<InputException>(() => _site.Replay(Winter, $"# first\n{line}")).Message;

        Assert.Contains("account.txt, line 2: ", message);
        Assert.Contains(cause, message);
    }

    private static string Printed(IEnumerable<Statement> statements) =>
        string.Join('\n', statements.SelectMany(StatementLines.Of).Select(line => $"{line.Name} {line.PreviousWh} {line.Value}"));

    private List<Statement> SettleAgain(IReadOnlyList<Statement> replayed)
    {
        var tariff = TariffSource.Load("flat-example").Tariff;
        IReadOnlyList<AccountLine> lines = AccountFile.Read(_site.Folder.PathOf("account.txt"), tariff.Zone);
        string[] periods = BillSettler.PeriodsOf(tariff, lines);
        var settler = new BillSettler(VirtualMeters.DefaultSettings(hasProduction: true).With(Garden), tariff, lines);
        BillCycle BillOf(Statement s) => new(
            Figures.Date(s.FromDay),
            Figures.Date(s.ToDay),
            [.. periods.Select(name => new PeriodTotals(0, s.Periods.Where(p => p.Name == name).Sum(p => p.Wh[Flow.Received])))],
            s.TotalWh(Flow.Production));
        return [.. replayed.Select(statement => settler.Settle(BillOf(statement), periods, "bills"))];
    }
}
