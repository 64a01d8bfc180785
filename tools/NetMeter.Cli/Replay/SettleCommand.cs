using System.CommandLine;
using NetMeter.Cli.Files;
using NetMeter.Cli.Output;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Report;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Replay;

/// <summary><c>netmeter settle</c>: checks paper bills from their typed totals.</summary>
internal sealed class SettleCommand
{
    private readonly Argument<string> _file =
        new("FILE") { Description = "CSV: from,to,period,delivered_kwh,received_kwh, and optionally billed and demand_kw." };

    private readonly Option<string> _tariff = TariffSource.CreateOption();
    private readonly Option<bool> _json = new("--json") { Description = "Print the statements as one JSON object." };
    private readonly Option<string> _report = ReportFile.CreateOption();
    private readonly Option<string> _bank = OpeningBank.CreateOption();
    private readonly SiteFlags _site;
    private readonly FileFlags _fileFlags;

    private SettleCommand(Command command)
    {
        command.Add(_file);
        command.Add(_tariff);
        _site = new SiteFlags(command).WithElection().WithSettings().WithAccount();
        Array.ForEach<Option>([_bank, _json, _report], command.Add);
        _fileFlags = FileFlags.AddForCycles(command);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "settle",
            "Check paper bills: type their kWh into a file, and get the statements that the firmware would make.",
            "netmeter settle bills.csv --tariff xcel-co-example --election rollover");
        command.SetAction(new SettleCommand(command).Run);
        return command;
    }

    private static IEnumerable<string> DoubtsOf(CyclesFile file, IReadOnlyList<Tariff> tariffs)
    {
        if (tariffs.Any(tariff => tariff.HasDemandCharge) && file.Cycles.FirstOrDefault(bill => bill.DemandW.Count == 0) is { } bill)
        {
            yield return $"the tariff charges for demand, and the cycle from {bill.From:O} gives none. Add a column demand_kw";
        }

        if (file.IsNetOnly && tariffs.Any(tariff => tariff.CreditsDollars))
        {
            yield return "the tariff prices exports apart, and the file has only net energy. Give delivered_kwh and received_kwh";
        }
    }

    private void Run(ParseResult parsed)
    {
        _site.CheckFlags(parsed);
        var report = ReportFile.From(parsed.GetValue(_report));
        var source = TariffSource.Load(parsed.GetValue(_tariff));
        LocalZone zone = source.Tariff.Zone;
        IReadOnlyList<AccountLine> account = _site.ReadAccount(parsed, zone);
        long StartOf(DateOnly date) => zone.StartOfDayUtcMs(Calendar.DayNumber(date.Year, date.Month, date.Day));

        // The periods must be known before the dates are, so the file may name those of any date.
        (Tariff oldest, AccountLine[] ever) = TariffSeries.Follow(source, account, 0, long.MaxValue);
        string[] periods = BillSettler.PeriodsOf(oldest, ever);
        IEnumerable<string> InForce(DateOnly from, DateOnly to) => BillSettler.PeriodsOf(
            ever.LastOrDefault(line => line.Tariff is not null && line.UtcMs <= StartOf(from))?.Tariff ?? oldest,
            [.. ever.Where(line => line.UtcMs > StartOf(from) && line.UtcMs < StartOf(to))]);
        string path = parsed.GetRequiredValue(_file);
        CyclesFile file = _fileFlags.ReadCycles(parsed, path, periods, source.Zone, InForce);

        long startUtcMs = StartOf(file.Cycles[0].From);
        (Tariff first, AccountLine[] lines) = TariffSeries.Follow(source, account, startUtcMs, StartOf(file.Cycles[^1].To));
        Settings settings = _site.ReadSettings(parsed, file.HasProduction, file.IsNetOnly);
        OpeningBank? bank = parsed.GetValue(_bank) is { } text ? OpeningBank.Parse(text, first, settings.Election) : null;
        var settler = new BillSettler(settings, first, bank?.Before(lines, first, settings.Election, startUtcMs) ?? lines);
        Statement[] statements = [.. file.Cycles.Select(bill => settler.Settle(bill, periods, path))];
        AccountFile.WarnOfUnused(settler.Waiting);
        string[] warnings =
        [
            .. TariffNotes.OfUse(first, lines, statements, settings.Terms),
            .. DoubtsOf(file, [first, .. lines.Select(line => line.Tariff).OfType<Tariff>()]),
        ];
        TariffNotes.Print(warnings);

        (Statement, long)[] billed = [.. statements.Zip(file.Cycles).Where(pair => pair.Second.BilledCents is not null)
            .Select(pair => (pair.First, pair.Second.BilledCents!.Value))];
        BillDifferences? differences = billed.Length > 0 ? new BillDifferences(billed) : null;
        Show(statements, zone, differences, parsed.GetValue(_json));
        report?.Write(new HtmlReport(ReportFile.TitleOf(path), statements, zone, new NetFlowMap())
        {
            Warnings = [.. file.Warnings, .. warnings],
            Differences = differences?.ToTable(),
        });
    }

    private static void Show(Statement[] statements, LocalZone zone, BillDifferences? differences, bool asJson)
    {
        if (asJson)
        {
            JsonOutput.Print(json =>
            {
                json.WriteStatements(statements);
                differences?.Write(json);
            });
            return;
        }

        var view = new StatementView(Terminal.Output());
        view.ShowAll(statements, zone, []);
        if (differences is not null)
        {
            view.Heading("Against the bills");
            view.Show(differences.ToTable());
        }
    }
}
