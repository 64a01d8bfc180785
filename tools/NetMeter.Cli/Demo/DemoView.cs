using System.Globalization;
using NetMeter.Cli.Output;
using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Report;
using NetMeter.Simulation.Replay;
using Spectre.Console;

namespace NetMeter.Cli.Demo;

/// <summary>What the demo prints, line by line as it happens. A pipe gets the same words without the colours.</summary>
internal sealed class DemoView(IAnsiConsole console, Tariff tariff)
{
    private const int BarWidth = 22;

    /// <summary>A full bar: about the most that the synthetic home banks.</summary>
    private const double FullBankWh = 2_200_000;

    private const double FullBankCents = 30_000;
    private static readonly string[] BarColours = ["darkorange3", "gold3", "deepskyblue3", "green"];

    private readonly StatementView _statements = new(console);
    private readonly bool _isUnicode = console.Profile.Capabilities.Unicode;

    public void ShowIntroduction(Election election, string brokerUrl)
    {
        string arrow = _isUnicode ? " → " : " > ";
        _statements.Heading("NetMeter demo");
        console.MarkupLine("A year of a [bold]synthetic[/] Denver solar home goes through the real firmware:");
        console.MarkupLine($"[teal]  {string.Join(arrow, "Modbus meters", "Time of Use registers", "Solar Bank", "flash", "MQTT")}[/]");
        _statements.Line($"Tariff {tariff.Name}, election {Elections.Name(election)}, embedded broker {brokerUrl}", StatementView.Faint);
    }

    public void ShowFirstReads(IEnumerable<ArrivedRead> reads)
    {
        _statements.Heading("Reads arriving on netmeter/demo/reads");
        foreach (ArrivedRead read in reads)
        {
            console.WriteLine(
                $"#{read.Seq}  {Time(Replayer.UnixMs(read.EndUtc))}   delivered {Figures.Kwh(read.DeliveredWh)}   "
                + $"received {Figures.Kwh(read.ReceivedWh)}   production {Figures.Kwh(read.ProductionWh)} kWh");
        }

        _statements.Line("and one more for each quarter-hour of the year", StatementView.Faint);
        _statements.Heading($"{DemoYear.Year}, month by month");
        _statements.Line($"{"",-4}{"Reads",7}{"From grid",11}{"To grid",11}{"Due",9}{"Solar Bank",13}", StatementView.Faint);
    }

    public string Describe(ArrivedRead read) =>
        $"#{read.Seq} {Time(Replayer.UnixMs(read.EndUtc))}  in {Figures.Kwh(read.DeliveredWh)}  out {Figures.Kwh(read.ReceivedWh)}";

    public void ShowMonth(Statement statement, int readCount)
    {
        string Total(int flow) => $"{statement.TotalWh(flow) / 1000.0:N0} kWh";
        string end = statement.PayoutWh > 0 ? $"[green]{Figures.RoughKwh(statement.PayoutWh)} kWh cashed out[/]" : Bar(statement);
        console.MarkupLine(
            ($"[bold]{Figures.Month(statement)[..3]}[/] {readCount,7:N0}{Total(Flow.Delivered),11}{Total(Flow.Received),11}"
            + $"{Figures.Dollars(statement.AmountDueCents),9}{Figures.Bank(statement),13}  {end}").TrimEnd());
    }

    public void ShowFault(long utcMs, string text) => console.MarkupLine($"[red]  {(_isUnicode ? '✗' : 'x')} {Time(utcMs)}  {text}[/]");

    public void ShowRecovery(long utcMs, string text) =>
        console.MarkupLine($"[green]  {(_isUnicode ? '✓' : '+')} {Time(utcMs)}  {text}[/]");

    public void ShowStatement(Statement statement)
    {
        if (statement.Election != Election.Rollover && statement.Periods.Length > 1)
        {
            IEnumerable<string> keys = statement.Periods.Select(
                (period, rank) => $"{Blocks(rank, 2)} [dim]{Markup.Escape(StatementLines.Title(period.Name))}[/]");
            console.MarkupLine($"[dim]Each period has its own bank:[/] {string.Join("  ", keys)}");
        }

        foreach (StatementSheet sheet in StatementSheet.Of(statement, tariff.Zone, []))
        {
            _statements.Show(sheet);
        }
    }

    public void ShowTallies(IReadOnlyList<Tally> tallies, bool agree)
    {
        static string Figure(Tally tally, long value) => tally.IsEnergy ? $"{Figures.Kwh(value)} kWh" : $"{value:N0}";
        _statements.Heading("Counted at an MQTT subscriber");
        _statements.Show(new FigureTable(
            ["", "At the home", "At the subscriber"],
            [.. tallies.Select(tally => (string[])[tally.Name, Figure(tally, tally.Expected), Figure(tally, tally.Arrived)])],
            TextColumns: 1,
            []));
        console.WriteLine();
        console.MarkupLine(agree
            ? "[bold green]Nothing was lost: not one read, not one watt-hour.[/]"
            : "[bold red]The counts differ. This is a bug in NetMeter: please report it.[/]");
        console.WriteLine();
        console.MarkupLine("[dim]With charts:[/]    netmeter demo --report demo.html");
        console.MarkupLine("[dim]A live fleet:[/]   netmeter demo --http 127.0.0.1:8080");
        console.MarkupLine("[dim]Your own data:[/]  netmeter replay usage.csv --tariff xcel-co");
        console.MarkupLine("[dim]Your election:[/]  netmeter compare usage.csv --tariff xcel-co");
    }

    public void ShowFleetStarting(int homes)
    {
        _statements.Heading("A fleet to look at");
        console.MarkupLine($"{homes} [bold]synthetic[/] homes are sending their past to a collector. Ctrl-C ends it.");
    }

    public void ShowPageNews(string text) => _statements.Line(Terminal.Printable(text), StatementView.Strong);

    private string Bar(Statement statement)
    {
        static int Length(double share) => (int)Math.Round(BarWidth * share);
        if (statement.Election == Election.Rollover)
        {
            return Blocks(BarColours.Length - 1, Length(Math.Min(1, statement.BankCents / FullBankCents)));
        }

        double fullWh = Math.Max(FullBankWh, Figures.BankWh(statement));
        return string.Concat(statement.Periods.Select((period, rank) => Blocks(rank, Length(period.BankWh / fullWh))));
    }

    /// <summary>Without colours, the periods differ in shade.</summary>
    private string Blocks(int rank, int count)
    {
        bool hasColours = console.Profile.Capabilities.ColorSystem != ColorSystem.NoColors;
        char block = (!_isUnicode ? "#+-=" : hasColours ? "■■■■" : "█▒░▓")[rank];
        return count == 0 ? "" : $"[{BarColours[rank]}]{new string(block, count)}[/]";
    }

    private string Time(long utcMs) =>
        DateTime.UnixEpoch.AddMilliseconds(tariff.Zone.ToLocalMs(utcMs)).ToString("MMM dd HH:mm", CultureInfo.InvariantCulture);
}
