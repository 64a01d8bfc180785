using System.Globalization;
using NetMeter.Cli.Output;
using NetMeter.Intervals.Writing;

namespace NetMeter.Cli.Field;

/// <summary>A column's name in CSV, and its heading on screen. One with no heading is left off the screen, which has 80 columns.</summary>
internal sealed record Column(string Name, string? Heading = null);

/// <summary>Rows of text, decimal numbers and nulls.</summary>
internal sealed record Table(string Title, IReadOnlyList<Column> Columns, IReadOnlyList<object?[]> Rows)
{
    public void WriteCsv(TextWriter writer)
    {
        foreach (IEnumerable<object?> row in Rows.Prepend([.. Columns.Select(column => column.Name)]))
        {
            writer.WriteLine(string.Join(',', row.Select(cell => cell is string ? IntervalCsv.TextCell(Show(cell)) : Show(cell))));
        }
    }

    public void WriteText(TextWriter writer)
    {
        int[] shown = [.. Enumerable.Range(0, Columns.Count).Where(i => Columns[i].Heading is not null)];
        object?[][] lines = [[.. Columns.Select(column => column.Heading)], .. Rows];
        int[] widths = [.. Enumerable.Range(0, Columns.Count).Select(i => lines.Max(line => Show(line[i]).Length))];
        bool[] isNumber = [.. Enumerable.Range(0, Columns.Count).Select(i => Rows.Any(row => row[i] is decimal))];
        writer.WriteLine(Terminal.Printable(Title));
        foreach (object?[] line in lines)
        {
            IEnumerable<string> cells =
                shown.Select(i => isNumber[i] ? Show(line[i]).PadLeft(widths[i]) : Show(line[i]).PadRight(widths[i]));
            writer.WriteLine(string.Join("  ", cells).TrimEnd());
        }
    }

    private static string Show(object? cell) => Terminal.Printable(Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "");
}
