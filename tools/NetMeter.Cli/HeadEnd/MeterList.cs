using Microsoft.VisualBasic.FileIO;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary>A file of meters' ids: one a line, a table with a column of them, or a keys file. No error repeats any of its text.</summary>
internal static class MeterList
{
    private const int MaxBytes = 256 << 20;
    private static readonly char[] Separators = ['=', ',', ';', '"', ' ', '\t'];
    private static readonly string[] Headings = ["id", "ids", "meter", "meters", "device", "meter id", "meter_id", "meter-id"];

    public static List<string> Read(string path)
    {
        string[] lines = TextFile.Read(path, MaxBytes).Split('\n');
        int first = Array.FindIndex(lines, line => WordsOf(line) is not ([] or ["format", "1"] or ["sep", ..]));
        char delimiter = ",;\t|".MaxBy(mark => first < 0 ? 0 : lines[first].Count(mark));
        int column = first < 0 ? -1 : Array.FindIndex(
            lines[first].Split(delimiter), cell => Headings.Contains(cell.Trim(' ', '"'), StringComparer.OrdinalIgnoreCase));
        List<string> ids = first < 0 ? []
            : column < 0 ? [.. OfLines(path, lines, first)]
            : OfTable(path, lines, first + 1, delimiter, column);
        return ids.Count > 0 ? ids : throw new InputException($"{path}: it names no meter");
    }

    private static string[] WordsOf(string line) => line.Split('#')[0].Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    private static string Checked(string id, string path, int line) =>
        Topics.IsDevice(id) ? id : throw InputException.At(path, line, id.Length == 0 ? "the id is missing" : Topics.DeviceRule);

    private static IEnumerable<string> OfLines(string path, string[] lines, int first) =>
        from index in Enumerable.Range(first, lines.Length - first)
        let words = WordsOf(lines[index])
        where words.Length > 0
        select words.Length == 1 || KeysFile.ParseKey(words[1]) is not null
            ? Checked(words[0], path, index + 1)
            : throw InputException.At(path, index + 1, "write one id a line, or start with a row of headings, one of them id");

    /// <summary>Read as CSV, since part of an address with a line break in it could pass for an id.</summary>
    private static List<string> OfTable(string path, string[] lines, int first, char delimiter, int column)
    {
        using var rows = new TextFieldParser(new StringReader(string.Join('\n', lines[first..]) + "\n\n"))
        {
            Delimiters = [$"{delimiter}"],
            CommentTokens = ["#"],
        };
        List<string> ids = [];
        try
        {
            for (long line = rows.LineNumber; rows.ReadFields() is string[] cells; line = rows.LineNumber)
            {
                if (Array.Exists(cells, cell => cell.Length > 0))
                {
                    ids.Add(Checked(cells.ElementAtOrDefault(column) ?? "", path, first + (int)line));
                }
            }
        }
        catch (MalformedLineException e)
        {
            throw InputException.At(path, first + (int)e.LineNumber, "a quotation mark is not closed, or is out of place");
        }

        return ids;
    }
}
