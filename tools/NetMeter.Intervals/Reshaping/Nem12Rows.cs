using NodaTime;

namespace NetMeter.Intervals.Reshaping;

/// <summary>
/// Australia's NEM12. A 200 record names a meter's channel, its unit and its step. Each 300 record after it holds a date, the day's values,
/// and a letter for their quality.
/// </summary>
internal sealed class Nem12Rows(Rows source, ReadOptions options, Findings findings) : ReshapedRows(source)
{
    private const int MinutesPerDay = 1440;
    private static readonly string[] Headings = ["meter", "type", "date", "start time", "end time", "value", "unit"];

    // The market keeps UTC+10 all year, which means something only where the tariff's zone is in the market.
    private readonly string _offset =
        (options.Zone ?? options.TariffZone).GetZoneInterval(Instant.FromUtc(2020, 1, 1, 0, 0)).StandardOffset.Seconds is 34_200 or 36_000
            ? " +10:00"
            : "";

    private (string Meter, string Name, string Unit, int Minutes)? _channel;

    public static bool Begins(string[] cells) =>
        cells is ["100", "NEM12" or "NEM13", ..] or ["200", _, _, _, [>= 'A' and <= 'Z', _], _, _, _, _, ..];

    protected override IEnumerable<string[]> Reshape(string[] cells)
    {
        switch (cells)
        {
            case ["100", "NEM13", ..]:
                throw findings.Error(Line, "this is NEM13, which has only the readings of bills. Ask for interval data, which is NEM12");
            case ["200", var meter, _, _, [var kind, ..] suffix, _, _, var unit, var step, ..]
                when int.TryParse(step, out int minutes) && minutes > 0 && MinutesPerDay % minutes == 0:
                bool isFirst = _channel is null;
                string direction = kind switch { 'E' => "import", 'B' => "export", _ => "reactive" };
                _channel = (meter, $"{direction} {suffix}", unit, minutes);
                return isFirst ? [Headings] : [];
            case ["300", _, ..] when _channel is { } channel:
                return ReadDay(cells, channel.Meter, channel.Name, channel.Unit, channel.Minutes);
            case ["100" or "400" or "500" or "900", ..]:
            case var _ when cells is not [[>= '0' and <= '9', ..], ..] && cells.Count(cell => NumberParser.TryParse(cell, out _)) < 2:
                return [];
            default:
                throw findings.Error(Line, $"this NEM12 record, {Findings.Quote(cells[0])}, is incomplete, unknown or out of place");
        }
    }

    private IEnumerable<string[]> ReadDay(string[] cells, string meter, string name, string unit, int minutes)
    {
        int quality = Array.FindIndex(cells, 2, cell => cell is [>= 'A' and <= 'Z'] or [>= 'A' and <= 'Z', >= '0' and <= '9', ..]);
        int count = (quality < 0 ? Array.FindLastIndex(cells, cell => cell.Length > 0) + 1 : quality) - 2;
        if (count != MinutesPerDay / minutes)
        {
            throw findings.Error(Line, $"the day has {count} values, but rows of {minutes} minutes make {MinutesPerDay / minutes}");
        }

        // The quality N means that there is no data, whatever the values say.
        string Clock(int slot) => ShowClock(slot * minutes * 60) + _offset;
        return Enumerable.Range(0, quality > 0 && cells[quality] == "N" ? 0 : count)
            .Select(slot => new[] { meter, name, cells[1], Clock(slot), Clock(slot + 1), cells[slot + 2], unit });
    }
}
