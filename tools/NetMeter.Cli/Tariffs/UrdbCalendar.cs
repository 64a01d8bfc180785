using System.Globalization;
using System.Text.Json;
using NetMeter.Core.Tariffs;

namespace NetMeter.Cli.Tariffs;

/// <summary>What an hour costs: its energy, and the record's demand period with its rate, or -1 where demand is free.</summary>
internal sealed record UrdbHour(UrdbRate Energy, int DemandPeriod, UrdbRate Demand)
{
    public string Key { get; } = $"{Energy.Key}/{DemandPeriod}";
}

/// <summary>What a month costs: a weekday's 24 hours and a weekend day's, its highest demand, and the fuel adjustment on a kWh.</summary>
internal sealed record UrdbMonth(UrdbHour[] Hours, UrdbRate FlatDemand, decimal Fuel)
{
    public string Key { get; } = $"{string.Join(';', Hours.Select(hour => hour.Key))}/{FlatDemand.Key}/{Fuel:0.######}";

    /// <summary>Its kinds of hour, dearest first.</summary>
    public UrdbHour[] Levels { get; } = [.. Hours.DistinctBy(hour => hour.Key)
        .OrderByDescending(hour => (hour.Energy.Price, hour.Energy.Tiers[^1].Price, hour.Demand.Tiers[^1].Price, hour.Energy.Sell))];
}

/// <summary>
/// Turns a record's months into seasons, periods and windows. A record numbers summer's and winter's on-peak apart, but they must share
/// a bank, so a period here is a rank of price within its season.
/// </summary>
internal sealed class UrdbCalendar
{
    private const int HoursPerDay = 24;
    private static readonly string[] MonthNames = CultureInfo.InvariantCulture.DateTimeFormat.AbbreviatedMonthNames;
    private readonly int[] _seasonOfMonth;

    public UrdbCalendar(UrdbRecord record, UrdbMonth[] months)
    {
        int[] firstAlike = [.. months.Select(month => Array.FindIndex(months, other => other.Key == month.Key))];
        int[] firstMonths = [.. firstAlike.Distinct()];
        _seasonOfMonth = [.. firstAlike.Select(month => Array.IndexOf(firstMonths, month))];
        int periodCount = months.Max(month => month.Levels.Length);
        bool isSummerAndWinter = firstMonths.Length == 2 && _seasonOfMonth[6] == 1;
        string Name(int month) => isSummerAndWinter ? (month == 0 ? "winter" : "summer") : MonthNames[month].ToLowerInvariant();
        Seasons = [.. firstMonths.Select(month => new Season(Name(month), months[month], periodCount))];
        Periods = periodCount switch
        {
            1 => ["all"],
            2 => ["on", "off"],
            3 when record.Text("energytoulabels").Contains("super off", StringComparison.OrdinalIgnoreCase) => ["on", "off", "super-off"],
            3 => ["on", "mid", "off"],
            Tariff.MaxPeriods => ["on", "mid", "off", "super-off"],
            _ => throw record.Error(
                $"the record has {periodCount} prices in one month, and a tariff has at most {Tariff.MaxPeriods} periods"),
        };
    }

    public IReadOnlyList<Season> Seasons { get; }

    public IReadOnlyList<string> Periods { get; }

    /// <summary>For each month, the numbers of a structure's periods in a weekday's hours and then a weekend day's.</summary>
    public static int[][] Schedule(UrdbRecord record, string kind, int periodCount)
    {
        IEnumerable<IEnumerable<int>> Grid(string field) => record.List(field, 12).Select((hours, month) =>
            record.List(hours, $"{MonthNames[month]} of {field}", HoursPerDay)
                .Select(cell => Period(record, cell, field, month, periodCount)));
        return [.. Grid($"{kind}weekdayschedule").Zip(Grid($"{kind}weekendschedule"), (first, second) => first.Concat(second).ToArray())];
    }

    public static int Period(UrdbRecord record, JsonElement cell, string field, int month, int periodCount) =>
        record.Number(cell, field) is var n && decimal.IsInteger(n) && n >= 0 && n < periodCount
            ? (int)n
            : throw record.Error($"{field} names the period {n} in {MonthNames[month]}, which its rate structure does not have");

    /// <summary>Paragraphs of tariff lines.</summary>
    public IEnumerable<IEnumerable<string>> Paragraphs() => [SeasonLines(), PeriodLines("period", rate => rate.Price), WindowLines()];

    public IEnumerable<string> PeriodLines(string key, Func<UrdbRate, decimal> price) => Periods.Select((name, period) =>
        $"{key} {name} = {BySeason([.. Seasons.Select(season => (season, price(season.LevelOf(period).Energy)))])}");

    /// <summary>One number if all seasons have the same, and else a number for each season that has one.</summary>
    public string BySeason(IReadOnlyList<(Season Season, decimal Value)> values) =>
        values.Count == Seasons.Count && values.All(pair => pair.Value == values[0].Value)
            ? $"{values[0].Value:0.######}"
            : string.Join(", ", values.Select(pair => $"{pair.Season.Name} {pair.Value:0.######}"));

    private IEnumerable<string> SeasonLines() => Run.InCircle(_seasonOfMonth).Where(_ => Seasons.Count > 1).Select(run =>
        $"season {Seasons[run.Value].Name} = {MonthNames[run.Start]} 1 to {MonthNames[run.End - 1]} {DateTime.DaysInMonth(2000, run.End)}");

    private IEnumerable<string> WindowLines()
    {
        IEnumerable<string> Windows(Season season)
        {
            int[] periods = [.. season.Month.Hours.Select(season.PeriodOf)];
            (List<Run> weekday, List<Run> weekend) = (Run.InLine(periods[..HoursPerDay]), Run.InLine(periods[HoursPerDay..]));
            string Days(Run run) => !weekend.Contains(run) ? "weekdays" : weekday.Contains(run) ? "daily" : "weekends";
            return weekday.Union(weekend).Where(run => run.Value < Periods.Count - 1).OrderBy(run => run.Value)
                .Select(run => $"window {Periods[run.Value]} = {Days(run)} {run.Start:00}:00-{run.End:00}:00");
        }

        string[] allYear = [.. Seasons.Select(Windows).Aggregate(Enumerable.Intersect)];
        IEnumerable<string> seasonal =
            Seasons.SelectMany(season => Windows(season).Except(allYear).Select(line => $"{line} in {season.Name}"));
        return [.. allYear, .. seasonal, $"otherwise = {Periods[^1]}"];
    }

    /// <summary>A season with fewer prices than there are periods keeps its cheapest as the last, and leaves out those before it.</summary>
    internal sealed record Season(string Name, UrdbMonth Month, int PeriodCount)
    {
        public UrdbHour LevelOf(int period) => Month.Levels[Math.Min(period, Month.Levels.Length - 1)];

        public int PeriodOf(UrdbHour hour) =>
            hour.Key == Month.Levels[^1].Key ? PeriodCount - 1 : Array.FindIndex(Month.Levels, level => level.Key == hour.Key);
    }
}
