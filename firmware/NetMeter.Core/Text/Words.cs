using System.Collections;

namespace NetMeter.Core.Text;

/// <summary>String handling that is the same on both runtimes and in every culture.</summary>
internal static class Words
{
    /// <summary>
    /// Work that leaves much small garbage also drops an array of this size, which is more than a call's frame. The next collection
    /// then leaves a hole for one. And where there is no such hole now, the nanoCLR compacts its heap, which is safe only for an array.
    /// </summary>
    public const int HoleBytes = 512;

    /// <summary>The pieces between spaces and the other separators, without empty ones.</summary>
    public static string[] Split(string text, string separators = "")
    {
        _ = new byte[HoleBytes];
        char[] chars = text.ToCharArray();
        var found = new ArrayList();
        int start = 0;
        for (int i = 0; i <= chars.Length; i++)
        {
            if (i == chars.Length || IsSpace(chars[i]) || separators.IndexOf(chars[i]) >= 0)
            {
                if (i > start)
                {
                    found.Add(new string(chars, start, i - start));
                }

                start = i + 1;
            }
        }

        return ToArray(found);
    }

    public static string[] ToArray(ArrayList list)
    {
        string[] words = new string[list.Count];
        for (int i = 0; i < words.Length; i++)
        {
            words[i] = (string)list[i]!;
        }

        return words;
    }

    /// <summary>The words from <paramref name="first"/> up to but not including <paramref name="end"/>.</summary>
    public static string Join(string[] words, int first, int end, string separator = " ")
    {
        string text = "";
        for (int i = first; i < end; i++)
        {
            text = i == first ? words[i] : text + separator + words[i];
        }

        return text;
    }

    public static string Lower(string text)
    {
        char[] chars = text.ToCharArray();
        for (int i = 0; i < chars.Length; i++)
        {
            if (chars[i] >= 'A' && chars[i] <= 'Z')
            {
                chars[i] = (char)(chars[i] + 32);
            }
        }

        return chars.Length == 0 ? "" : new string(chars);
    }

    /// <summary>Makes no copy of a text that has nothing to trim.</summary>
    public static string Trim(string text)
    {
        text = TrimStart(text);
        int end = text.Length;
        while (end > 0 && IsSpace(text[end - 1]))
        {
            end--;
        }

        return Clip(text, end);
    }

    public static string TrimStart(string text)
    {
        int start = 0;
        for (int length = text.Length; start < length && IsSpace(text[start]);)
        {
            start++;
        }

        return start == 0 ? text : From(text, start);
    }

    /// <summary>Substring, for a text that may be long: the nanoCLR's own first turns the whole text into characters.</summary>
    public static string Part(string text, int start, int end)
    {
        string part = string.Empty;
        for (; start < end; start += Utf8.PieceChars)
        {
            part += new string(Piece(text, start, end));
        }

        return part;
    }

    /// <summary>The characters from <paramref name="start"/>, up to the end or a piece's length.</summary>
    public static char[] Piece(string text, int start, int end) =>
        text.ToCharArray(start, end - start < Utf8.PieceChars ? end - start : Utf8.PieceChars);

    public static string From(string text, int start) => Part(text, start, text.Length);

    public static string Clip(string text, int length) => text.Length <= length ? text : Part(text, 0, length);

    public static bool Starts(string text, string prefix)
    {
        int at = 0;
        while (at < prefix.Length && at < text.Length && text[at] == prefix[at])
        {
            at++;
        }

        return at == prefix.Length;
    }

    public static int IndexOf(string[] words, string word)
    {
        for (int i = 0; i < words.Length; i++)
        {
            if (words[i] == word)
            {
                return i;
            }
        }

        return -1;
    }

    /// <summary>The word's place among space-separated choices, in any letter case. Refuses any other.</summary>
    public static int Choose(string word, string choices)
    {
        string[] list = Split(choices);
        int index = IndexOf(list, Lower(word));
        return index >= 0 ? index : throw new BadInputException(Quote(word) + " is not one of " + Join(list, 0, list.Length, ", "));
    }

    /// <summary>Refuses a name that is empty, too long, or has anything but ASCII letters, digits and the other characters given.</summary>
    public static string Name(string text, int maxLength, string others)
    {
        bool good = text.Length > 0 && text.Length <= maxLength;
        foreach (char c in Lower(text).ToCharArray())
        {
            good &= (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || others.IndexOf(c) >= 0;
        }

        return good
            ? text
            : throw new BadInputException(
                Quote(text) + " is no name: use 1 to " + maxLength.ToString() + " letters, digits or any of \"" + others + "\"");
    }

    /// <summary>A user's text, shortened and made safe to show on a terminal.</summary>
    public static string Quote(string text) => "'" + Printable(Clip(text, 40)) + (text.Length > 40 ? "...'" : "'");

    public static string Printable(string text)
    {
        char[] chars = text.ToCharArray();
        for (int i = 0; i < chars.Length; i++)
        {
            chars[i] = chars[i] < ' ' || chars[i] > '~' ? '?' : chars[i];
        }

        return chars.Length == 0 ? "" : new string(chars);
    }

    /// <summary>"; did you mean X?" for the nearest choice within two edits, or nothing.</summary>
    public static string Suggest(string word, string[] choices)
    {
        string suggestion = "";
        int best = word.Length > 3 ? 3 : 2;
        foreach (string choice in choices)
        {
            bool abbreviates = word.Length > 2 && Starts(choice, word);
            int distance = abbreviates ? 1 : Exact.Abs(choice.Length - word.Length) > 2 ? 3 : Distance(word, choice);
            if (distance < best)
            {
                best = distance;
                suggestion = "; did you mean '" + choice + "'?";
            }
        }

        return suggestion;
    }

    private static bool IsSpace(char c) => c == ' ' || c == '\t' || c == '\r' || c == '\n' || c == '\u00A0' || c == '\uFEFF';

    private static int Distance(string first, string second)
    {
        char[] b = second.ToCharArray();
        int[] row = new int[b.Length + 1];
        for (int j = 0; j < row.Length; j++)
        {
            row[j] = j;
        }

        foreach (char a in first.ToCharArray())
        {
            int diagonal = row[0]++;
            for (int j = 1; j < row.Length; j++)
            {
                int replace = diagonal + (a == b[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = (int)Exact.Min(replace, Exact.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[b.Length];
    }
}
