using System.Text.Json;
using System.Text.RegularExpressions;
using NetMeter.Core;
using NetMeter.Core.Tariffs;
using NetMeter.Intervals;
using NodaTime;

namespace NetMeter.Cli.Tariffs;

/// <summary>Converts a URDB record to a tariff file. Each field is converted, known to be mere description, or named as left out.</summary>
internal sealed partial class UrdbImport(UrdbRecord record)
{
    private const string DefaultZone = "America/Denver";
    private const int MaxOmissionsInFile = 40;

    private static readonly (string Pattern, string Charge)[] Charges =
    [
        ("reactive", "a charge for reactive power"),
        ("^(flatdemand|demand|coincident|lookback)", "demand charges"),
        ("^(mincharge|minmonthlycharge|annualmincharge)", "a minimum charge"),
        ("^fueladjustments", "monthly fuel adjustments"),
        ("^fixedchargeeaaddl", "a charge for each further meter"),
    ];

    private readonly List<string> _omissions = [];

    /// <summary>The tariff's text, which parses, and what it does not represent.</summary>
    public static (string Text, IReadOnlyList<string> Omissions) Convert(UrdbRecord record, DateTimeZone? zone, Tariff? withHolidays)
    {
        var import = new UrdbImport(record);
        string text = import.Write(zone, withHolidays);
        try
        {
            Tariff.Parse(text);
        }
        catch (BadInputException e)
        {
            throw record.Error($"a tariff cannot represent this record: {e.Cause}");
        }

        return (text, import._omissions);
    }

    private static bool IsNothing(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Array => value.EnumerateArray().All(IsNothing),
        JsonValueKind.Object => value.EnumerateObject().All(field => IsNothing(field.Value)),
        JsonValueKind.Number => value.TryGetDouble(out double number) && number == 0,
        JsonValueKind.String => value.GetString() is "",
        _ => value.ValueKind != JsonValueKind.True,
    };

    private string Write(DateTimeZone? zone, Tariff? withHolidays)
    {
        var calendar = new UrdbCalendar(record, [.. record.List("energyratestructure").Select(Price)]);
        NameOtherFields();
        List<IEnumerable<string>> body = [Zone(zone), .. calendar.Paragraphs(), Holidays(withHolidays), Fee()];
        string name = NotInName().Replace(record.Text("name").ToLowerInvariant(), "-").Trim('-');
        string[] head =
        [
            $"# {record.Text("utility")}: {record.Text("name")}",
            $"# From the OpenEI URDB record {record.Text("label")}{(Date("startdate") is { } start ? $", in force from {start}" : "")}.",
            .. _omissions.Take(MaxOmissionsInFile).Select(omission => $"# Check: {omission}"),
            "format = 1",
            $"name = {(name.Length == 0 ? "imported" : Shorten(name))}",
        ];
        return string.Join("\n\n", body.Prepend(head).Select(lines => string.Join('\n', lines)).Where(text => text.Length > 0)) + "\n";
    }

    private static string Shorten(string name) =>
        name.Length <= 32 ? name : name[..(name.LastIndexOf('-', 32) is > 0 and int dash ? dash : 32)];

    private decimal Price(JsonElement period, int index)
    {
        string place = $"energyratestructure[{index}]";
        Dictionary<string, JsonElement>[] tiers = [.. record.List(period, place).Select(UrdbRecord.FieldsOf)];
        decimal Get(Dictionary<string, JsonElement> tier, string field) =>
            tier.TryGetValue(field, out JsonElement value) ? record.Number(value, $"{field} in {place}") : 0;
        decimal[] prices = [.. tiers.Select(tier => Get(tier, "rate") + Get(tier, "adj"))];
        if (!tiers[0].ContainsKey("rate") && !tiers[0].ContainsKey("adj"))
        {
            throw record.Error($"{place} has no rate");
        }

        if (tiers.Length > 1)
        {
            _omissions.Add($"tiers are left out: {place} has {tiers.Length}, and all energy gets the first one's price, {prices[0]}, "
                + $"not {string.Join(" or ", prices.Skip(1).Take(5))}");
        }

        if (tiers.FirstOrDefault(tier => Get(tier, "sell") != 0) is { } selling)
        {
            _omissions.Add(
                $"a sell rate is left out: {place} pays {Get(selling, "sell")} for exports, and NetMeter credits them at its price");
        }

        NameUnknown(
            tiers.SelectMany(tier => tier.Keys).Except(["rate", "adj", "max", "unit", "sell"]).Select(field => $"{field} in {place}"));
        decimal rounded = Math.Round(prices[0], 6, MidpointRounding.AwayFromZero);
        if (rounded != prices[0])
        {
            _omissions.Add($"the price {prices[0]} of {place} is rounded to six decimals");
        }

        return rounded;
    }

