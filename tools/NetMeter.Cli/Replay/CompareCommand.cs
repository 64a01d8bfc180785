using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using NetMeter.Cli.Files;
using NetMeter.Cli.Output;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Desktop;
using NetMeter.Intervals;
using NetMeter.Report;
using NetMeter.Simulation.Replay;
using Calendar = NetMeter.Core.Time.Calendar;

namespace NetMeter.Cli.Replay;

/// <summary><c>netmeter compare</c>: runs the firmware once for each tariff and election.</summary>
internal sealed class CompareCommand
{
    /// <summary>The last AHIC that the firmware knows, in cents per kWh, and its year.</summary>
    private const decimal LastAhic = 1.115m;

    private const int LastAhicYear = 2020;
    private const int FirstAhicYear = 2015;
    private const int MaxTariffs = 16;

    private readonly Argument<string> _file = new("FILE") { Description = "Intervals or register readings, best of a whole year." };
    private readonly Option<string[]> _tariffs = new("--tariff")
    {
        HelpName = "NAME|FILE",
        Description = "A tariff to compare; repeat it for more.",
        DefaultValueFactory = _ => [TariffSource.DefaultName, "xcel-co-2026"],
    };

    private readonly Option<decimal?> _ahic = new("--ahic")
    {
        HelpName = "CENTS",
        Description = $"The cash-out price in cents per kWh. Default: each year's where known, else {LastAhicYear}'s {LastAhic}.",
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print the comparison as one JSON object." };
    private readonly Option<string> _report = ReportFile.CreateOption();
    private readonly SiteFlags _site;
    private readonly FileFlags _fileFlags;

    private CompareCommand(Command command)
    {
        command.Add(_file);
        Array.ForEach<Option>([_tariffs, _ahic], command.Add);
        _site = new SiteFlags(command).WithMetering().WithSettings();
        Array.ForEach<Option>([_json, _report], command.Add);
        _fileFlags = FileFlags.AddForIntervals(command);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "compare",
            "Cash-out or rollover, and on which tariff? See what each would have cost you.",
            "netmeter compare usage.csv --tariff xcel-co-2026 --tariff my.tariff");
        command.SetAction(new CompareCommand(command).Run);
        return command;
    }

    /// <summary>An ahic command for each year of the data that needs a price, as soon as that year has begun.</summary>
    private static AccountLine[] AhicLines(EnergyFile file, LocalZone zone, decimal? cents)
    {
        if (cents is < 0 or > 1000 || cents?.Scale > 4)
        {
            throw new InputException($"--ahic {cents}: give cents per kWh from 0 to 1000, with up to four decimals");
        }

        int firstYear = Calendar.Year(zone.LocalDay(Replayer.UnixMs(file.StartUtc)));
        int lastYear = Calendar.Year(zone.LocalDay(Replayer.UnixMs(file.EndUtc) - 1));
        return
        [
            .. Enumerable.Range(firstYear, Math.Max(0, lastYear - firstYear + 1))
                .Where(year => year >= 2000 && (cents is not null || year is < FirstAhicYear or > LastAhicYear))
                .Select(year => new AccountLine(
                    "--ahic",
                    1,
                    zone.StartOfDayUtcMs(Calendar.DayNumber(year, 1, 1)),
                    string.Create(CultureInfo.InvariantCulture, $"ahic {year} {cents ?? LastAhic}"))),
        ];
    }

    private static Trial Try(string label, string path, EnergyFile file, ReplaySetup setup)
    {
        var map = new NetFlowMap();
        ReplayResult result = Replayer.Run(file, setup with { OnRead = map.Add });
        if (result.Statements.Count == 0 || result.Statements[^1].ToUtcMs == result.Statements[0].FromUtcMs)
        {
            throw new InputException($"{path}: a comparison needs two readings that the firmware believes");
        }

        var outcome = new Outcome(label, setup.Settings.Election, result.Statements, SecondPass.Settle(result.Statements, setup))
        {
            FixedFeeCents = setup.Tariff.Fees.Zip(result.Statements[0].Fees)
                .Where(fee => fee.First is { Kind: FeeKind.PerCycle, Offset: false })
                .Sum(fee => fee.Second.Cents),
        };
        return new Trial(outcome, result, setup.Tariff.Zone, map);
    }

