using nietras.SeparatedValues;

namespace NetMeter.Intervals.Reshaping;

/// <summary>The rows of delimited text. Reading a cell allocates nothing.</summary>
internal sealed class CsvRows(TextReader text, char separator, Findings findings) : Rows
{
    private const string OpenQuote = "a quotation mark opens here and is not closed";

    private static readonly SepReaderOptions Options = new()
    {
        HasHeader = false,
        DisableColCountCheck = true,
        Unescape = true,
        Trim = SepTrim.Outer,
    };

    private SepReader? _reader;
    private long _nextLine = 1;

    public override ReadOnlySpan<char> this[int column]
    {
        get
        {
            ReadOnlySpan<char> cell = column >= 0 && column < Count ? _reader!.Current[column].Span.Trim() : [];

            // Spreadsheets are told that a cell is text with ="..." or a leading apostrophe.
            return cell switch
            {
                ['=', '"', .. var inside, '"'] => inside.Trim(),
                ['\'', ..] => cell.Trim('\'').Trim(),
                _ => cell,
            };
        }
    }

    public override bool MoveNext()
    {
        try
        {
            _reader ??= (Options with { Sep = new Sep(separator) }).From(text);
            if (!_reader.MoveNext())
            {
                return false;
            }
        }
        catch (NotSupportedException)
        {
            // Sep gives up on a row of many megabytes, and only an open quotation makes one out of short lines.
            throw findings.Error(_nextLine, OpenQuote);
        }

        SepReader.Row row = _reader.Current;

        // Without a header, Sep's own number for the first row is one too high.
        Line = _nextLine;
        _nextLine += 1 + Math.Max(row.Span.Count('\n'), row.Span.Count('\r'));
        Count = row.ColCount;

        // A cell may hold a line break, as a wrapped heading does, but not whole rows of data.
        if (row.Span.ContainsAny('\r', '\n')
            && (row.Span.Length > Limits.MaxCellLength
                || row.ToString().Split('\r', '\n').Skip(1).Any(line => CsvSource.HasDateCell(line, separator))))
        {
            throw findings.Error(Line, OpenQuote);
        }

        return true;
    }

    public override void Dispose()
    {
        _reader?.Dispose();
        text.Dispose();
    }
}
