using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Json;

/// <summary>Compact JSON, in ASCII. Names are the firmware's own or checked ones; values are always escaped.</summary>
internal sealed class JsonWriter
{
    public readonly TextBuffer Text;
    private bool _needsComma;

    public JsonWriter(TextBuffer text)
    {
        Text = text;
    }

    /// <summary>Starts a new document at the end of the buffer.</summary>
    public JsonWriter Begin()
    {
        _needsComma = false;
        return Open(null);
    }

    /// <summary>Opens an object; a null name makes it an array's element.</summary>
    public JsonWriter Open(string? name) => Nest(name, '{');

    public JsonWriter OpenArray(string name) => Nest(name, '[');

    public JsonWriter Close() => End('}');

    public JsonWriter CloseArray() => End(']');

    public JsonWriter Number(string? name, long value)
    {
        Name(name).AddNumber(value);
        return this;
    }

    public JsonWriter Bool(string name, bool value) => Literal(name, value ? "true" : "false");

    public JsonWriter Null(string name) => Literal(name, "null");

    /// <summary>A UTC time, or null for 0.</summary>
    public JsonWriter Time(string name, long utcMs)
    {
        if (utcMs == 0)
        {
            return Null(name);
        }

        TimeText.AddUtc(Name(name).AddByte('"'), utcMs).AddByte('"');
        return this;
    }

    public JsonWriter String(string? name, string value)
    {
        Name(name).AddByte('"');
        int length = value.Length;
        Text.Reserve(length);
        for (int at = 0; at < length; at += Utf8.PieceChars)
        {
            foreach (char c in Words.Piece(value, at, length))
            {
                if (c < ' ' || c > '~')
                {
                    Text.Add("\\u").AddHex(new[] { (byte)(c >> 8), (byte)c });
                }
                else
                {
                    (c == '"' || c == '\\' ? Text.AddByte('\\') : Text).AddByte(c);
                }
            }
        }

        Text.AddByte('"');
        return this;
    }

    /// <summary>An array of the names of the bits that are set, lowest first.</summary>
    public JsonWriter Bits(string name, int bits, string spaceSeparatedNames)
    {
        OpenArray(name);
        if (bits != 0)
        {
            string[] names = Words.Split(spaceSeparatedNames);
            for (int bit = 0; bit < names.Length; bit++)
            {
                if ((bits & (1 << bit)) != 0)
                {
                    String(null, names[bit]);
                }
            }
        }

        return CloseArray();
    }

    [NotInlined]
    private JsonWriter Literal(string name, string literal)
    {
        Name(name).Add(literal);
        return this;
    }

    [NotInlined]
    private JsonWriter Nest(string? name, char bracket)
    {
        Name(name).AddByte(bracket);
        _needsComma = false;
        return this;
    }

    private JsonWriter End(char bracket)
    {
        Text.AddByte(bracket);
        _needsComma = true;
        return this;
    }

    [NotInlined]
    private TextBuffer Name(string? name)
    {
        if (name != null)
        {
            Text.Add((_needsComma ? ",\"" : "\"") + name + "\":");
        }
        else if (_needsComma)
        {
            Text.AddByte(',');
        }

        _needsComma = true;
        return Text;
    }
}
