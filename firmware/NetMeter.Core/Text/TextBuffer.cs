using System;

namespace NetMeter.Core.Text;

/// <summary>UTF-8 text under construction. It grows for a rare long text, and gives that memory back when cleared.</summary>
internal sealed class TextBuffer
{
    public byte[] Bytes;
    public int Length;
    private readonly byte[] _usual;

    public TextBuffer(int capacity)
    {
        _usual = new byte[capacity];
        Bytes = _usual;
    }

    public TextBuffer Clear()
    {
        Bytes = _usual;
        Length = 0;
        return this;
    }

    public TextBuffer AddByte(int value)
    {
        Reserve(1);
        Bytes[Length++] = (byte)value;
        return this;
    }

    public TextBuffer Add(byte[] bytes, int offset, int count)
    {
        Reserve(count);
        Array.Copy(bytes, offset, Bytes, Length, count);
        Length += count;
        return this;
    }

    public TextBuffer Add(string text)
    {
        int length = text.Length;
        Reserve(length);
        for (int at = 0; at < length; at += Utf8.PieceChars)
        {
            Add(Words.Piece(text, at, length));
        }

        return this;
    }

    /// <summary>Adds a whole number, with leading zeros up to <paramref name="digits"/>.</summary>
    public TextBuffer AddNumber(long value, int digits = 1)
    {
        Reserve(21 + digits);
        byte[] bytes = Bytes;
        if (value < 0)
        {
            bytes[Length++] = (byte)'-';
            value = -value;
        }

        int count = 1;
        for (long rest = value; rest >= 10; rest /= 10)
        {
            count++;
        }

        int first = Length;
        Length += count > digits ? count : digits;
        for (int at = Length - 1; at >= first; at--)
        {
            bytes[at] = (byte)('0' + (value % 10));
            value /= 10;
        }

        return this;
    }

    /// <summary>Adds value / 10^decimals, with all its decimals.</summary>
    public TextBuffer AddFixed(long value, int decimals, int wholeDigits = 1)
    {
        if (value < 0)
        {
            AddByte('-');
        }

        long unit = Exact.PowerOfTen(decimals);
        AddNumber(Exact.Abs(value) / unit, wholeDigits);
        return decimals == 0 ? this : AddByte('.').AddNumber(Exact.Abs(value) % unit, decimals);
    }

    public TextBuffer AddHex(byte[] bytes)
    {
        Reserve(2 * bytes.Length);
        foreach (byte value in bytes)
        {
            int high = value >> 4;
            int low = value & 15;
            Bytes[Length++] = (byte)(high + (high < 10 ? '0' : 'a' - 10));
            Bytes[Length++] = (byte)(low + (low < 10 ? '0' : 'a' - 10));
        }

        return this;
    }

    public byte[] ToBytes()
    {
        byte[] copy = new byte[Length];
        Array.Copy(Bytes, copy, Length);
        return copy;
    }

    [NotInlined]
    public override string ToString() => Utf8.Decode(Bytes, 0, Length);

    [NotInlined]
    public void Reserve(int count)
    {
        if (Length + count > Bytes.Length)
        {
            byte[] larger = new byte[Length + count + (Length < 1024 ? 256 : 512)];
            Array.Copy(Bytes, larger, Length);
            Bytes = larger;
        }
    }

    private void Add(char[] chars)
    {
        Reserve(chars.Length);
        byte[] bytes = Bytes;
        int at = Length;
        for (int i = 0; i < chars.Length; i++)
        {
            int c = chars[i];
            if (c < 0x80)
            {
                bytes[at++] = (byte)c;
                continue;
            }

            Length = at;
            Reserve(chars.Length - i + 2);
            bytes = Bytes;
            if (c < 0x800)
            {
                bytes[at++] = (byte)(0xC0 | (c >> 6));
            }
            else
            {
                c = c >= 0xD800 && c <= 0xDFFF ? Utf8.Replacement : c;
                bytes[at++] = (byte)(0xE0 | (c >> 12));
                bytes[at++] = (byte)(0x80 | ((c >> 6) & 0x3F));
            }

            bytes[at++] = (byte)(0x80 | (c & 0x3F));
        }

        Length = at;
    }
}
