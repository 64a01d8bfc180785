using System.Text.Json;

namespace NetMeter.Cli.Tariffs;

/// <summary>A price from a limit on, in kWh or kW. The first of a rate starts at 0.</summary>
internal sealed record UrdbTier(decimal Above, decimal Price);

/// <summary>One period of a record's energy or demand structure.</summary>
/// <param name="Tiers">At least one.</param>
/// <param name="IsDaily">Whether its limits are kWh a day.</param>
/// <param name="Sell">What the record says that an export earns.</param>
internal sealed record UrdbRate(IReadOnlyList<UrdbTier> Tiers, bool IsDaily, decimal Sell)
{
    public static UrdbRate Free { get; } = new([new UrdbTier(0, 0)], false, 0);

    public decimal Price => Tiers[0].Price;

    public bool IsFree => Tiers.All(tier => tier.Price == 0);

    /// <summary>The same for rates that charge alike.</summary>
    public string Key => string.Concat(Tiers.Select(tier => $"{tier.Above:0.###}:{tier.Price:0.######} ")) + $"{IsDaily} {Sell:0.######}";

    /// <summary>Reads a structure's periods, and names what a tariff cannot say of them.</summary>
    public static UrdbRate[] ReadAll(UrdbRecord record, string field, Action<string> note) =>
        [.. record.List(field).Select((period, index) => Read(record, period, $"{field}[{index}]", note))];

    private static UrdbRate Read(UrdbRecord record, JsonElement period, string place, Action<string> note)
    {
        Dictionary<string, JsonElement>[] given = [.. record.List(period, place).Select(UrdbRecord.FieldsOf)];
        decimal Get(int tier, string field) =>
            given[tier].TryGetValue(field, out JsonElement value) ? record.Number(value, $"{field} in {place}") : 0;
        string Unit(int tier) =>
            given[tier].TryGetValue("unit", out JsonElement unit) ? UrdbRecord.OneLine(unit.ToString()).ToLowerInvariant() : "kwh";
        decimal Round(decimal price)
        {
            decimal rounded = Math.Round(price, 6, MidpointRounding.AwayFromZero);
            if (rounded != price)
            {
                note($"the price {price} of {place} is rounded to six decimals");
            }

            return rounded;
        }

        if (place.StartsWith("energy", StringComparison.Ordinal) && !given.Any(tier => tier.ContainsKey("rate") || tier.ContainsKey("adj")))
        {
            throw record.Error($"{place} has no rate");
        }

        // A tier's "max" is where the next one starts, counted from zero.
        List<UrdbTier> tiers = [new(0, Round(Get(0, "rate") + Get(0, "adj")))];
        for (int tier = 1; tier < given.Length; tier++)
        {
            decimal above = Math.Round(Get(tier - 1, "max"), 3);
            string? obstacle = above <= tiers[^1].Above ? "the tier before has no higher limit"
                : Unit(tier - 1) is not ("kwh" or "kwh daily" or "kw") || Unit(tier - 1) != Unit(0) ? $"the limit is in {Unit(tier - 1)}"
                : null;
            if (obstacle is not null)
            {
                note($"left out: the tiers of {place} from number {tier + 1} on, as {obstacle}");
                break;
            }

            tiers.Add(new UrdbTier(above, Round(Get(tier, "rate") + Get(tier, "adj"))));
        }

        if (Enumerable.Range(1, given.Length - 1).Any(tier => Get(tier, "sell") != 0 && Get(tier, "sell") != Get(0, "sell")))
        {
            note($"left out: the sell rates of the higher tiers of {place}. All exports earn the first tier's");
        }

        if (given.SelectMany(tier => tier.Keys).Except(["rate", "adj", "max", "unit", "sell"]).ToArray() is [_, ..] unknown)
        {
            note($"left out, as NetMeter has no use for it: {string.Join(", ", unknown)} in {place}");
        }

        return new UrdbRate(tiers, tiers.Count > 1 && Unit(0) == "kwh daily", Round(Get(0, "sell")));
    }
}
