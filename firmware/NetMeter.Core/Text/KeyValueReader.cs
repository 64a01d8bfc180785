namespace NetMeter.Core.Text;

/// <summary>Walks the <c>key = value</c> lines of a tariff or settings file, past comments and blank lines, with any line end.</summary>
internal sealed class KeyValueReader
{
    public const int MaxChars = 16 * 1024;
    public const int MaxLineChars = 250;

    public int Line;
    public string Key = "";
    public string Value = "";
    private readonly char[] _chars;
    private int _at;

    public KeyValueReader(string text)
    {
        if (text.Length > MaxChars)
        {
            throw new BadInputException("the text is longer than 16 KiB");
        }

        _chars = text.ToCharArray();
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
        while (_at < _chars.Length)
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
        int start = _at;
        while (_at < _chars.Length && _chars[_at] != '\n' && _chars[_at] != '\r')
        {
            _chars[_at] = _chars[_at] < ' ' && _chars[_at] != '\t' ? Utf8.Replacement : _chars[_at];
            _at++;
        }

        string line = WithoutComment(_chars, start, _at);
        _at += _at + 1 < _chars.Length && _chars[_at] == '\r' && _chars[_at + 1] == '\n' ? 2 : 1;
        Line++;
        return line.IndexOf(Utf8.Replacement) < 0
            ? line
            : throw new BadInputException(Line, "the line has a character that cannot be read; save the file as UTF-8");
    }
}
