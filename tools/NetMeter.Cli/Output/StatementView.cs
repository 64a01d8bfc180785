using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Report;
using Spectre.Console;

namespace NetMeter.Cli.Output;

/// <summary>Statements and tables as text, within 80 columns for a home's figures.</summary>
internal sealed class StatementView(IAnsiConsole console)
{
    public const int Width = 79;
    private const int ReadingWidth = 12;
    private const int AmountWidth = 15;

    public static Style Strong { get; } = new(decoration: Decoration.Bold);

    public static Style Faint { get; } = new(decoration: Decoration.Dim);

    public static Style Accent { get; } = new(Color.Teal, decoration: Decoration.Bold);

    /// <summary>Every statement and then, of several, the overview: the end of the output is what stays on the screen.</summary>
    public void ShowAll(IReadOnlyList<Statement> statements, LocalZone zone, IReadOnlyList<Gap> gaps)
    {
        foreach (StatementSheet sheet in statements.SelectMany(statement => StatementSheet.Of(statement, zone, gaps)))
        {
            Show(sheet);
        }

        if (statements.Count > 1)
        {
            Heading("All cycles");
            Show(FigureTable.Overview(statements));
        }
    }

    public void Show(StatementSheet sheet)
    {
        Heading(sheet.Title);
        Line(Columns(sheet.Subtitle, "Previous", "Current", "").TrimEnd(), Faint);
        bool isMoney = false;
        foreach (SheetRow row in sheet.Rows)
        {
            if (row.IsMoney && !isMoney && sheet.Rows.Count > 3)
            {
                console.WriteLine();
            }

            isMoney |= row.IsMoney;
            Line(Columns(row.Name, row.Previous, row.Current, row.Amount), row.IsTotal ? Strong : Style.Plain);
        }

        ShowNotes(sheet.Notes, Faint);
    }

    public void Show(FigureTable table)
    {
        int[] widths = [.. table.Headings.Select((heading, at) => table.Rows.Append(table.Headings).Max(row => row[at].Length))];
        string gutter = new(' ', Math.Clamp((Width - widths.Sum()) / (widths.Length - 1), 2, 4));
        string Join(string[] cells) => string.Join(
            gutter, cells.Select((cell, at) => at < table.TextColumns ? cell.PadRight(widths[at]) : cell.PadLeft(widths[at]))).TrimEnd();

        Line(Join(table.Headings), Faint);
        for (int at = 0; at < table.Rows.Count; at++)
        {
            Line(Join(table.Rows[at]), at == table.Stressed ? Strong : Style.Plain);
        }

        ShowNotes(table.Verdicts, Strong);
        ShowNotes(table.Notes, Faint);
    }

    public void Heading(string title)
    {
        char rule = console.Profile.Capabilities.Unicode ? '─' : '-';
        console.WriteLine();
        Line($"{title} ".PadRight(Width, rule), Accent);
    }

    public void Line(string text, Style style) => console.Write(new Text(text + "\n", style));

    /// <summary>A name may run into the room of readings that its line does not have.</summary>
    private static string Columns(string name, string previous, string current, string amount)
    {
        string figures = $"{previous} {current,ReadingWidth - 1} {amount,AmountWidth - 1}".TrimStart();
        return $"{name} {figures.PadLeft(Math.Max(0, Width - name.Length - 1))}";
    }

    private void ShowNotes(IReadOnlyList<string> notes, Style style)
    {
        if (notes.Count > 0)
        {
            console.WriteLine();
            Line(string.Join('\n', notes), style);
        }
    }
}
