namespace NetMeter.Intervals.Unpacking;

/// <summary>Refuses an overlong cell or line before a parser buffers it. XML is often one line, so there only its elements count.</summary>
internal sealed class BoundedReader(TextReader inner, Findings findings, bool isXml) : TextReader
{
    private long _line = 1;
    private int _length;
    private int _cellLength;
    private char _previous = ' ';

    public override int Peek() => inner.Peek();

    public override int Read()
    {
        Span<char> one = stackalloc char[1];
        return Read(one) == 1 ? one[0] : -1;
    }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        int count = inner.Read(buffer);
        foreach (ref char c in buffer[..count])
        {
            if (_previous == '\0' && c != '\0')
            {
                throw findings.Error(_line, TextEncoding.ZeroByte);
            }

            _line += c == '\r' || (c == '\n' && _previous != '\r') ? 1 : 0;
            _length = isXml || c is '\r' or '\n' ? 0 : _length + 1;
            _cellLength = c is '\r' or '\n' || (isXml ? c == '<' : c is ',' or ';' or '\t' or '|') ? 0 : _cellLength + 1;
            _previous = c;
            if (_length > Limits.MaxLineLength || _cellLength > Limits.MaxCellLength)
            {
                (string what, int limit) = _length > Limits.MaxLineLength
                    ? ("the line", Limits.MaxLineLength)
                    : (isXml ? "an element" : "a cell", Limits.MaxCellLength);
                throw findings.Error(_line, $"{what} is longer than the limit of {limit:N0} characters");
            }

            // Padding, the DOS end mark, no-break spaces, and the marks of files that were joined together.
            c = c is '\0' or '\u001A' or '\u00A0' or '\u202F' or '\u200B' or '\uFEFF' ? ' ' : c;
        }

        return count;
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
