namespace NetMeter.Core.Text;

/// <summary>Walks the <c>key = value</c> lines of a tariff or settings file, past comments and blank lines, with any line end.</summary>
internal sealed class KeyValueReader
{
    public const int MaxChars = 16 * 1024;
    public const int MaxLineChars = 250;

    public int Line;
    public string Key = "";
    public string Value = "";
    private readonly string _text;
    private int _at;

    public KeyValueReader(string text)
    {
        if (text.Length > MaxChars)
        {
            throw new BadInputException("the text is longer than 16 KiB");
        }

        _text = text;
    }

    /// <summary>The line without its comment: a # at the start or after a space, outside double quotes.</summary>
    public static string WithoutComment(char[] chars, int start, int end)
    {
        bool quoted = false;
        for (int i = start; i < end; i++)
        {
            char before = i == start ? ' ' : chars[i - 1];
            bool afterSpace = before == ' ' || before == '\t' || before == '\uFEFF' || before == '\u00A0';
            quoted ^= chars[i] == '"' && (quoted || afterSpace || before == '=');
            if (chars[i] == '#' && !quoted && afterSpace)
            {
                end = i;
            }
        }

        return end == start ? "" : Words.Trim(new string(chars, start, end - start));
    }

    public bool Next()
    {
        while (_at < _text.Length)
        {
            string line = NextLine();
            if (line.Length == 0)
            {
                continue;
            }

            // The line itself is not quoted in these messages, since it may hold a secret.
            int equals = line.IndexOf('=');
            if (line.Length > MaxLineChars || equals <= 0)
            {
                throw new BadInputException(Line, equals <= 0 ? "expected key = value" : "the line is longer than 250 characters");
            }

            Key = Words.Trim(line.Substring(0, equals));
            Value = Words.Trim(Words.From(line, equals + 1));
            if (Value.Length >= 2 && Value[0] == '"' && Value[Value.Length - 1] == '"')
            {
                Value = Words.Clip(Value.Substring(1), Value.Length - 2);
            }

            return true;
        }

        return false;
    }

    private string NextLine()
    {
        _ = new byte[Words.HoleBytes];

        // A line at a time, since the whole text as characters would take twice its own heap.
        int end = _text.IndexOfAny(new[] { '\r', '\n' }, _at);
        end = end < 0 ? _text.Length : end;
        char[] chars = end == _at ? new char[0] : _text.ToCharArray(_at, end - _at);
        for (int i = 0; i < chars.Length; i++)
        {
            chars[i] = chars[i] < ' ' && chars[i] != '\t' ? Utf8.Replacement : chars[i];
        }

        string line = WithoutComment(chars, 0, chars.Length);
        _at = end + (end + 1 < _text.Length && _text[end] == '\r' && _text[end + 1] == '\n' ? 2 : 1);
        Line++;
        return line.IndexOf(Utf8.Replacement) < 0
            ? line
            : throw new BadInputException(Line, "the line has a character that cannot be read; save the file as UTF-8");
    }
}
