namespace NetMeter.Report;

/// <summary>The parts from which the report and the live page are built. report.css styles them.</summary>
internal static class Blocks
{
    /// <summary>A table with more columns is laid out as cards on a phone.</summary>
    private const int MaxPhoneColumns = 4;

    private const string Caution = "Made by NetMeter, which is not a certified revenue meter. Your utility's bill is the one that counts.";

    private static readonly Html Styles = Resource<Html>("report.css");

    /// <summary>A text file that is embedded beside a type.</summary>
    public static Html Resource<T>(string name)
    {
        using var reader = new StreamReader(typeof(T).Assembly.GetManifestResourceStream(name)!);
        return Html.Trusted(reader.ReadToEnd());
    }

    public static Html Document(string title, Html head, Html body) => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>NetMeter: {title}</title>
        <style>{Styles}</style>
        {head}
        </head>
        <body>
        {body}
        <footer>{Paragraph(Caution)}</footer>
        </body>
        </html>

        """;

    public static Html Paragraph(string text) => $"<p>{text}</p>";

    public static Html Paragraphs(IEnumerable<string> texts) => Html.Each(texts, Paragraph);

    public static Html Section(string heading, Html body) => $"<section><h2>{heading}</h2>{body}</section>\n";

    public static Html Key(string name, string colour) => $"""<span class="key"><i style="background:{colour}"></i>{name}</span> """;

    public static Html Tile(string name, string figure) => $"""<div class="tile">{name}<b>{figure}</b></div>""";

    public static Html Table(FigureTable table) => Html.Join(
        Table(
            table.Headings.Length > MaxPhoneColumns ? "cards" : "plain",
            table.Headings,
            table.Rows.Select((cells, at) => (Texts(cells), at == table.Stressed)),
            table.TextColumns),
        Html.Each(table.Verdicts, verdict => $"<p><strong>{verdict}</strong></p>"),
        Paragraphs(table.Notes));

    public static Html Table(string style, string[] headings, IEnumerable<(Html[] Cells, bool IsStressed)> rows, int textColumns)
    {
        Html Side(int column) => Html.When(column < textColumns, $" class=\"text\"");
        Html Label(int column) => Html.When(column >= textColumns && headings[column].Length > 0, $" data-label=\"{headings[column]}\"");
        Html Cells(Html[] cells) => Html.Each(cells.Index(), cell => $"<td{Side(cell.Index)}{Label(cell.Index)}>{cell.Item}</td>");

        Html head = Html.Each(headings.Index(), heading => $"<th{Side(heading.Index)}>{heading.Item}</th>");
        Html body = Html.Each(rows, row => $"<tr{Html.When(row.IsStressed, $" class=\"stressed\"")}>{Cells(row.Cells)}</tr>\n");
        return $"""<div class="scroll"><table class="{style}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>""";
    }

    public static Html Sheet(StatementSheet sheet, bool isOpen)
    {
        Html table = Table(
            "sheet",
            [sheet.Subtitle, "Previous", "Current", ""],
            sheet.Rows.Select(row => (Texts([row.Name, row.Previous, row.Current, row.Amount]), row.IsTotal)),
            textColumns: 1);
        return $"<details{Html.When(isOpen, $" open")}><summary>{sheet.Title}</summary>{table}{Paragraphs(sheet.Notes)}</details>\n";
    }

    private static Html[] Texts(string[] cells) => [.. cells.Select(cell => (Html)$"{cell}")];
}
