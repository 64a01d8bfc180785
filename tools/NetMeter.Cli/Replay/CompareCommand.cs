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

    private static readonly Election[] Compared = [Election.CashOut, Election.Rollover];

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
    private readonly Option<string> _bank = OpeningBank.CreateOption();
    private readonly ReadDatesFlag _readDates;
    private readonly SiteFlags _site;
    private readonly FileFlags _fileFlags;

    private CompareCommand(Command command)
    {
        command.Add(_file);
        Array.ForEach<Option>([_tariffs, _ahic], command.Add);
        _site = new SiteFlags(command).WithMetering().WithSettings().WithAccount();
        _readDates = new ReadDatesFlag(command);
        Array.ForEach<Option>([_bank, _json, _report], command.Add);
        _fileFlags = FileFlags.AddForIntervals(command);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "compare",
            "Cash-out or rollover, and on which tariff? See what each would have cost you.",
            "netmeter compare usage.csv --tariff xcel-co --tariff my.tariff");
        command.SetAction(new CompareCommand(command).Run);
        return command;
    }

    /// <summary>An ahic command for each year of the data that needs a price, as soon as that year has begun.</summary>
    private static AccountLine[] AhicLines(EnergyFile file, LocalZone zone, decimal? cents, IReadOnlyList<AccountLine> account)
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
                .Where(year => !account.Any(line => line.Name == "ahic" && line.UtcMs <= Replayer.UnixMs(file.EndUtc)
                    && line.Command.Split(' ', StringSplitOptions.RemoveEmptyEntries).ElementAtOrDefault(1) == $"{year}"))
                .Select(year => new AccountLine(
                    "--ahic",
                    1,
                    zone.StartOfDayUtcMs(Calendar.DayNumber(year, 1, 1)),
                    string.Create(CultureInfo.InvariantCulture, $"ahic {year} {cents ?? LastAhic}"))),
        ];
    }

    private static IEnumerable<string> Assumptions(bool isAhicAssumed, OpeningBank? bank)
    {
        if (isAhicAssumed)
        {
            yield return $"Payouts assume the AHIC of {LastAhicYear}, {LastAhic} cents/kWh. Give another with --ahic.";
        }

        if (bank is not null)
        {
            yield return bank.Wh.Count > 0
                ? "The first year starts with --bank instead, which rollover turns into dollars."
                : "Under rollover the first year starts with --bank. Dollars cannot go back to kWh.";
        }
    }

    /// <summary>The series stands for today's prices, unless all of the data was billed on a rate that has since been withdrawn.</summary>
    private static Tariff StandsFor(TariffSource source, int lastDay) =>
        source.IsSeries && TariffSeries.On(lastDay).Tariff is var last && last.WithdrawnDay <= TariffSource.Today ? last : source.Tariff;

    private static Trial Try(string label, string path, EnergyFile file, ReplaySetup setup)
    {
        var map = new NetFlowMap();
        ReplayResult result = Replayer.Run(file, setup with { OnRead = map.Add });
        if (result.Statements.Count == 0 || result.Statements[^1].ToUtcMs == result.Statements[0].FromUtcMs)
        {
            throw new InputException($"{path}: a comparison needs two readings that the firmware believes");
        }

        var outcome = new Outcome(label, setup.Settings.Election, result.Statements, Later(file, result.Statements, setup))
        {
            FixedFeeCents = setup.Tariff.Fees.Zip(result.Statements[0].Fees)
                .Where(fee => fee.First is { Kind: FeeKind.PerCycle, Offset: false } && fee.First.Name == fee.Second.Name
                    && Math.Abs((fee.Second.Cents * 10_000) - fee.First.RateMicro) <= 5_000)
                .Sum(fee => fee.Second.Cents),
        };
        return new Trial(outcome, result, setup, map);
    }

    /// <summary>The same data from the bank that it left. Where the statements do not tell all, the firmware runs once more.</summary>
    private static IReadOnlyList<Statement> Later(EnergyFile file, IReadOnlyList<Statement> statements, ReplaySetup setup)
    {
        if (!setup.Tariff.HasDemandCharge && setup.Account.All(line => line.Name == "ahic"))
        {
            return SecondPass.Settle(statements, setup);
        }

        Election election = statements[^1].Election;
        IEnumerable<AccountLine> lines = setup.Account.Where(line => line.Name is not ("elect" or "opening-bank"));
        return Replayer.Run(file, setup with
        {
            Settings = setup.Settings.With($"election = {Elections.Name(election)}"),
            Account = OpeningBank.After(statements[^1]).Before(lines, setup.Tariff, election, Replayer.StartUtcMs(file)),
        }).Statements;
    }

    private static void WriteOutcome(Utf8JsonWriter json, Outcome outcome, bool isOffered, bool isRecommended)
    {
        json.WriteString("tariff", outcome.Tariff);
        json.WriteString("election", Elections.Name(outcome.Election));
        json.WriteNumber("costPerYearCents", outcome.CostPerYearCents);
        json.WriteNumber("laterCostPerYearCents", outcome.LaterCostPerYearCents);
        json.WriteNumber("payoutPerYearCents", outcome.PayoutPerYearCents);
        json.WriteNumber("strandedPerYearCents", outcome.StrandedPerYearCents);
        json.WriteBoolean("offered", isOffered);
        json.WriteBoolean("recommended", isRecommended);
        json.WriteStatements(outcome.Statements);
    }

    private void Run(ParseResult parsed)
    {
        _site.CheckFlags(parsed);
        var report = ReportFile.From(parsed.GetValue(_report));
        (string Label, TariffSource Source)[] tariffs = LoadTariffs(parsed);
        LocalZone zone = tariffs[0].Source.Tariff.Zone;
        IReadOnlyList<AccountLine> account = _site.ReadAccount(parsed, zone);
        int[] readDays = _readDates.Read(parsed, _fileFlags.ToOptions(parsed, tariffs[0].Source.Zone));
        string path = parsed.GetRequiredValue(_file);
        EnergyFile file = _fileFlags.ReadEnergy(parsed, path, tariffs[0].Source.Zone);
        Settings settings = _site.ReadSettings(parsed, file.HasProduction);
        decimal? ahic = parsed.GetValue(_ahic);
        (long startUtcMs, long endUtcMs) = (Replayer.StartUtcMs(file), Replayer.UnixMs(file.EndUtc));
        (Tariff First, AccountLine[] Lines)[] plans =
            [.. tariffs.Select(tariff => TariffSeries.Follow(tariff.Source, account, startUtcMs, endUtcMs))];
        OpeningBank? bank = ReadBank(parsed, [.. plans.Select(plan => plan.First)], settings.Election);

        ReplaySetup SetUp(Tariff tariff, AccountLine[] lines, Election election)
        {
            lines = [.. AhicLines(file, tariff.Zone, ahic, account).Concat(lines).OrderBy(line => line.UtcMs)];
            return new ReplaySetup(settings.With($"election = {Elections.Name(election)}"), tariff, new SystemCrypto())
            {
                Account = bank?.Before(lines, tariff, election, startUtcMs) ?? lines,
                ReadDays = ReadDatesFlag.For(readDays, file, tariff.Zone, settings.ReadDay),
            };
        }

        Trial[] trials =
        [
            .. from pair in tariffs.Zip(plans)
               from election in Compared
               select Try(pair.First.Label, path, file, SetUp(pair.Second.First, pair.Second.Lines, election)),
        ];
        EventNotes.Print(trials[0].Result, zone);
        AccountFile.WarnOfUnused(account.Where(line => line.UtcMs > endUtcMs));
        string[] warnings = [.. trials.SelectMany(trial =>
            TariffNotes.OfUse(trial.Setup.Tariff, trial.Setup.Account, trial.Result.Statements, settings.Terms, file)).Distinct()];
        TariffNotes.Print(warnings);

        Outcome[] outcomes = [.. trials.Select(trial => trial.Outcome)];
        int lastDay = zone.LocalDay(endUtcMs - 1);
        var offers = new Offers(
            [.. outcomes.Select((outcome, row) => (outcome, StandsFor(tariffs[row / Compared.Length].Source, lastDay)))],
            TariffSource.Today);
        bool isAssumed = ahic is null && plans.Any(plan => !plan.First.CreditsDollars) && AhicLines(file, zone, null, account).Length > 0;
        FigureTable table = offers.AddTo(Comparison.ToTable(outcomes, Assumptions(isAssumed, bank)));
        if (parsed.GetValue(_json))
        {
            JsonOutput.Print(json => json.WriteObjects(
                "outcomes",
                outcomes.Index(),
                row => WriteOutcome(json, row.Item, offers.IsOffered(row.Index), offers.IsRecommended(row.Index))));
        }
        else
        {
            var view = new StatementView(Terminal.Output());
            view.Heading($"{TimeText.Date(outcomes[0].Statements[0].FromDay)} to {TimeText.Date(outcomes[0].Statements[^1].ToDay)}");
            view.Show(table);
        }

        Trial best = trials[offers.Best];
        report?.Write(new HtmlReport(ReportFile.TitleOf(path), best.Result.Statements, best.Setup.Tariff.Zone, best.Map)
        {
            Gaps = (file as IntervalFile)?.Gaps ?? [],
            Warnings = [.. file.Warnings, .. warnings],
            Comparison = table,
        });
    }

    /// <summary>One bank serves every row, so its form says what it is. A bare figure goes by the first tariff.</summary>
    private OpeningBank? ReadBank(ParseResult parsed, Tariff[] tariffs, Election election) => parsed.GetValue(_bank) switch
    {
        null => null,
        string text when text.Contains('=', StringComparison.Ordinal) =>
            OpeningBank.Parse(text, [.. tariffs.SelectMany(tariff => tariff.Periods).Distinct()], inDollars: false),
        string text when text.StartsWith('$') || tariffs[0].Periods.Length > 1 => OpeningBank.Parse(text, [], inDollars: true),
        string text => OpeningBank.Parse(text, tariffs[0], election),
    };

    /// <summary>A tariff goes by its name or, if an edited copy has kept that name, as it was given.</summary>
    private (string Label, TariffSource Source)[] LoadTariffs(ParseResult parsed)
    {
        string[] given = [.. parsed.GetValue(_tariffs)!.Distinct()];
        TariffSource[] sources = given.Length <= MaxTariffs
            ? [.. given.Select(TariffSource.Load)]
            : throw new InputException($"--tariff: give at most {MaxTariffs}");
        string[] names = [.. sources.Select(source => source.IsSeries ? TariffSeries.Name : source.Tariff.Name)];
        return [.. (names.Distinct().Count() == names.Length ? names : given).Zip(sources)];
    }

    private sealed record Trial(Outcome Outcome, ReplayResult Result, ReplaySetup Setup, NetFlowMap Map);
}
