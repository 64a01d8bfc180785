using System.Text.RegularExpressions;

namespace NetMeter.Cli.Tests.Manual;

/// <summary>A fenced block of a page: its language, the words that follow that on the fence, and its lines.</summary>
internal sealed record Block(string Language, string[] Marks, string[] Lines)
{
    public static Block[] AllIn(string page) =>
    [
        .. from match in Regex.Matches(page.ReplaceLineEndings("\n"), @"^```(.*)\n((?:.*\n)*?)```$", RegexOptions.Multiline)
           let words = match.Groups[1].Value.Split(' ')
           select new Block(words[0], words[1..], match.Groups[2].Value.TrimEnd('\n').Split('\n')),
    ];

    public bool Has(string mark) => Marks.Contains(mark);

    public string? ValueOf(string name) =>
        Marks.FirstOrDefault(mark => mark.StartsWith(name + "=", StringComparison.Ordinal))?[(name.Length + 1)..];

    /// <summary>Each line, or a here-document with its lines.</summary>
    public string[] Commands() =>
        [.. Regex.Matches(string.Join('\n', Lines), @".*<<(\w+)\n(?s:.*?)\n\1|.+").Select(match => match.Value)];

    /// <summary>Whether a screen has these lines of the block in this order. Other lines may come between them.</summary>
    public bool IsShown(IEnumerable<string> lines, string screen)
    {
        using IEnumerator<string> shown = screen.Split('\n').AsEnumerable().GetEnumerator();
        return lines.Where(line => line.Trim() is not ("" or "[...]")).Select(PatternOf).All(pattern =>
        {
            while (shown.MoveNext())
            {
                if (Regex.IsMatch(shown.Current, pattern))
                {
                    return true;
                }
            }

            return false;
        });
    }

    private string PatternOf(string line) =>
        @"^\s*" + string.Join(@"\s+", line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(PatternOfWord)) + @"\s*$";

    private string PatternOfWord(string word) => Has("varies") && Regex.IsMatch(word, @"^(\$?\d[\d.,:TZ-]*|[0-9a-f]{4})$")
        ? @"[-$]*[\da-f.,:TZ-]+"
        : string.Join(".*", word.Split("[...]").Select(Regex.Escape));
}
