using System.Globalization;
using System.Text.Json;
using NetMeter.Core.Tariffs;

namespace NetMeter.Cli.Tariffs;

/// <summary>
/// Turns a record's grids of months by hours into seasons, periods and windows. A record numbers summer's and winter's on-peak apart, but
/// they must share a bank, so a period here is a rank of price within its season.
/// </summary>
internal sealed class UrdbCalendar
{
    private const int Hours = 24;
    private static readonly string[] Months = CultureInfo.InvariantCulture.DateTimeFormat.AbbreviatedMonthNames;
    private readonly int[] _seasonOfMonth;
    private readonly Season[] _seasons;
    private readonly string[] _periods;

    /// <param name="record">The record.</param>
    /// <param name="prices">The price of each of its periods.</param>
    public UrdbCalendar(UrdbRecord record, decimal[] prices)
    {
        decimal[][] months = [.. Grid(record, "energyweekdayschedule", prices)
            .Zip(Grid(record, "energyweekendschedule", prices), (weekday, weekend) => (decimal[])[.. weekday, .. weekend])];
        int[] firstAlike = [.. months.Select(month => Array.FindIndex(months, other => other.SequenceEqual(month)))];
        int[] firstMonths = [.. firstAlike.Distinct()];
        _seasonOfMonth = [.. firstAlike.Select(month => Array.IndexOf(firstMonths, month))];
        int periodCount = months.Max(month => month.Distinct().Count());
        int stretches = Run.InCircle(_seasonOfMonth).Count;
        if (periodCount > Tariff.MaxPeriods || stretches > Seasons.MaxCount)
        {
            throw record.Error(periodCount > Tariff.MaxPeriods
                ? $"the record has {periodCount} prices in one month, and a tariff has at most {Tariff.MaxPeriods} periods"
                : $"the record's prices or hours change {stretches} times a year, and a tariff has at most {Seasons.MaxCount} seasons");
        }

        bool isSummerAndWinter = firstMonths.Length == 2 && _seasonOfMonth[6] == 1;
        string Name(int month) => isSummerAndWinter ? (month == 0 ? "winter" : "summer") : Months[month].ToLowerInvariant();
        _seasons = [.. firstMonths.Select(month => Rank(Name(month), months[month], periodCount))];
        _periods = periodCount switch
        {
            1 => ["all"],
            2 => ["on", "off"],
            3 when record.Text("energytoulabels").Contains("super off", StringComparison.OrdinalIgnoreCase) => ["on", "off", "super-off"],
            3 => ["on", "mid", "off"],
            _ => ["on", "mid", "off", "super-off"],
        };
    }

    /// <summary>Paragraphs of tariff lines.</summary>
    public IEnumerable<IEnumerable<string>> Paragraphs() => [SeasonLines(), _periods.Select(PeriodLine), WindowLines()];

    private static IEnumerable<decimal[]> Grid(UrdbRecord record, string field, decimal[] prices)
    {
        decimal Price(JsonElement cell, int month) =>
            record.Number(cell, field) is var n && decimal.IsInteger(n) && n >= 0 && n < prices.Length
                ? prices[(int)n]
                : throw record.Error($"{field} names the period {n} in {Months[month]}, which energyratestructure does not have");
        return record.List(field, 12).Select((hours, month) =>
            record.List(hours, $"{Months[month]} of {field}", Hours).Select(cell => Price(cell, month)).ToArray());
    }

    /// <summary>A season with fewer prices than there are periods keeps its cheapest as the last, and leaves out those before it.</summary>
    private static Season Rank(string name, decimal[] hours, int periodCount)
    {
        decimal[] levels = [.. hours.Distinct().OrderDescending()];
        int[] periods = [.. hours.Select(price => price == levels[^1] ? periodCount - 1 : Array.IndexOf(levels, price))];
        decimal[] prices = [.. Enumerable.Range(0, periodCount).Select(period => levels[Math.Min(period, levels.Length - 1)])];
        return new Season(name, prices, Run.InLine(periods[..Hours]), Run.InLine(periods[Hours..]));
    }

    private IEnumerable<string> SeasonLines() => Run.InCircle(_seasonOfMonth).Where(_ => _seasons.Length > 1).Select(run =>
        $"season {_seasons[run.Value].Name} = {Months[run.Start]} 1 to {Months[run.End - 1]} {DateTime.DaysInMonth(2000, run.End)}");

    private string PeriodLine(string name, int period) => _seasons.DistinctBy(season => season.Prices[period]).Count() == 1
        ? $"period {name} = {_seasons[0].Prices[period]:0.######}"
        : $"period {name} = {string.Join(", ", _seasons.Select(season => $"{season.Name} {season.Prices[period]:0.######}"))}";

    private IEnumerable<string> WindowLines()
    {
        IEnumerable<string> Windows(Season season) => season.Weekday.Union(season.Weekend)
            .Where(run => run.Value < _periods.Length - 1)
            .OrderBy(run => run.Value)
            .Select(run => $"window {_periods[run.Value]} = {season.Days(run)} {run.Start:00}:00-{run.End:00}:00");
        string[] allYear = [.. _seasons.Select(Windows).Aggregate(Enumerable.Intersect)];
        IEnumerable<string> seasonal =
            _seasons.SelectMany(season => Windows(season).Except(allYear).Select(line => $"{line} in {season.Name}"));
        return [.. allYear, .. seasonal, $"otherwise = {_periods[^1]}"];
    }

    private sealed record Season(string Name, decimal[] Prices, List<Run> Weekday, List<Run> Weekend)
    {
        public string Days(Run run) => !Weekend.Contains(run) ? "weekdays" : Weekday.Contains(run) ? "daily" : "weekends";
    }
}
