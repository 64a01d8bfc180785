using System.CommandLine;
using System.Runtime.InteropServices;
using NetMeter.Cli.Live;
using NetMeter.Cli.Output;
using NetMeter.Cli.Replay;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Tariffs;
using NetMeter.Desktop;
using NetMeter.Report;
using NetMeter.Simulation.Replay;
using Spectre.Console;

namespace NetMeter.Cli.Demo;

/// <summary><c>netmeter demo</c>: the whole product at work, with nothing to set up.</summary>
internal sealed class DemoCommand
{
    /// <summary>July's, which has a bank to draw on and the power cut's estimate.</summary>
    private const int StatementShown = 6;

    private readonly Option<string> _tariff = TariffSource.CreateOption();
    private readonly Option<string> _report = ReportFile.CreateOption();
    private readonly PageFlags _page = new();
    private readonly SiteFlags _site;

    private DemoCommand(Command command)
    {
        command.Add(_tariff);
        _site = new SiteFlags(command).WithElection();
        command.Add(_report);
        Array.ForEach(_page.All, command.Options.Add);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "demo",
            "Run a year of a synthetic solar home through the firmware and over MQTT, with an outage and a power cut.",
            "netmeter demo --report demo.html");
        command.SetAction(new DemoCommand(command).Run);
        return command;
    }

    private static ReplayResult RunWithBar(DemoYear year, DemoView view, IAnsiConsole console) =>
        Terminal.WithProgress(console, "reads", bar =>
        {
            year.OnProgress = (share, newest) =>
            {
                bar.Value = share;
                bar.Description = newest is null ? "reads" : view.Describe(newest);
            };
            return year.RunToEnd();
        });

    private static void ShowFleet(PageRequest page, Tariff tariff, DemoView view)
    {
        // Only now is there a database to delete, so until now Ctrl-C has ended the process at once.
        using var stop = new CancellationTokenSource();
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = true;
            stop.Cancel();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        view.ShowFleetStarting(DemoFleet.Homes.Length);
        using var fleet = new DemoFleet(tariff);
        fleet.Run(site => page.Start(site, view.ShowPageNews), stop.Token);
    }

    private int Run(ParseResult parsed)
    {
        var report = ReportFile.From(parsed.GetValue(_report));
        PageRequest? page = _page.Read(parsed);
        Tariff tariff = TariffSource.Load(parsed.GetValue(_tariff)).Tariff;
        var map = new NetFlowMap();
        var setup = new ReplaySetup(_site.ReadSettings(parsed, hasProduction: true), tariff, new SystemCrypto()) { OnRead = map.Add };
        IAnsiConsole console = Terminal.Output();
        var view = new DemoView(console, tariff);
        using var year = new DemoYear(setup, view);

        view.ShowIntroduction(setup.Settings.Election, year.BrokerUrl);
        year.Begin();
        ReplayResult result = Terminal.OutputIsStyled ? RunWithBar(year, view, console) : year.RunToEnd();
        view.ShowStatement(result.Statements[StatementShown]);
        IReadOnlyList<Tally> tallies = year.Count();
        bool agree = tallies.All(tally => tally.Arrived == tally.Expected);
        view.ShowTallies(tallies, agree);
        report?.Write(new HtmlReport("A synthetic Denver solar home", result.Statements, tariff.Zone, map));
        if (page is not null)
        {
            ShowFleet(page, tariff, view);
        }

        return agree ? 0 : 1;
    }
}
