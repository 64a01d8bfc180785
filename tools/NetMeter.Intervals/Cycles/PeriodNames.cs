namespace NetMeter.Intervals.Cycles;

/// <summary>Matches the periods that bills print, such as "On-Peak" or "Shoulder", to a tariff's names.</summary>
internal sealed class PeriodNames(IReadOnlyList<string> names)
{
    /// <summary>Stands for a row that is the total of a cycle's periods.</summary>
    public const int Total = -1;

    private const string AmountWords = "delivered|received|import(ed)?|export(ed)?|usage|consumption|generation|net|energy|k?wh|"
        + "previous|current|reading|by|customer|to|from|grid";

    public IReadOnlyList<string> Names => names;

    /// <summary>The index of the period in a cell, <see cref="Total"/>, or null.</summary>
    public int? Find(Heading cell)
    {
        int? found = Only(name => name.Equals(cell.Text, StringComparison.OrdinalIgnoreCase))
            ?? Only(name => Key(new Heading(name)) == Key(cell));
        bool isWhole = cell.Text.Length == 0 || Key(cell) is "total" or "all" or "flat" or "sum";
        return found ?? (isWhole ? (names.Count == 1 ? 0 : Total) : null);
    }

    /// <summary>The period that a column's heading names beside its other words, as in "On-Peak delivered kWh".</summary>
    public int? FindIn(Heading heading)
    {
        bool MayBeName(string word) => names.Contains(word, StringComparer.OrdinalIgnoreCase) || !new Heading(word).Has(AmountWords);
        return Find(new Heading(string.Join(' ', heading.Words.Where(MayBeName))));
    }

    private static string Key(Heading heading) =>
        string.Concat(heading.Words.Where(word => word is not ("period" or "hours" or "rate" or "energy" or "kwh" or "tou"))) switch
        {
            "onpeak" or "peak" or "onpk" => "on",
            "midpeak" or "shoulder" or "shoulderpeak" or "partpeak" or "partialpeak" or "midpk" => "mid",
            "offpeak" or "offpk" => "off",
            "superoffpeak" => "superoff",
            string key => key,
        };

    private int? Only(Func<string, bool> test) =>
        Enumerable.Range(0, names.Count).Where(i => test(names[i])).ToArray() is [int only] ? only : null;
}
