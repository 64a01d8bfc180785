using NetMeter.Core.Tariffs;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Tariffs;

/// <summary><c>xcel-co</c>: the shipped prices of Colorado's Time of Use rate, each from the day on which it took over.</summary>
internal static class TariffSeries
{
    public const string Name = "xcel-co";

    /// <summary>Oldest first.</summary>
    public static TariffSource[] Members() => [.. TariffSource.ShippedNames
        .Where(name => name.StartsWith($"{Name}-2", StringComparison.Ordinal))
        .Select(TariffSource.Load)
        .OrderBy(member => member.Tariff.ValidFromDay)];

    public static bool IsNamed(string? name) => Name.Equals(name?.Trim(), StringComparison.OrdinalIgnoreCase);

    /// <summary>Before the first, the first; after the last, the last.</summary>
    public static TariffSource On(int dayNumber) =>
        Members().Where((member, index) => index == 0 || member.Tariff.ValidFromDay <= dayNumber).Last();

    /// <summary>The tariff with which some data starts, and the account's lines with each change of the series until its end.</summary>
    public static (Tariff First, AccountLine[] Lines) Follow(
        TariffSource source, IReadOnlyList<AccountLine> account, long startUtcMs, long endUtcMs)
    {
        Tariff first = source.IsSeries ? On(source.Tariff.Zone.LocalDay(startUtcMs)).Tariff : source.Tariff;
        AccountLine[] changes =
        [
            new("--tariff", 1, startUtcMs, $"tariff {(source.IsSeries ? Name : first.Name)}", first),
            .. account.Where(line => line.Tariff is not null),
        ];
        IEnumerable<AccountLine> added =
            from change in changes.Index()
            where change.Index == 0 ? source.IsSeries : change.Item.Command == $"tariff {Name}"
            let untilUtcMs = Math.Min(endUtcMs, changes.ElementAtOrDefault(change.Index + 1)?.UtcMs ?? long.MaxValue)
            from member in Members().Skip(1)
            let utcMs = member.Tariff.Zone.StartOfDayUtcMs(member.Tariff.ValidFromDay)
            where utcMs > change.Item.UtcMs && utcMs < untilUtcMs
            select change.Item with { UtcMs = utcMs, Tariff = member.Tariff };
        return (first, [.. account.Concat(added).OrderBy(line => line.UtcMs)]);
    }
}
