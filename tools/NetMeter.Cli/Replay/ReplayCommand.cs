using System.CommandLine;
using NetMeter.Cli.Files;
using NetMeter.Cli.Output;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Desktop;
using NetMeter.Intervals;
using NetMeter.Report;
using NetMeter.Simulation.Replay;
using Spectre.Console;

namespace NetMeter.Cli.Replay;

/// <summary><c>netmeter replay</c>: a file of intervals or readings through the firmware.</summary>
internal sealed class ReplayCommand
{
    private readonly Argument<string> _file =
        new("FILE") { Description = "Intervals or register readings: CSV, Green Button XML, .xlsx or .zip." };

    private readonly Option<string> _tariff = TariffSource.CreateOption();
    private readonly Option<bool> _json = new("--json") { Description = "Print the statements as one JSON object." };
    private readonly Option<string> _report = ReportFile.CreateOption();
    private readonly Option<bool> _check = new("--check") { Description = "Only read the file, and say how it was understood." };
    private readonly Option<string> _broker = new("--broker")
    {
        HelpName = "mqtt://HOST:PORT",
        Description = "Publish every read, event and statement there, and end once all are acknowledged.",
    };

    private readonly Option<decimal?> _wrap = new("--wraps-at")
    {
        HelpName = "KWH",
        Description = "For a readings file: where the net meter's registers return to zero, such as 100000.",
    };

    private readonly Option<string> _bank = OpeningBank.CreateOption();
    private readonly ReadDatesFlag _readDates;
    private readonly SiteFlags _site;
    private readonly FileFlags _fileFlags;
    private IAnsiConsole? _progressConsole;

    private ReplayCommand(Command command)
    {
        command.Add(_file);
        command.Add(_tariff);
        _site = new SiteFlags(command).WithElection().WithMetering().WithSettings().WithAccount();
        _readDates = new ReadDatesFlag(command);
        Array.ForEach<Option>([_bank, _wrap, _json, _report, _check, _broker], command.Add);
        _site.With("--id", "id", "ID", "The meter's name in MQTT topics. Default: replay.");
        _site.With("--key", "key", "HEX", "Sign what is published. Other users can see a flag, so prefer a --settings file.");
        _fileFlags = FileFlags.AddForIntervals(command);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "replay",
            "Run your own interval data or meter readings through the firmware, and print its statements.",
            "netmeter replay usage.csv --tariff xcel-co --election rollover --read-day 13");
        command.SetAction(new ReplayCommand(command).Run);
        return command;
    }

    private static long ToWrapWh(decimal? kwh, EnergyFile file) => kwh switch
    {
        null => 0,
        >= 1 and <= 1_000_000_000 when file is ReadingsFile => (long)(kwh * 1000),
        _ => throw new InputException($"--wraps-at {kwh}: give 1 to 1,000,000,000 kWh, and a file of register readings"),
    };

    private static void PrintCheck(string path, EnergyFile file, bool asJson)
    {
        if (asJson)
        {
            JsonOutput.Print(json =>
            {
                json.WriteNumber("rows", file.RowCount);
                json.WriteGaps((file as IntervalFile)?.Gaps ?? []);
            });
        }
        else
        {
            Console.WriteLine($"{(path == "-" ? "The input" : path)} can be replayed: {Figures.Count(file.RowCount, "row")}.");
        }
    }

    private void Run(ParseResult parsed)
    {
        _site.CheckFlags(parsed);
        var report = ReportFile.From(parsed.GetValue(_report));
        var tariff = TariffSource.Load(parsed.GetValue(_tariff));
        LocalZone zone = tariff.Tariff.Zone;
        IReadOnlyList<AccountLine> account = _site.ReadAccount(parsed, zone);
        int[] readDays = _readDates.Read(parsed, _fileFlags.ToOptions(parsed, tariff.Zone));
        string path = parsed.GetRequiredValue(_file);
        EnergyFile file = _fileFlags.ReadEnergy(parsed, path, tariff.Zone);
        if (parsed.GetValue(_check))
        {
            PrintCheck(path, file, parsed.GetValue(_json));
            return;
        }

        Settings settings = _site.ReadSettings(parsed, file.HasProduction);
        var map = new NetFlowMap();
        long startUtcMs = Replayer.StartUtcMs(file);
        (Tariff first, AccountLine[] lines) = TariffSeries.Follow(tariff, account, startUtcMs, Replayer.UnixMs(file.EndUtc));
        OpeningBank? bank = parsed.GetValue(_bank) is { } text ? OpeningBank.Parse(text, first, settings.Election) : null;
        var setup = new ReplaySetup(settings, first, new SystemCrypto())
        {
            Account = bank?.Before(lines, first, settings.Election, startUtcMs) ?? lines,
            ReadDays = ReadDatesFlag.For(readDays, file, zone, settings.ReadDay),
            WrapWh = ToWrapWh(parsed.GetValue(_wrap), file),
            OnRead = report is null ? null : map.Add,
        };
        ReplayResult result = parsed.GetValue(_broker) is { } url ? PlayTo(url, file, setup) : Play(file, setup);
        EventNotes.Print(result, zone);
        AccountFile.WarnOfUnused(account.Where(line => result.Statements is not [.., var last] || line.UtcMs > last.ToUtcMs));
        string[] warnings = TariffNotes.OfUse(first, lines, result.Statements, settings.Terms, file);
        TariffNotes.Print(warnings);

        IReadOnlyList<Gap> gaps = (file as IntervalFile)?.Gaps ?? [];
        if (parsed.GetValue(_json))
        {
            JsonOutput.Print(json =>
            {
                json.WriteStatements(result.Statements);
                json.WriteGaps(gaps);
                json.WriteEvents(result.Events);
            });
        }
        else
        {
            new StatementView(Terminal.Output()).ShowAll(result.Statements, zone, gaps);
        }

        report?.Write(new HtmlReport(ReportFile.TitleOf(path), result.Statements, zone, map)
        {
            Gaps = gaps,
            Warnings = [.. file.Warnings, .. warnings],
        });
    }

    private ReplayResult PlayTo(string url, EnergyFile file, ReplaySetup setup)
    {
        Settings settings = string.IsNullOrWhiteSpace(url)
            ? throw new InputException("--broker: write mqtt://HOST[:PORT]")
            : Live.SettingsFile.FromFlag("--broker", "mqtt.url", url).ApplyTo(setup.Settings);
        using var link = new WaitingLink(Warn);
        ReplayResult result = Play(file, setup with { Settings = settings, Broker = link });
        Console.Error.WriteLine(
            $"The broker acknowledged {Figures.Count(result.ReadCount, "read")}, "
            + $"{Figures.Count(result.Statements.Count(statement => statement.Closed), "statement")} and "
            + $"{Figures.Count(result.Events.Count, "event")} under netmeter/{settings.Id}/");
        return result;
    }

    private ReplayResult Play(EnergyFile file, ReplaySetup setup)
    {
        if (!Terminal.ErrorIsStyled)
        {
            return Replayer.Run(file, setup);
        }

        _progressConsole = Terminal.Error();
        return Terminal.WithProgress(
            _progressConsole, "Running the firmware", bar => Replayer.Run(file, setup with { OnProgress = Terminal.Follow(bar) }));
    }

    private void Warn(string text) => (_progressConsole ?? Terminal.Error()).WriteLine($"warning: {text}");
}
