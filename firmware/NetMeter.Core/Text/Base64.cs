namespace NetMeter.Core.Text;

/// <summary>Bytes as text that survives JSON, a shell and a terminal: the URL-safe alphabet of RFC 4648, without padding.</summary>
internal static class Base64
{
    private const string Alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

    public static string Encode(byte[] bytes, int count)
    {
        char[] alphabet = Alphabet.ToCharArray();
        char[] chars = new char[((4 * count) + 2) / 3];
        for (int i = 0; i < chars.Length; i++)
        {
            int at = 6 * i / 8;
            int pair = (bytes[at] << 8) | (at + 1 < count ? bytes[at + 1] : 0);
            chars[i] = alphabet[(pair >> (10 - (6 * i % 8))) & 63];
        }

        return new string(chars);
    }

    /// <summary>Passes over every other character, such as the line ends of a paste.</summary>
    public static byte[] Decode(string text)
    {
        string alphabet = Alphabet;
        var bytes = new TextBuffer(text.Length);
        int bits = 0;
        int count = 0;
        foreach (char c in text.ToCharArray())
        {
            int digit = alphabet.IndexOf(c);
            bits = digit < 0 ? bits : ((bits & 0xFF) << 6) | digit;
            count += digit < 0 ? 0 : 6;
            if (count >= 8)
            {
                count -= 8;
                bytes.AddByte(bits >> count);
            }
        }

        return bytes.ToBytes();
    }
}
