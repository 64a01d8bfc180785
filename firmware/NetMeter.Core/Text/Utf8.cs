namespace NetMeter.Core.Text;

/// <summary>UTF-8 decoding, which CoreLibrary lacks.</summary>
internal static class Utf8
{
    public const char Replacement = '\uFFFD';

    /// <summary>A long text is converted in pieces, since characters take twice the heap of a string.</summary>
    public const int PieceChars = 256;

    /// <summary>Bad bytes, NUL (which would end a string on the nanoCLR) and characters above U+FFFF become U+FFFD.</summary>
    public static string Decode(byte[] bytes, int offset, int count)
    {
        string text = string.Empty;
        char[] chars = new char[count < PieceChars ? count : PieceChars];
        int length = 0;
        int end = offset + count;
        while (offset < end)
        {
            int c = bytes[offset++];
            if (c >= 0x80)
            {
                int more = c >= 0xF0 || c < 0xC0 ? 0 : c >= 0xE0 ? 2 : 1;
                int least = more == 2 ? 0x800 : 0x80;
                c = more == 0 ? 0 : c & (more == 2 ? 0x0F : 0x1F);
                for (; more > 0 && offset < end && (bytes[offset] & 0xC0) == 0x80; more--)
                {
                    c = (c << 6) | (bytes[offset++] & 0x3F);
                }

                c = more > 0 || c < least || (c >= 0xD800 && c <= 0xDFFF) ? 0 : c;
            }

            chars[length++] = c == 0 ? Replacement : (char)c;
            if (length == chars.Length || offset == end)
            {
                text += new string(chars, 0, length);
                length = 0;
            }
        }

        return text;
    }

    public static byte[] Encode(string text)
    {
        TextBuffer buffer = new TextBuffer(text.Length).Add(text);
        return buffer.Length == buffer.Bytes.Length ? buffer.Bytes : buffer.ToBytes();
    }
}
