using System.Text.RegularExpressions;

namespace NetMeter.Intervals;

/// <summary>What a reader has to say about one file: notes, warnings and errors.</summary>
internal sealed partial class Findings(string file)
{
    private const int MaxQuotedLength = 80;
    private const int MaxLines = 50;

    public string File => file;

    /// <summary>The file came by --production, so the flags that settle it are those that begin with that word.</summary>
    public bool IsProduction { get; init; }

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>A file's own text, made fit for a message: short, on one line, and with nothing that a terminal would obey.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        string shown = text.Length > MaxQuotedLength ? $"{text[..MaxQuotedLength]}..." : text.ToString();
        return $"\"{string.Concat(shown.Select(c => char.IsControl(c) ? ' ' : c))}\"";
    }

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    public static string List(IEnumerable<Heading> headings, int most = 12) =>
        string.Join(", ", headings.Take(most)) + (headings.Skip(most).Any() ? " and more" : "");

    public void Note(string text) => AddOnce(Notes, WithOwnFlags(text));

    public void Warn(string text) => AddOnce(Warnings, WithOwnFlags(text));

    public void Include(Findings other, bool withName)
    {
        other.Notes.ForEach(note => Note(withName ? $"{other.File}: {note}" : note));
        other.Warnings.ForEach(warning => Warn(withName ? $"{other.File}: {warning}" : warning));
    }

    public InputException Error(long line, string cause) => InputException.At(file, line, WithOwnFlags(cause));

    public InputException Error(string cause) => new($"{file}: {WithOwnFlags(cause)}");

    /// <summary>The file is not wrong so much as about something else.</summary>
    public InputException NoEnergy(long line, string cause) => new(Error(line, cause).Message) { IsNoEnergy = true };

    private static void AddOnce(List<string> lines, string text)
    {
        if (lines.Count <= MaxLines && !lines.Contains(text))
        {
            lines.Add(lines.Count < MaxLines ? text : "there is more of this kind, which is not shown");
        }
    }

    [GeneratedRegex("--(?=zone|wall-clock|unit|date-order|decimal-mark|stamp|step|values|time-column|usage-point|blocks)")]
    private static partial Regex SharedFlag();

    [GeneratedRegex("--(delivered|received|net)-column( and --received-column)?")]
    private static partial Regex GridColumnFlag();

    private string WithOwnFlags(string text) =>
        IsProduction ? GridColumnFlag().Replace(SharedFlag().Replace(text, "--production-"), "--production-column") : text;
}
