using NetMeter.Core.Text;

namespace NetMeter.Core.Publishing;

/// <summary>A command's payload: a JSON object whose members are strings and whole numbers. Unknown members are passed over.</summary>
internal sealed class CommandMessage
{
    public long Version;
    public string Device = string.Empty;
    public long Epoch;
    public long Id;

    /// <summary>On this meter's clock; negative if it never expires.</summary>
    public long ExpiresUnixSeconds = -1;

    /// <summary>The length of the command as it stands in the payload.</summary>
    public int CommandBytes;

    /// <summary>A longer string is passed over, to spare the heap: no name or id is as long.</summary>
    private const int ShortBytes = 200;

    private byte[] _bytes;
    private int _at;
    private int _commandAt;

    /// <exception cref="BadInputException">It is not such an object.</exception>
    public CommandMessage(byte[] payload)
    {
        _bytes = payload;
        Expect('{');
        do
        {
            string name = ReadString(ShortBytes).ToString();
            Expect(':');
            int valueAt = _at;
            bool isText = Peek() == '"';
            string text = isText ? ReadString(ShortBytes).ToString() : string.Empty;
            if (name == "command")
            {
                _commandAt = valueAt;
                CommandBytes = isText ? _at - valueAt : 0;
            }

            long number = ReadNumber();
            Version = name == "v" ? number : Version;
            Device = name == "device" ? text : Device;
            Epoch = name == "epoch" ? number : Epoch;
            Id = name == "id" ? number : Id;
            ExpiresUnixSeconds = name == "expires" ? number : ExpiresUnixSeconds;
        }
        while (Accept(','));
        Expect('}');
    }

    /// <summary>Decodes the command, and lets go of the payload. Call it once.</summary>
    /// <exception cref="BadInputException">An escape in it is wrong.</exception>
    public string TakeCommand()
    {
        _at = _commandAt;
        TextBuffer command = CommandBytes == 0 ? new TextBuffer(0) : ReadString(CommandBytes);
        _bytes = new byte[0];
        return command.ToString();
    }

    private static BadInputException Malformed() => new("the command is not a flat JSON object of strings and whole numbers");

    private int Peek()
    {
        while (_at < _bytes.Length && _bytes[_at] <= ' ')
        {
            _at++;
        }

        return _at < _bytes.Length ? _bytes[_at] : -1;
    }

    private bool Accept(char c)
    {
        bool found = Peek() == c;
        _at += found ? 1 : 0;
        return found;
    }

    private void Expect(char c)
    {
        if (!Accept(c))
        {
            throw Malformed();
        }
    }

    private int Next() => _at < _bytes.Length ? _bytes[_at++] : throw Malformed();

    /// <summary>0 if there is no digit here. Numbers end at 2^53, as they do in most JSON readers.</summary>
    private long ReadNumber()
    {
        long number = 0;
        for (int c = Peek(); c >= '0' && c <= '9'; c = ++_at < _bytes.Length ? _bytes[_at] : -1)
        {
            number = (number * 10) + (c - '0');
            if (number > 1L << 53)
            {
                throw Malformed();
            }
        }

        return number;
    }

    private TextBuffer ReadString(int maxBytes)
    {
        Expect('"');
        int start = _at;
        for (int c = Next(); c != '"'; c = Next())
        {
            _at += c == '\\' ? 1 : 0;
        }

        if (_at - start > maxBytes)
        {
            return new TextBuffer(0);
        }

        var text = new TextBuffer(_at - start);
        _at = start;
        for (int c = Next(); c != '"'; c = Next())
        {
            if (c != '\\')
            {
                text.AddByte(c);
                continue;
            }

            int escape = Next();
            if (escape == 'u')
            {
                byte[] code = Numbers.ParseHex(Utf8.Decode(new[] { (byte)Next(), (byte)Next(), (byte)Next(), (byte)Next() }, 0, 4))
                    ?? throw Malformed();
                int unit = code.Length == 2 ? (code[0] << 8) | code[1] : 0;
                text.Add(new string(new[] { unit == 0 || (unit >= 0xD800 && unit <= 0xDFFF) ? Utf8.Replacement : (char)unit }));
            }
            else
            {
                int known = escape == 0 || escape > '~' ? -1 : "\"\\/bfnrt".IndexOf((char)escape);
                text.AddByte(known >= 0 ? "\"\\/\b\f\n\r\t"[known] : throw Malformed());
            }
        }

        return text;
    }
}
