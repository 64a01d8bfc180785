namespace NetMeter.Intervals.Reshaping;

/// <summary>A delimited file whose separator has been found, and which can be read from its start again and again.</summary>
internal sealed class CsvSource
{
    private const int SampleLines = 200;

    // Commas come last: they also stand inside the numbers and dates of files that use another separator.
    private const string Separators = "\t;|,";
    private readonly Stream _stream;
    private readonly string _name;

    public CsvSource(Stream stream, string name, Findings findings)
    {
        _stream = stream;
        _name = name;
        Findings = findings;
        Separator = FindSeparator();
    }

    public Findings Findings { get; }

    public char Separator { get; }

    /// <summary>Whether the line has several cells, of which one is a date.</summary>
    public static bool HasDateCell(string line, char separator)
    {
        string[] cells = line.Split(separator);
        return cells.Length > 1 && cells.Any(cell => StampParser.IsDate(cell.AsSpan().Trim(" \"'=")));
    }

    public CsvRows OpenRows() => new(OpenText(), Separator, Findings);

    /// <summary>Runs a second reading in the middle of a first, which then carries on.</summary>
    public T LookAhead<T>(Func<T> read)
    {
        long position = _stream.Position;
        T result = read();
        _stream.Position = position;
        return result;
    }

    private BoundedReader OpenText() => new(TextEncoding.OpenReader(_stream, _name), Findings, isXml: false);

    private char FindSeparator()
    {
        using BoundedReader reader = OpenText();
        List<string> lines = [];
        while (lines.Count < SampleLines && reader.ReadLine() is { } line)
        {
            lines.Add(line);
        }

        return Separators.MaxBy(separator => (
            lines.Count(line => HasDateCell(line, separator)),
            lines.Count(line => line.Contains(separator, StringComparison.Ordinal))));
    }
}
