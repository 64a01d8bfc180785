using System.Globalization;

namespace NetMeter.Intervals.Cells;

/// <summary>A number as written.</summary>
/// <param name="Value">Its value, with a doubtful mark taken for the decimal mark.</param>
/// <param name="Mark">The decimal mark that the spelling shows, or that a doubtful mark would be.</param>
/// <param name="IsDoubtful">As in 1,234, the one mark could also separate thousands.</param>
/// <param name="Unit">A unit written after it.</param>
internal readonly record struct Number(double Value, DecimalMark? Mark, bool IsDoubtful, EnergyUnit? Unit);

/// <summary>Reads a number with either decimal mark, any usual thousands separator and any usual minus sign.</summary>
internal static class NumberParser
{
    private const int MaxLength = 400;
    private const NumberStyles Style = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
    private static readonly string[] Blanks =
        ["-", "--", "---", "\u2013", "\u2014", "n/a", "#n/a", "na", "null", "none", "unknown", "unavailable", "no ct", "no data"];

    /// <summary>Whether the cell is empty, or holds one of the ways to say so.</summary>
    public static bool IsBlank(ReadOnlySpan<char> text)
    {
        if (text.IsEmpty || char.IsAsciiDigit(text[0]))
        {
            return text.IsEmpty;
        }

        foreach (string blank in Blanks)
        {
            if (text.Equals(blank, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    public static bool TryParse(ReadOnlySpan<char> text, out Number number)
    {
        number = default;
        EnergyUnit? unit = TakeUnit(ref text);
        int sign = TakeSign(ref text);
        if (text.IsEmpty || text.Length > MaxLength)
        {
            return false;
        }

        if (text[0] is not ((>= '0' and <= '9') or '.' or ','))
        {
            bool isNaN = text.Equals("nan", StringComparison.OrdinalIgnoreCase);
            number = new Number(isNaN ? double.NaN : sign * double.PositiveInfinity, null, false, unit);
            return isNaN || text is "\u221E"
                || (text.Length is 3 or 8 && "infinity".AsSpan().StartsWith(text, StringComparison.OrdinalIgnoreCase));
        }

        // The last mark is the decimal mark, unless it occurs twice.
        int last = text.LastIndexOfAny('.', ',');
        bool isRepeated = last >= 0 && text.IndexOf(text[last]) < last;
        int wholeLength = last >= 0 && !isRepeated ? last : text.IndexOfAny('e', 'E') is >= 0 and int exponent ? exponent : text.Length;
        Span<char> plain = stackalloc char[text.Length];
        int length = CopyWithoutGroups(text[..wholeLength], plain);
        if (length < 0)
        {
            return false;
        }

        text[wholeLength..].CopyTo(plain[length..]);
        plain = plain[..(length + text.Length - wholeLength)];
        plain.Replace(',', '.');
        DecimalMark? mark = last < 0 ? null : (text[last] == '.') != isRepeated ? DecimalMark.Point : DecimalMark.Comma;
        bool isDoubtful = last is >= 1 and <= 3 && text[0] != '0' && text.Length == last + 4
            && !text[(last + 1)..].ContainsAnyExceptInRange('0', '9');
        bool isNumber = double.TryParse(plain, Style, CultureInfo.InvariantCulture, out double value);
        number = new Number(sign * value, mark, isDoubtful, unit);
        return isNumber;
    }

    /// <summary>The number of digits copied, or -1 if separators stand anywhere but before a group of three.</summary>
    private static int CopyWithoutGroups(ReadOnlySpan<char> whole, Span<char> plain)
    {
        int length = 0;
        for (int i = 0; i < whole.Length; i++)
        {
            if (char.IsAsciiDigit(whole[i]))
            {
                plain[length++] = whole[i];
            }
            else if (i == 0 || (whole.Length - i) % 4 != 0 || whole[i] is not ('.' or ',' or ' ' or '\'' or '\u2019' or '\u2009'))
            {
                return -1;
            }
        }

        return length;
    }

    private static int TakeSign(ref ReadOnlySpan<char> text)
    {
        int length = text.Length;
        text = text switch
        {
            ['-' or '\u2212' or '\u2013', .. var rest] => rest.TrimStart(),
            ['(', .. var inside, ')'] => inside.Trim(),
            [.. var rest, '-'] => rest.TrimEnd(),
            _ => text,
        };
        if (text.Length < length)
        {
            return -1;
        }

        text = text is ['+', .. var unsigned] ? unsigned : text;
        return 1;
    }

    private static EnergyUnit? TakeUnit(ref ReadOnlySpan<char> text)
    {
        int start = text.Length;
        while (start > 0 && char.IsAsciiLetter(text[start - 1]))
        {
            start--;
        }

        EnergyUnit? unit = Units.Parse(text[start..]);
        text = unit is null ? text : text[..start].TrimEnd();
        return unit;
    }
}
