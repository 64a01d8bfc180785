using Season = NetMeter.Cli.Tariffs.UrdbCalendar.Season;

namespace NetMeter.Cli.Tariffs;

/// <summary>Writes a record's tiers, demand charges and fuel adjustment, as one line for all the seasons that have it.</summary>
internal sealed class UrdbCharges(UrdbCalendar calendar, int demandMinutes)
{
    private readonly HashSet<string> _names = [];

    public string[] Lines() => [.. Tiers(), .. Demand(), .. Fuel()];

    private IEnumerable<string> Tiers() =>
        from season in calendar.Seasons
        from alike in season.Month.Levels.GroupBy(level => level.Energy.Key)
        let rate = alike.First().Energy
        from tier in rate.Tiers.Index().Skip(1)
        group (Season: season, Tier: tier.Item) by (Number: tier.Index + 1, Scope: Scope(season, alike), rate.IsDaily) into line
        select $"tier {Name($"Tier {line.Key.Number}", line.Key.Scope)} = "
            + calendar.BySeason([.. line.Select(at => (at.Season, at.Tier.Price))])
            + $" above {Limits([.. line.Select(at => (at.Season, at.Tier.Above))])} kWh{(line.Key.IsDaily ? " per day" : "")}"
            + In(line.Key.Scope);

    private IEnumerable<string> Demand() =>
        from season in calendar.Seasons
        from charge in season.Month.Levels.GroupBy(level => level.DemandPeriod)
            .Select(alike => (Title: "Peak demand", Rate: alike.First().Demand, Scope: Scope(season, alike)))
            .Prepend((Title: "Demand", Rate: season.Month.FlatDemand, Scope: ""))
        from tier in charge.Rate.Tiers.Index()
        where tier.Item.Price != 0
        let upTo = charge.Rate.Tiers.ElementAtOrDefault(tier.Index + 1)?.Above
        group (Season: season, Tier: tier.Item, UpTo: upTo ?? 0) by (charge.Title, charge.Scope, tier.Index, IsLast: upTo is null) into line
        select $"demand {Name(line.Key.Index == 0 ? line.Key.Title : $"{line.Key.Title} tier {line.Key.Index + 1}", line.Key.Scope)} = "
            + $"{calendar.BySeason([.. line.Select(at => (at.Season, at.Tier.Price))])} per kW"
            + (line.Key.Index == 0 ? "" : $" above {Limits([.. line.Select(at => (at.Season, at.Tier.Above))])} kW")
            + (line.Key.IsLast ? "" : $" up to {Limits([.. line.Select(at => (at.Season, at.UpTo))])} kW")
            + $"{In(line.Key.Scope)} over {demandMinutes} minutes";

    private IEnumerable<string> Fuel() => calendar.Seasons.All(season => season.Month.Fuel == 0)
        ? []
        : [$"rider Fuel adjustment = {calendar.BySeason([.. calendar.Seasons.Select(season => (season, season.Month.Fuel))])} per kWh"];

    private static string In(string scope) => scope.Length == 0 ? "" : $" in {scope}";

    private string Limits(IReadOnlyList<(Season Season, decimal Value)> limits) =>
        limits.All(limit => limit.Value == limits[0].Value) ? $"{limits[0].Value:0.###}" : calendar.BySeason(limits);

    /// <summary>The periods of some of a season's kinds of hour, or nothing if those are all.</summary>
    private string Scope(Season season, IEnumerable<UrdbHour> levels) => levels.Count() == season.Month.Levels.Length
        ? ""
        : string.Join(" + ", levels.Select(level => calendar.Periods[season.PeriodOf(level)]));

    private string Name(string title, string scope)
    {
        string name = scope.Length == 0 || scope.Contains('+', StringComparison.Ordinal) ? title : $"{title} {scope}";
        return Enumerable.Range(1, _names.Count + 1).Select(count => count == 1 ? name : $"{name} ({count})").First(_names.Add);
    }
}