    private static void WriteOutcome(Utf8JsonWriter json, Outcome outcome)
    {
        json.WriteString("tariff", outcome.Tariff);
        json.WriteString("election", Elections.Name(outcome.Election));
        json.WriteNumber("costPerYearCents", outcome.CostPerYearCents);
        json.WriteNumber("laterCostPerYearCents", outcome.LaterCostPerYearCents);
        json.WriteNumber("payoutPerYearCents", outcome.PayoutPerYearCents);
        json.WriteNumber("strandedPerYearCents", outcome.StrandedPerYearCents);
        json.WriteStatements(outcome.Statements);
    }

    private void Run(ParseResult parsed)
    {
        _site.CheckFlags(parsed);
        var report = ReportFile.From(parsed.GetValue(_report));
        (string Label, TariffSource Source)[] tariffs = LoadTariffs(parsed);
        string path = parsed.GetRequiredValue(_file);
        EnergyFile file = _fileFlags.ReadEnergy(parsed, path, tariffs[0].Source.Zone);
        Settings settings = _site.ReadSettings(parsed, file.HasProduction);
        decimal? ahic = parsed.GetValue(_ahic);

        Trial[] trials =
        [
            .. from tariff in tariffs
               from election in (string[])["cash-out", "rollover"]
               let setup = new ReplaySetup(settings.With($"election = {election}"), tariff.Source.Tariff, new SystemCrypto())
               select Try(tariff.Label, path, file, setup with { Account = AhicLines(file, setup.Tariff.Zone, ahic) }),
        ];
        Outcome[] outcomes = [.. trials.Select(trial => trial.Outcome)];
        EventNotes.Print(trials[0].Result, trials[0].Zone);
        bool isAssumed = ahic is null && AhicLines(file, trials[0].Zone, null).Length > 0;
        FigureTable table = Comparison.ToTable(
            outcomes, isAssumed ? [$"Payouts assume the AHIC of {LastAhicYear}, {LastAhic} cents/kWh. Give another with --ahic."] : []);
        if (parsed.GetValue(_json))
        {
            JsonOutput.Print(json => json.WriteObjects("outcomes", outcomes, outcome => WriteOutcome(json, outcome)));
        }
        else
        {
            var view = new StatementView(Terminal.Output());
            view.Heading($"{TimeText.Date(outcomes[0].Statements[0].FromDay)} to {TimeText.Date(outcomes[0].Statements[^1].ToDay)}");
            view.Show(table);
        }

        Trial best = trials[table.Stressed];
        report?.Write(new HtmlReport(ReportFile.TitleOf(path), best.Result.Statements, best.Zone, best.Map)
        {
            Gaps = (file as IntervalFile)?.Gaps ?? [],
            Warnings = file.Warnings,
            Comparison = table,
        });
    }

    /// <summary>A tariff goes by its name or, if an edited copy has kept that name, as it was given.</summary>
    private (string Label, TariffSource Source)[] LoadTariffs(ParseResult parsed)
    {
        string[] given = [.. parsed.GetValue(_tariffs)!.Distinct()];
        TariffSource[] sources = given.Length <= MaxTariffs
            ? [.. given.Select(TariffSource.Load)]
            : throw new InputException($"--tariff: give at most {MaxTariffs}");
        bool areNamedApart = sources.DistinctBy(source => source.Tariff.Name).Count() == sources.Length;
        return [.. sources.Select((source, at) => (areNamedApart ? source.Tariff.Name : given[at], source))];
    }

    private sealed record Trial(Outcome Outcome, ReplayResult Result, LocalZone Zone, NetFlowMap Map);
}