    private void NameOtherFields()
    {
        IEnumerable<string> others =
            record.Fields.Where(field => !Understood().IsMatch(field.Key) && !IsNothing(field.Value)).Select(f => f.Key);
        static string? ChargeOf(string field) => Charges.FirstOrDefault(charge => Regex.IsMatch(field, charge.Pattern)).Charge;
        foreach (IGrouping<string?, string> alike in others.GroupBy(ChargeOf))
        {
            if (alike.Key is null)
            {
                NameUnknown(alike);
            }
            else
            {
                _omissions.Add($"left out: {alike.Key} ({string.Join(", ", alike.Take(8))})");
            }
        }

        if (record.Text("dgrules") is { Length: > 0 } rules && !rules.Equals("Net Metering", StringComparison.OrdinalIgnoreCase))
        {
            _omissions.Add($"the record's rule for solar is \"{rules}\" (dgrules), but NetMeter bills by net metering");
        }

        if (Date("enddate") is { } end)
        {
            _omissions.Add($"the record says that this rate ends on {end}");
        }

        if (record.Fields.Keys.Where(field => field.EndsWith("comments", StringComparison.Ordinal)).ToArray() is [_, ..] comments)
        {
            _omissions.Add($"the record has remarks, which may name further charges: read {string.Join(", ", comments.Take(8))}");
        }
    }

    private void NameUnknown(IEnumerable<string> fields)
    {
        if (fields.Any())
        {
            _omissions.Add($"left out, as NetMeter has no use for it: {string.Join(", ", fields)}");
        }
    }

    private string[] Zone(DateTimeZone? zone)
    {
        if (zone is null)
        {
            _omissions.Add($"a record has no time zone, so this is {DefaultZone}. For another, import again with --zone");
        }

        zone ??= DateTimeZoneProviders.Tzdb[DefaultZone];
        return [$"# {zone.Id}", .. ZoneLines.Of(zone) ?? throw new InputException(
            $"--zone {zone.Id}: a dst line cannot express its clock changes. Give its offset, such as --zone +02:00, and edit the line.")];
    }

    private IEnumerable<string> Holidays(Tariff? withHolidays)
    {
        if (withHolidays is null)
        {
            _omissions.Add("a record has no holidays, so there are none. Add holiday lines, or import again with --holidays TARIFF");
            return ["# A holiday has the hours of a weekend.", "# holiday = Jan 1", "# holiday = last Mon of May"];
        }

        return withHolidays.Text.Split('\n').Where(line => line.StartsWith("holiday", StringComparison.OrdinalIgnoreCase))
            .Select(line => line.Replace("=", " = ", StringComparison.Ordinal));
    }

    private string[] Fee()
    {
        decimal? first = record.Number("fixedchargefirstmeter");
        decimal charge = first ?? record.Number("fixedmonthlycharge") ?? 0;
        string unit = first is null ? "" : record.Text("fixedchargeunits").ToLowerInvariant();
        decimal? monthly = unit switch
        {
            "" or "$/month" => charge,
            "$/day" => Math.Round(charge * 365.25m / 12, 2),
            "$/year" => Math.Round(charge / 12, 2),
            _ => null,
        };
        if (charge == 0)
        {
            _omissions.Add("the record has no fixed charge. If your bill has one, add a fee line");
        }
        else if (monthly != charge)
        {
            _omissions.Add($"the fixed charge of {charge} {unit} is {(monthly is null ? "left out" : $"taken as {monthly} per cycle")}");
        }

        return monthly is null or 0 ? [] : [$"fee Fixed charge = {monthly:0.00####} per cycle, no offset"];
    }

    private string? Date(string field) => long.TryParse(record.Text(field), out long seconds) && seconds is > 0 and < 1L << 35
        ? $"{DateTime.UnixEpoch.AddSeconds(seconds):yyyy-MM-dd}"
        : record.Text(field) is { Length: > 0 } text ? text : null;

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex NotInName();

    /// <summary>Fields that are converted, that describe the rate or who may take it, or that only qualify another field.</summary>
    [GeneratedRegex("^(energy(ratestructure|week(day|end)schedule|toulabels)|fixed(chargefirstmeter|monthlycharge)|dgrules|(start|end)date"
        + "|label|uri|name|utility|eiaid|country|sector|servicetype|description|source(parent)?|approved|is_default|revisions|super[cs]edes"
        + "|latest_update|phasewiring|voltage.*|peakkw.*|.*units?|.*comments)$")]
    private static partial Regex Understood();
}
