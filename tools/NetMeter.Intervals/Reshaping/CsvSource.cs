namespace NetMeter.Intervals.Reshaping;

/// <summary>A delimited file whose separator and shape have been found, and which can be read from its start again and again.</summary>
internal sealed class CsvSource
{
    private const int SampleLines = 200;
    private const int SampleLength = 64 * 1024;

    // Commas come last: they also stand inside the numbers and dates of files that use another separator.
    private const string Separators = "\t;|,";
    private readonly Stream _stream;
    private readonly Func<Rows, Rows> _reshape;

    public CsvSource(Stream stream, ReadOptions options, Findings findings)
    {
        _stream = stream;
        Findings = findings;
        Separator = FindSeparator();
        _reshape = FindShape(options);
    }

    public Findings Findings { get; }

    public char Separator { get; }

    /// <summary>Whether the line has several cells, of which one is a date.</summary>
    public static bool HasDateCell(string line, char separator)
    {
        string[] cells = line.Split(separator);
        return cells.Length > 1 && cells.Any(cell => StampParser.IsDate(cell.AsSpan().Trim(" \"'=")));
    }

    /// <summary>Rows with one time each, under their headings, whatever the shape of the file.</summary>
    public Rows OpenRows() => _reshape(new CsvRows(OpenText(), Separator, Findings));

    /// <summary>Runs a second reading in the middle of a first, which then carries on.</summary>
    public T LookAhead<T>(Func<T> read)
    {
        long position = _stream.Position;
        T result = read();
        _stream.Position = position;
        return result;
    }

    private BoundedReader OpenText() => new(TextEncoding.OpenReader(_stream, Findings.File), Findings, isXml: false);

    /// <summary>The shape shows before the first row that has both a date and a number.</summary>
    private Func<Rows, Rows> FindShape(ReadOptions options)
    {
        using var rows = new CsvRows(OpenText(), Separator, Findings);
        for (int count = 0; count < SampleLines && rows.MoveNext(); count++)
        {
            string[] cells = rows.ToStrings();
            if (Nem12Rows.Begins(cells))
            {
                Findings.Note("layout: NEM12");
                return source => new Nem12Rows(source, options, Findings);
            }

            if (TimesAcross.Find(cells) is { } times)
            {
                Findings.Note($"layout: {times.Count:N0} times across, from {Findings.Quote(cells[times.First])}");
                return source => new AcrossRows(source);
            }

            if (cells.Count(cell => NumberParser.TryParse(cell, out _) || StampParser.IsDate(cell)) > 1
                && cells.Any(cell => NumberParser.TryParse(cell, out _)) && cells.Any(cell => StampParser.IsDate(cell)))
            {
                break;
            }
        }

        return source => source;
    }

    private char FindSeparator()
    {
        using BoundedReader reader = OpenText();
        List<string> lines = [];
        for (int length = 0; lines.Count < SampleLines && length < SampleLength && reader.ReadLine() is { } line; length += line.Length)
        {
            lines.Add(line);
        }

        return Separators.MaxBy(separator => (
            lines.Count(line => HasDateCell(line, separator)),
            lines.Count(line => line.Contains(separator, StringComparison.Ordinal))));
    }
}
