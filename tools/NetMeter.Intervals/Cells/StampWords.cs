namespace NetMeter.Intervals.Cells;

/// <summary>The words that stand in dates and times, in lower case.</summary>
internal static class StampWords
{
    // English, then German, Dutch, French and Spanish. Any start of three letters or more stands for the name.
    private static readonly string[][] Months =
    [
        ["january", "januar", "januari", "janvier", "enero"],
        ["february", "februari", "février", "febrero"],
        ["march", "märz", "mrz", "maart", "mrt", "mars", "marzo"],
        ["april", "avril", "abril"],
        ["may", "mai", "mei", "mayo"],
        ["june", "juni", "juin", "junio"],
        ["july", "juli", "juillet", "julio"],
        ["august", "augustus", "août", "agosto"],
        ["september", "septembre", "septiembre"],
        ["october", "oktober", "octobre", "octubre"],
        ["november", "novembre", "noviembre"],
        ["december", "dezember", "décembre", "diciembre"],
    ];

    private static readonly string[] Weekdays = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

    /// <summary>From 1, or 0 for any other word.</summary>
    public static int Month(ReadOnlySpan<char> word)
    {
        for (int month = 0; month < Months.Length; month++)
        {
            if (Abbreviates(word, Months[month]))
            {
                return month + 1;
            }
        }

        return 0;
    }

    public static bool IsFiller(ReadOnlySpan<char> word) =>
        word is "t" or "at" or "of" or "st" or "nd" or "rd" or "th" or "h" or "uhr" || Abbreviates(word, Weekdays);

    public static bool StartsWithMeridiem(ReadOnlySpan<char> text) =>
        text.TrimStart() is ['a' or 'A' or 'p' or 'P', 'm' or 'M', ..] or ['a' or 'A' or 'p' or 'P', '.', 'm' or 'M', ..];

    /// <summary>The zones that RFC 5322 names, and those of western Europe.</summary>
    public static int? OffsetHours(ReadOnlySpan<char> word) => word switch
    {
        "z" or "utc" or "gmt" => 0,
        "edt" => -4,
        "est" or "cdt" => -5,
        "cst" or "mdt" => -6,
        "mst" or "pdt" => -7,
        "pst" => -8,
        "bst" or "cet" => 1,
        "cest" => 2,
        _ => null,
    };

    private static bool Abbreviates(ReadOnlySpan<char> word, string[] names)
    {
        foreach (string name in names)
        {
            if (word.Length >= 3 && name.AsSpan().StartsWith(word))
            {
                return true;
            }
        }

        return false;
    }
}
