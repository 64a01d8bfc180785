namespace NetMeter.Intervals;

/// <summary>What a reader has to say about one file: notes, warnings and errors.</summary>
internal sealed class Findings(string file)
{
    private const int MaxQuotedLength = 80;
    private const int MaxLines = 50;

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>A file's own text, made fit for a message: short, on one line, and with nothing that a terminal would obey.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        string shown = text.Length > MaxQuotedLength ? $"{text[..MaxQuotedLength]}..." : text.ToString();
        return $"\"{string.Concat(shown.Select(c => char.IsControl(c) ? ' ' : c))}\"";
    }

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    public void Note(string text) => AddOnce(Notes, text);

    public void Warn(string text) => AddOnce(Warnings, text);

    public InputException Error(long line, string cause) => InputException.At(file, line, cause);

    public InputException Error(string cause) => new($"{file}: {cause}");

    private static void AddOnce(List<string> lines, string text)
    {
        if (lines.Count <= MaxLines && !lines.Contains(text))
        {
            lines.Add(lines.Count < MaxLines ? text : "there is more of this kind, which is not shown");
        }
    }
}
