namespace NetMeter.Core.Text;

/// <summary>Numbers as people type and read them, held as scaled integers.</summary>
internal static class Numbers
{
    /// <summary>Reads a decimal number as value × 10^decimals. The limits are in whole units.</summary>
    public static long Parse(string text, int decimals, long min, long max)
    {
        char[] chars = text.ToCharArray();
        long value = 0;
        int digits = 0;
        int places = -1;
        for (int i = chars.Length > 0 && (chars[0] == '-' || chars[0] == '+') ? 1 : 0; i < chars.Length; i++)
        {
            char c = chars[i];
            if (c == '.' && places < 0)
            {
                places = 0;
            }
            else if (c < '0' || c > '9')
            {
                string hint = c == ',' ? ": write it with a decimal point and no comma" : "";
                throw new BadInputException(Words.Quote(text) + " is not a number" + hint);
            }
            else if (places == decimals && c != '0')
            {
                string limit = decimals == 0 ? " is not a whole number" : " has more than " + decimals.ToString() + " decimals";
                throw new BadInputException(Words.Quote(text) + limit);
            }
            else if (places < decimals)
            {
                // Held at 10^17, which is outside every range, so that a long number cannot wrap into one.
                value = Exact.Min((value * 10) + (c - '0'), 100_000_000_000_000_000);
                places += places < 0 ? 0 : 1;
                digits++;
            }
        }

        if (digits == 0)
        {
            throw new BadInputException(Words.Quote(text) + " is not a number");
        }

        long unit = Exact.PowerOfTen(decimals);
        long missing = Exact.PowerOfTen(decimals - (places < 0 ? 0 : places));
        bool wraps = value > long.MaxValue / missing;
        value *= chars[0] == '-' ? -missing : missing;
        return !wraps && value >= min * unit && value <= max * unit
            ? value
            : throw new BadInputException(Words.Quote(text) + " is not between " + Fixed(min, 0) + " and " + Fixed(max, 0));
    }

    public static int ParseInt(string text, int min, int max) => (int)Parse(text, 0, min, max);

    /// <summary>A register address, in decimal or after 0x.</summary>
    public static int ParseAddress(string text)
    {
        if (!Words.Starts(text, "0x"))
        {
            return ParseInt(text, 0, 65535);
        }

        string digits = Words.From(text, 2);
        byte[]? bytes = digits.Length > 0 && digits.Length <= 4 ? ParseHex(Words.From("000" + digits, digits.Length - 1)) : null;
        return bytes != null ? (bytes[0] << 8) | bytes[1] : throw new BadInputException(Words.Quote(text) + " is not a register address");
    }

    /// <summary>Null unless the text is pairs of hex digits.</summary>
    public static byte[]? ParseHex(string text)
    {
        char[] chars = Words.Lower(text).ToCharArray();
        byte[] bytes = new byte[chars.Length / 2];
        for (int i = 0; i < chars.Length; i++)
        {
            int digit = "0123456789abcdef".IndexOf(chars[i]);
            if (digit < 0 || chars.Length % 2 != 0)
            {
                return null;
            }

            bytes[i / 2] = (byte)((bytes[i / 2] << 4) | digit);
        }

        return bytes;
    }

    public static string Fixed(long value, int decimals) => new TextBuffer(24).AddFixed(value, decimals).ToString();

    public static string Whole(long value) => Fixed(value, 0);

    public static string Kwh(long wh) => Fixed(wh, 3);

    public static string Dollars(long cents) => (cents < 0 ? "-$" : "$") + Fixed(Exact.Abs(cents), 2);

    /// <summary>As <see cref="Fixed"/>, without trailing zeros.</summary>
    public static string Short(long value, int decimals)
    {
        for (; decimals > 0 && value % 10 == 0; decimals--)
        {
            value /= 10;
        }

        return Fixed(value, decimals);
    }
}
