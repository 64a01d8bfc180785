using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using static NetMeter.Report.Blocks;

namespace NetMeter.Report;

/// <summary>One self-contained page: no script, and nothing fetched.</summary>
public sealed record HtmlReport(string Title, IReadOnlyList<Statement> Statements, LocalZone Zone, NetFlowMap Map)
{
    private const string Question = "Cash-out or rollover, and on which tariff?";

    public IReadOnlyList<Gap> Gaps { get; init; } = [];

    /// <summary>What may make the result differ from a bill.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>If given, the page opens with it, and the statements are those of its cheapest choice.</summary>
    public FigureTable? Comparison { get; init; }

    /// <summary>If given, the page opens with it: the statements beside the amounts that were billed.</summary>
    public FigureTable? Differences { get; init; }

    public string ToHtml()
    {
        Html comparison = Comparison is null ? Html.Empty : $"{Section(Question, Table(Comparison))}<h3>The cheapest in the long run</h3>";
        Html differences = Differences is null ? Html.Empty : Section("Against the bills", Table(Differences));
        Html body = Statements.Count == 0 ? Paragraph("There is no statement.") : Body();
        return Document(
            Title,
            $"""<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">""",
            $"<h1>{Title}</h1>{comparison}{differences}{body}").ToString();
    }

    private Html Body()
    {
        string tariffs = string.Join(", then ", Statements.Select(statement => statement.Tariff).Distinct());
        string elections = string.Join(", then ", Statements.Select(statement => Elections.Name(statement.Election)).Distinct());
        var palette = new Palette(Statements.SelectMany(statement => statement.Periods).Select(period => period.Name));
        IEnumerable<Html> sheets = Statements.SelectMany(
            statement => StatementSheet.Of(statement, Zone, Gaps).Select(sheet => Sheet(sheet, statement == Statements[^1])));
        return Html.Join(
            Paragraph($"{TimeText.Date(Statements[0].FromDay)} to {TimeText.Date(Statements[^1].ToDay)} · {tariffs} · {elections}"),
            $"""<div class="tiles">{Tiles()}</div><div class="charts">{CycleSections.Of(Statements, palette)}</div>""",
            Map.DayCount == 0 ? Html.Empty : MapSection(),
            Html.When(Warnings.Count > 0, Section("About the data", Paragraphs(Warnings))),
            Section("All cycles", Table(FigureTable.Overview(Statements))),
            Section("Statements", Html.Join([.. sheets])));
    }

    private Html Tiles()
    {
        string Total(int flow) => $"{Figures.RoughKwh(Statements.Sum(statement => statement.TotalWh(flow)))} kWh";
        long payoutWh = Statements.Sum(statement => statement.PayoutWh);
        return Html.Join(
            Tile("From the grid", Total(Flow.Delivered)),
            Tile("To the grid", Total(Flow.Received)),
            Html.When(Statements[0].HasProductionMeter, Tile("Solar production", Total(Flow.Production))),
            Tile("All bills", Figures.Dollars(Statements.Sum(statement => statement.AmountDueCents))),
            Html.When(payoutWh > 0, Tile("Cashed out", $"{Figures.RoughKwh(payoutWh)} kWh")),
            Tile("Bank at the end", Figures.Bank(Statements[^1])));
    }

    private Html MapSection()
    {
        string days = $"{TimeText.Date(Map.FirstDay)} to {TimeText.Date(Map.FirstDay + Map.DayCount - 1)}";
        string peak = Map.PeakBoxes().Any() ? " Boxes mark the peak windows." : "";
        Html key = Paragraph($"{days}, local time. Orange is from the grid, teal is to it, and grey has no data.{peak}");
        return Section("Net flow by day and hour", $"""{key}<div class="scroll map">{Charts.Map(Map)}</div>""");
    }
}
