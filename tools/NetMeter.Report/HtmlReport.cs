using System.Net;
using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Intervals;

namespace NetMeter.Report;

/// <summary>One self-contained page: no script, and nothing fetched. Every text goes through <see cref="Text"/>.</summary>
public sealed record HtmlReport(string Title, IReadOnlyList<Statement> Statements, LocalZone Zone, NetFlowMap Map)
{
    private const string Question = "Cash-out or rollover, and on which tariff?";
    private const string Caution = "Made by NetMeter, which is not a certified revenue meter. Your utility's bill is the one that counts.";

    public IReadOnlyList<Gap> Gaps { get; init; } = [];

    /// <summary>What may make the result differ from a bill.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>If given, the page opens with it, and the statements are those of its cheapest choice.</summary>
    public FigureTable? Comparison { get; init; }

    public string ToHtml()
    {
        using var css = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
            <title>NetMeter: {Text(Title)}</title>
            <style>{css.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{Text(Title)}</h1>
            {(Comparison is null ? "" : Section(Question, Table(Comparison)) + "<h3>The cheapest in the long run</h3>")}
            {(Statements.Count == 0 ? Paragraph("There is no statement.") : Body())}
            <footer>{Paragraph(Caution)}</footer>
            </body>
            </html>

            """;
    }

    private static string Text(string text) => WebUtility.HtmlEncode(text);

    private static string Paragraph(string text) => $"<p>{Text(text)}</p>";

    private static string Paragraphs(IEnumerable<string> texts) => string.Concat(texts.Select(Paragraph));

    private static string Section(string heading, string html) => $"<section><h2>{Text(heading)}</h2>{html}</section>\n";

    private static string Key(string name, string colour) =>
        $"""<span class="key"><i style="background:{colour}"></i>{Text(name)}</span>""";

    private static string Tile(string name, string figure) => $"""<div class="tile">{Text(name)}<b>{Text(figure)}</b></div>""";

    private static string Table(FigureTable table) =>
        Table(table.Headings, table.Rows.Select((cells, at) => (cells, at == table.Stressed)), table.TextColumns)
        + string.Concat(table.Verdicts.Select(verdict => $"<p><strong>{Text(verdict)}</strong></p>"))
        + Paragraphs(table.Notes);

    private static string Table(string[] headings, IEnumerable<(string[] Cells, bool IsStressed)> rows, int textColumns)
    {
        string Row(string tag, string[] cells, bool isStressed) => (isStressed ? """<tr class="stressed">""" : "<tr>")
            + string.Concat(cells.Select((cell, at) => $"<{tag}{(at < textColumns ? " class=\"text\"" : "")}>{Text(cell)}</{tag}>"))
            + "</tr>\n";

        string body = string.Concat(rows.Select(row => Row("td", row.Cells, row.IsStressed)));
        return $"""<div class="scroll"><table>{Row("th", headings, false)}{body}</table></div>""";
    }

    private static string Sheet(StatementSheet sheet, bool isOpen)
    {
        string table = Table(
            [sheet.Subtitle, "Previous", "Current", ""],
            sheet.Rows.Select(row => ((string[])[row.Name, row.Previous, row.Current, row.Amount], row.IsTotal)),
            textColumns: 1);
        return $"<details{(isOpen ? " open" : "")}><summary>{Text(sheet.Title)}</summary>{table}{Paragraphs(sheet.Notes)}</details>\n";
    }

    private string Body()
    {
        string tariffs = string.Join(", then ", Statements.Select(statement => statement.Tariff).Distinct());
        string elections = string.Join(", then ", Statements.Select(statement => Elections.Name(statement.Election)).Distinct());
        IEnumerable<string> sheets = Statements.SelectMany(
            statement => StatementSheet.Of(statement, Zone, Gaps).Select(sheet => Sheet(sheet, statement == Statements[^1])));
        return Paragraph($"{TimeText.Date(Statements[0].FromDay)} to {TimeText.Date(Statements[^1].ToDay)} · {tariffs} · {elections}")
            + $"""<div class="tiles">{Tiles()}</div><div class="charts">{CycleCharts()}</div>"""
            + (Map.DayCount == 0 ? "" : MapSection())
            + (Warnings.Count == 0 ? "" : Section("About the data", Paragraphs(Warnings)))
            + Section("All cycles", Table(FigureTable.Overview(Statements)))
            + Section("Statements", string.Concat(sheets));
    }

    private string Tiles()
    {
        string Total(int flow) => $"{Figures.RoughKwh(Statements.Sum(statement => statement.TotalWh(flow)))} kWh";
        long payoutWh = Statements.Sum(statement => statement.PayoutWh);
        return Tile("From the grid", Total(Flow.Delivered))
            + Tile("To the grid", Total(Flow.Received))
            + (Statements[0].HasProductionMeter ? Tile("Solar production", Total(Flow.Production)) : "")
            + Tile("All bills", Figures.Dollars(Statements.Sum(statement => statement.AmountDueCents)))
            + (payoutWh > 0 ? Tile("Cashed out", $"{Figures.RoughKwh(payoutWh)} kWh") : "")
            + Tile("Bank at the end", Figures.Bank(Statements[^1]));
    }

    private string CycleCharts()
    {
        string[] periods = [.. Statements.SelectMany(statement => statement.Periods).Select(period => period.Name).Distinct()];
        string keys = string.Concat(periods.Select((name, rank) => Key(StatementLines.Title(name), Charts.ColourOf(rank, periods.Length))));
        string html = Section(
            "Energy by period and month",
            $"<p>kWh from the grid above the line, and to it below.<br>{keys}</p>{Charts.Energy(Statements, periods)}");
        if (Statements.Any(statement => statement.Election != Election.Rollover))
        {
            string payout = Statements.Any(statement => statement.PayoutWh > 0) ? Key("Cashed out", Charts.PayoutColour) : "";
            html += Section("The Solar Bank", $"<p>kWh after each close.<br>{keys}{payout}</p>{Charts.KwhBank(Statements, periods)}");
        }

        if (Statements.Any(statement => statement.Election == Election.Rollover))
        {
            string key = Key("Rollover credit", Charts.DollarColour);
            html += Section("The Solar Bank", $"<p>Dollars after each close.<br>{key}</p>{Charts.DollarBank(Statements)}");
        }

        return html;
    }

    private string MapSection()
    {
        string days = $"{TimeText.Date(Map.FirstDay)} to {TimeText.Date(Map.FirstDay + Map.DayCount - 1)}";
        string peak = Map.PeakBoxes().Any() ? " Boxes mark the peak windows." : "";
        return Section(
            "Net flow by day and hour",
            Paragraph($"{days}, local time. Orange is from the grid, teal is to it, and grey has no data.{peak}") + Charts.Map(Map));
    }
}
