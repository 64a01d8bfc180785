namespace NetMeter.Intervals.Reshaping;

/// <summary>
/// A table whose times run across, as one row for each value. The columns that say what a row holds are repeated in each.
/// </summary>
internal sealed class AcrossRows(Rows source) : ReshapedRows(source)
{
    private TimesAcross? _times;
    private string[] _headings = [];
    private int[]? _kept;
    private int _date;

    protected override IEnumerable<string[]> Reshape(string[] cells)
    {
        if (TimesAcross.Find(cells) is { } times)
        {
            (_times, _headings, _kept) = (times, cells, null);
            return [];
        }

        if (_times is null || !cells.Skip(_times.First).Take(_times.Count).Any(cell => NumberParser.TryParse(cell, out _)))
        {
            return [[.. cells.Take(_times?.First ?? cells.Length)]];
        }

        return _kept is null ? ReadValues(cells, _times).Prepend(Open(cells, _times)) : ReadValues(cells, _times);
    }

    /// <summary>The first row of data shows which column has the date. Other numbers beside the times are totals.</summary>
    private string[] Open(string[] cells, TimesAcross times)
    {
        int[] others = [.. Enumerable.Range(0, _headings.Length).Where(i => i < times.First || i >= times.First + times.Count)];
        _date = times.Starts is null ? -1 : others.Where(i => StampParser.IsDate(Cell(cells, i)))
            .OrderBy(i => new Heading(_headings[i]) is { Meaning: Meaning.Time, IsAside: false } ? 0 : 1).FirstOrDefault();

        // Under headings that are dates alone, the times of day run down.
        bool IsClock(int i) => times.Starts is null && StampParser.TryParse(Cell(cells, i), out Stamp at, out _) && !at.HasDate;
        bool IsWords(int i) => Cell(cells, i) is [_, ..] cell && !NumberParser.TryParse(cell, out _);
        _kept = [.. others.Where(i => i != _date && new Heading(_headings[i]) is var heading
            && (heading.Meaning == Meaning.Time ? IsClock(i) : !heading.IsValue || (heading.Unit is null && IsWords(i))))];
        EnergyUnit? unit = others.Select(i => new Heading(_headings[i]).Unit).FirstOrDefault(unit => unit?.IsPower() == false);
        string value = times.Words.Length > 0 ? times.Words : $"value {unit?.Symbol()}".Trim();
        string[] when = times.Starts is null ? [_kept.Any(IsClock) ? "date" : "start time"] : ["date", "start time", "end time"];
        return [.. when, value, .. _kept.Select(i => _headings[i])];
    }

    private IEnumerable<string[]> ReadValues(string[] cells, TimesAcross times)
    {
        string[] kept = [.. _kept!.Select(i => Cell(cells, i))];

        // The 25th hour of the longest day often has no headings.
        bool mayRunOn = times.Starts is not null && _headings.Skip(times.First + times.Count).All(heading => heading.Length == 0);
        for (int slot = 0; slot < (mayRunOn ? cells.Length - times.First : times.Count); slot++)
        {
            string value = Cell(cells, times.First + slot);
            if (times.Starts is not { } starts)
            {
                yield return [_headings[times.First + slot], value, .. kept];
            }
            else if (!NumberParser.IsBlank(value))
            {
                int start = slot < starts.Length ? starts[slot] : starts[^1] + ((slot + 1 - starts.Length) * times.Step);
                yield return [Cell(cells, _date), ShowClock(start), ShowClock(start + times.Step), value, .. kept];
            }
        }
    }

    private static string Cell(string[] cells, int column) => column < cells.Length ? cells[column] : "";
}
