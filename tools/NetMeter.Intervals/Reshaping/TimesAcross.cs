using System.Text.RegularExpressions;

namespace NetMeter.Intervals.Reshaping;

/// <summary>A run of headings that are times: of the day (00:15, 00:00-00:15, 1 am kWh, HE 1), or with their dates.</summary>
/// <param name="Starts">The second of the day at which each column starts. Null where the headings have dates.</param>
/// <param name="Words">What the first of them says besides its time, such as a unit.</param>
internal sealed partial record TimesAcross(int First, int Count, int[]? Starts, int Step, string Words)
{
    private const int Day = Stamp.SecondsPerDay;

    // A row of data may have a date, a start and an end.
    private const int LeastCount = 4;

    public static TimesAcross? Find(string[] cells) =>
        cells.Length > 2 ? FindClocks(cells) ?? FindNumbers(cells) ?? FindDates(cells) : null;

    private static TimesAcross? FindClocks(string[] cells)
    {
        (int first, Match[] labels) = Run(cells, ClockLabel());
        int?[] seconds =
            [.. labels.Select(label => StampParser.TryParse(label.Groups[1].Value, out Stamp at, out _) ? at.SecondOfDay : null)];
        if (labels.Length < LeastCount || seconds.Contains(null) || seconds[1] <= seconds[0] || cells.Any(cell => StampParser.IsDate(cell)))
        {
            return null;
        }

        int[] times = [.. seconds.Select(second => second!.Value)];
        int step = times[1] - times[0];

        // The midnight that ends a day is written as 00:00, and even as 12 pm.
        times[^1] = times[^2] + step == Day ? Day : times[^1];
        bool markEnds = !labels[0].Groups[2].Success && times[0] == step;
        return new TimesAcross(first, times.Length, [.. times.Select(time => time - (markEnds ? step : 0))], step, WordsOf(labels[0]));
    }

    /// <summary>Numbered columns must fill a day, perhaps with an hour to spare for the longest.</summary>
    private static TimesAcross? FindNumbers(string[] cells)
    {
        (int first, Match[] labels) = Run(cells, NumberLabel());
        int[] numbers = [.. labels.Select(label => int.TryParse(label.Groups[1].Value, out int number) ? number : -1)];
        int perHour = numbers.Length % 24 == 0 ? numbers.Length / 24 : numbers.Length % 25 == 0 ? numbers.Length / 25 : 0;
        return perHour is 1 or 2 or 4 or 6 or 12 && numbers[0] <= 1 && numbers.SequenceEqual(Enumerable.Range(numbers[0], numbers.Length))
            && !cells.Any(cell => StampParser.IsDate(cell))
            ? new TimesAcross(first, numbers.Length, [.. numbers.Select((_, i) => i * 3600 / perHour)], 3600 / perHour, WordsOf(labels[0]))
            : null;
    }

    private static TimesAcross? FindDates(string[] cells)
    {
        static bool IsDate(string cell) => !NumberParser.TryParse(cell, out _) && StampParser.IsDate(cell);
        int first = Array.FindIndex(cells, IsDate);
        int count = first < 1 ? 0 : cells.Skip(first).TakeWhile(IsDate).Count();
        bool namesSeries = count > 1 && cells.Take(first).Any(cell => new Heading(cell).IsEntity);
        return (count >= LeastCount || namesSeries) && !cells.Any(cell => NumberParser.TryParse(cell, out _))
            ? new TimesAcross(first, count, null, 0, "")
            : null;
    }

    private static (int First, Match[] Labels) Run(string[] cells, Regex label)
    {
        int first = Array.FindIndex(cells, label.IsMatch);
        return (first, first < 0 ? [] : [.. cells.Skip(first).Select(cell => label.Match(cell)).TakeWhile(match => match.Success)]);
    }

    private static string WordsOf(Match label) =>
        new Heading($"{label.Groups["before"]} {label.Groups["after"]}") is { IsValue: true } words ? words.Text.Trim() : "";

    [GeneratedRegex(
        @"^(?<before>\D*)(\d\d?(?::\d\d){1,2}(?: ?[ap]m)?|\d\d? ?[ap]m)( ?(?:-|\u2013|to) ?[\d:]+(?: ?[ap]m)?)?(?<after>\D*)$",
        RegexOptions.IgnoreCase)]
    private static partial Regex ClockLabel();

    [GeneratedRegex(
        @"^(?<before>(?:h|he|hr|hour|hour ending|int|interval|period|value|usage|k?wh|[qpv])?)[ _]?(\d{1,3})(?<after> ?\(?k?wh\)?)?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex NumberLabel();
}
