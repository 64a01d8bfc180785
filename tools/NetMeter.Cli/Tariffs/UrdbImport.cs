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
        ("^(demandratchet|lookback)", "a demand ratchet"),
        ("^coincident", "a charge for demand at the grid's peak"),
        ("^annualmincharge", "a yearly minimum"),
        ("(attrs|keyvals)$", "charges that the record gives only in words"),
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

        return (text, [.. import._omissions.Distinct()]);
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
        var calendar = new UrdbCalendar(record, Months());
        NameOtherFields();
        List<IEnumerable<string>> body =
        [
            Zone(zone), .. calendar.Paragraphs(), Holidays(withHolidays), Exports(calendar),
            [.. new UrdbCharges(calendar, DemandMinutes(calendar)).Lines(), .. Fee(), .. Minimum()],
        ];
        string name = NotInName().Replace(record.Text("name").ToLowerInvariant(), "-").Trim('-');
        string[] head =
        [
            $"# {record.Text("utility")}: {record.Text("name")}",
            $"# From the OpenEI URDB record {record.Text("label")}{(Date("startdate") is { } start ? $", in force from {start}" : "")}.",
            .. _omissions.Distinct().Take(MaxOmissionsInFile).Select(omission => $"# Check: {omission}"),
            "format = 1",
            $"name = {(name.Length == 0 ? "imported" : Shorten(name))}",
            .. Validity(),
        ];
        return string.Join("\n\n", body.Prepend(head).Select(lines => string.Join('\n', lines)).Where(text => text.Length > 0)) + "\n";
    }

    private static string Shorten(string name) =>
        name.Length <= 32 ? name : name[..(name.LastIndexOf('-', 32) is > 0 and int dash ? dash : 32)];

    private bool Has(string field) => record.Fields.TryGetValue(field, out JsonElement value) && !IsNothing(value);

    private UrdbMonth[] Months()
    {
        UrdbRate[] energy = UrdbRate.ReadAll(record, "energyratestructure", _omissions.Add);
        int[][] energyPeriods = UrdbCalendar.Schedule(record, "energy", energy.Length);
        UrdbRate[] flat = DemandRates("flatdemandstructure", "flatdemandmonths", "flatdemandunit");
        UrdbRate[] timed = DemandRates("demandratestructure", "demandweekdayschedule", "demandrateunit");
        int[][]? demandPeriods = timed.Length == 0 ? null : UrdbCalendar.Schedule(record, "demand", timed.Length);
        UrdbHour Hour(int month, int hour) => demandPeriods?[month][hour] is int period && !timed[period].IsFree
            ? new UrdbHour(energy[energyPeriods[month][hour]], period, timed[period])
            : new UrdbHour(energy[energyPeriods[month][hour]], -1, UrdbRate.Free);
        UrdbRate Flat(int month) => flat.Length == 0
            ? UrdbRate.Free
            : flat[UrdbCalendar.Period(record, record.List("flatdemandmonths", 12)[month], "flatdemandmonths", month, flat.Length)];
        decimal Fuel(int month) => Has("fueladjustmentsmonthly")
            ? Math.Round(record.Number(record.List("fueladjustmentsmonthly", 12)[month], "fueladjustmentsmonthly"), 6)
            : 0;
        UrdbMonth[] Build() => [.. Enumerable.Range(0, 12).Select(month =>
            new UrdbMonth([.. energyPeriods[month].Select((_, hour) => Hour(month, hour))], Flat(month), Fuel(month)))];

        UrdbMonth[] months = Build();
        if (demandPeriods is null || months.All(month => month.Levels.Length <= Tariff.MaxPeriods))
        {
            return months;
        }

        _omissions.Add($"left out: demand charges by time of day (demandratestructure), which need more than {Tariff.MaxPeriods} periods");
        demandPeriods = null;
        return Build();
    }

    private UrdbRate[] DemandRates(string field, string scheduleField, string unitField)
    {
        string unit = record.Text(unitField) is { Length: > 0 } own ? own : record.Text("demandunits");
        string? obstacle = unit.ToLowerInvariant() is not ("" or "kw") ? $"they go by {unit}"
            : !record.Fields.ContainsKey(scheduleField) ? $"{scheduleField} is missing"
            : null;
        if (Has(field) && obstacle is not null)
        {
            _omissions.Add($"left out: demand charges ({field}), as {obstacle}");
        }

        return Has(field) && obstacle is null ? UrdbRate.ReadAll(record, field, _omissions.Add) : [];
    }

    private int DemandMinutes(UrdbCalendar calendar)
    {
        decimal? minutes = record.Number("demandwindow");
        if (minutes is 15 or 30 or 60)
        {
            return (int)minutes;
        }

        if (calendar.Seasons.Any(season => !season.Month.FlatDemand.IsFree || season.Month.Levels.Any(level => !level.Demand.IsFree)))
        {
            _omissions.Add($"demand is taken over 15 minutes, as the record says {(minutes > 0 ? $"{minutes}" : "nothing of it")}");
        }

        return 15;
    }

    /// <summary>Sell rates that equal the prices are plain net metering.</summary>
    private string[] Exports(UrdbCalendar calendar)
    {
        string rules = record.Text("dgrules");
        bool isNetBilling = rules.StartsWith("Net Billing", StringComparison.OrdinalIgnoreCase);
        UrdbRate[] rates = [.. calendar.Seasons.SelectMany(season => season.Month.Levels).Select(level => level.Energy)];
        bool sells = rates.Any(rate => rate.Sell != 0) && rates.Any(rate => rate.Sell != rate.Price);
        if (isNetBilling && rates.All(rate => rate.Sell == 0))
        {
            _omissions.Add($"the record's rule for solar is \"{rules}\", but it has no sell rate. Enter yours in the export lines");
        }
        else if (rules.Equals("Net Billing Hourly", StringComparison.OrdinalIgnoreCase))
        {
            _omissions.Add("the record nets imports and exports within each hour, and NetMeter prices them as the meter counts them");
        }
        else if (!isNetBilling && rules.Length > 0 && !rules.Equals("Net Metering", StringComparison.OrdinalIgnoreCase))
        {
            _omissions.Add($"left out: the record's rule for solar, \"{rules}\" (dgrules). The tariff nets each cycle");
        }
        else if (sells && rules.Length == 0)
        {
            _omissions.Add("the sell rate is paid on each cycle's excess. If it is paid on every exported kWh, write netting = none");
        }

        return isNetBilling || sells
            ? [$"netting = {(isNetBilling ? "none" : "cycle")}", .. calendar.PeriodLines("export", rate => rate.Sell)]
            : [];
    }

    private string[] Validity()
    {
        static string? Day(string? text) =>
            DateOnly.TryParseExact(text?[..Math.Min(text.Length, 10)], "yyyy-MM-dd", out DateOnly day) && day.Year is >= 2000 and <= 2099
                ? $"{day:yyyy-MM-dd}"
                : null;
        return (Day(Date("startdate")), Day(Date("enddate"))) switch
        {
            (null, null) => [],
            (string start, null) => [$"valid = from {start}"],
            (string start, string end) when string.CompareOrdinal(start, end) <= 0 => [$"valid = {start} to {end}"],
            (_, string end) => [$"valid = until {end}"],
        };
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

        return TariffNotes.LinesOf(withHolidays, "holiday", "holiday-shift");
    }

    private string[] Fee()
    {
        string? amount = Amount("fixed charge", "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge");
        if (!Has("fixedchargefirstmeter") && !Has("fixedmonthlycharge"))
        {
            _omissions.Add("the record has no fixed charge. If your bill has one, add a fee line");
        }

        return amount is null ? [] : [$"fee Fixed charge = {amount}, no offset"];
    }

    private string[] Minimum() =>
        Amount("minimum", "mincharge", "minchargeunits", "minmonthlycharge") is { } amount ? [$"minimum = {amount}"] : [];

    /// <summary>A sum for each cycle or day, from a field with a unit or from the monthly one of older records.</summary>
    private string? Amount(string what, string field, string unitField, string monthlyField)
    {
        decimal? stated = record.Number(field);
        decimal sum = Math.Round(stated ?? record.Number(monthlyField) ?? 0, 6);
        string unit = stated is null ? "" : record.Text(unitField).ToLowerInvariant();
        if (sum == 0 || unit is "" or "$/month" or "$/day")
        {
            return sum == 0 ? null : $"{sum:0.00####} per {(unit == "$/day" ? "day" : "cycle")}";
        }

        // A yearly minimum is no sum of monthly ones.
        string? monthly = unit == "$/year" && field != "mincharge" ? $"{sum / 12:0.00} per cycle" : null;
        _omissions.Add(monthly is null ? $"left out: a {what} of {sum} {unit}" : $"the {what} of {sum} {unit} is taken as {monthly}");
        return monthly;
    }

    private string? Date(string field) => long.TryParse(record.Text(field), out long seconds) && seconds is > 0 and < 1L << 35
        ? $"{DateTime.UnixEpoch.AddSeconds(seconds):yyyy-MM-dd}"
        : record.Text(field) is { Length: > 0 } text ? text : null;

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex NotInName();

    /// <summary>Fields that are converted, that describe the rate or who may take it, or that only qualify another field.</summary>
    [GeneratedRegex("^(energy(ratestructure|week(day|end)schedule|toulabels)|fixed(chargefirstmeter|monthlycharge)|dgrules|(start|end)date"
        + "|flatdemand(structure|months)|demand(ratestructure|week(day|end)schedule|window)|min(monthly)?charge|fueladjustmentsmonthly"
        + "|usenetmetering|demandtoulabels"
        + "|label|uri|name|utility|eiaid|country|sector|servicetype|description|source(parent)?|approved|is_default|revisions|super[cs]edes"
        + "|latest_update|phasewiring|voltage.*|peakkw.*|.*units?|.*comments)$")]
    private static partial Regex Understood();
}
