using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

internal enum Keyed
{
    Nothing,
    Line,
    TooLong,
    Interrupt,
}

/// <summary>Turns a terminal's bytes into lines: any line end, echo, backspace, and deafness to escape sequences and noise.</summary>
internal sealed class LineEditor
{
    public const int Interrupt = 0x03;
    private const int MaxBytes = 300;
    private const int StartOfHeading = 0x01;
    private const int EraseLine = 0x15;
    private const int Escape = 0x1B;
    private const int SlashWithEvenParity = 0xAF;

    /// <summary>After <see cref="Keyed.Line"/>: the line.</summary>
    public string Line = string.Empty;

    /// <summary>A meter reader's request came with 7 data bits and even parity, which an 8N1 port sees as a high bit.</summary>
    public bool SevenBit;

    private readonly byte[] _bytes = new byte[MaxBytes];
    private int _length;
    private int _previous;
    private int _swallow;
    private bool _inSequence;
    private bool _tooLong;

    /// <summary>A line that starts with a slash is a meter reader's, which must not be echoed.</summary>
    public bool IsRequest { get; private set; }

    public void Reset()
    {
        System.Array.Clear(_bytes, 0, _length);
        _length = 0;
        _tooLong = false;
        IsRequest = false;
    }

    /// <param name="c">The byte received.</param>
    /// <param name="echo">Where to echo it, or null.</param>
    /// <param name="atPrompt">A command is expected, and so a meter reader's request may come too.</param>
    public Keyed Feed(int c, TextBuffer? echo, bool atPrompt)
    {
        if (atPrompt && _length == 0 && (c & 0x7F) == '/')
        {
            IsRequest = true;
            SevenBit = c == SlashWithEvenParity;
        }

        c &= IsRequest ? 0x7F : 0xFF;
        echo = IsRequest ? null : echo;
        int previous = _previous;
        _previous = c;
        if (IsInSequence(c, previous) || (c == '\n' && previous == '\r'))
        {
            return Keyed.Nothing;
        }

        if (c == '\r' || c == '\n')
        {
            return EndLine();
        }

        if (c == '\b' || c == 0x7F || c == EraseLine)
        {
            Erase(c == EraseLine, echo);
        }
        else if (c >= ' ' || c == '\t')
        {
            Insert(c == '\t' ? ' ' : c, echo);
        }

        return c == Interrupt ? Keyed.Interrupt : Keyed.Nothing;
    }

    /// <summary>Cursor keys send ESC [ or ESC O and a final letter. A meter reader signs off with SOH B 0 ETX and a check byte.</summary>
    private bool IsInSequence(int c, int previous)
    {
        if (_swallow > 0 || ((previous & 0x7F) == StartOfHeading && c == 'B'))
        {
            _swallow = _swallow > 0 ? _swallow - 1 : 3;
            return true;
        }

        bool starts = previous == Escape && (c == '[' || c == 'O');
        bool inside = starts || (_inSequence && c >= ' ');
        _inSequence = starts || (inside && c < '@');
        return inside;
    }

    private void Insert(int c, TextBuffer? echo)
    {
        // A byte that can neither start nor continue a UTF-8 character is noise.
        bool continues = (c & 0xC0) == 0x80;
        if (c >= 0xF0 || (continues && (_length == 0 || _bytes[_length - 1] < 0x80)))
        {
            return;
        }

        _tooLong |= _length == MaxBytes;
        if (!_tooLong)
        {
            _bytes[_length++] = (byte)c;
            (continues ? null : echo)?.AddByte(c < 0x80 ? c : '?');
        }
    }

    private void Erase(bool all, TextBuffer? echo)
    {
        _tooLong &= !all;
        for (bool more = true; more && _length > 0;)
        {
            bool continues = (_bytes[--_length] & 0xC0) == 0x80;
            (continues ? null : echo)?.Add("\b \b");
            more = all || continues;
        }

        IsRequest &= _length > 0;
    }

    private Keyed EndLine()
    {
        char[] chars = Utf8.Decode(_bytes, 0, _length).ToCharArray();
        int kept = 0;
        foreach (char c in chars)
        {
            chars[kept] = c;
            kept += c == Utf8.Replacement ? 0 : 1;
        }

        Line = kept == 0 ? string.Empty : new string(chars, 0, kept);
        return _tooLong ? Keyed.TooLong : Keyed.Line;
    }
}
