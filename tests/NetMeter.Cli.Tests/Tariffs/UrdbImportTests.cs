using System.Text.Json.Nodes;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Cli.Tests.Tariffs;

[TestClass]
public sealed class UrdbImportTests
{
    private const string TwoPrices = """[[{"rate":0.1}],[{"rate":0.3,"adj":0.05}]]""";

    [TestMethod]
    [DataRow("psco_re-tou_2026.json", "on off", "no fixed charge")]
    [DataRow("aps_et-2_2016.json", "on off", "rounded to six decimals")]
    [DataRow("pge_bev-2-s_2025.json", "on off super-off", "demand is taken over 15 minutes")]
    public void A_public_record_keeps_the_price_of_every_hour(string name, string periods, string omission)
    {
        string path = Repo.SharedData($"urdb/{name}");
        (string text, IReadOnlyList<string> omissions) = UrdbImport.Convert(UrdbRecord.Read(path, null), null, null);

        AssertSamePrices(JsonNode.Parse(File.ReadAllText(path))!["items"]![0]!, text);
        Assert.AreEqual(periods, string.Join(' ', Tariff.Parse(text).Periods));
        Assert.Contains(omission, string.Join('\n', omissions));
    }

    [TestMethod]
    public void Seasons_may_differ_in_their_hours_and_number_of_prices()
    {
        JsonObject record = Record(
            """[[{"rate":0.1}],[{"rate":0.4}],[{"rate":0.2}],[{"rate":0.15}]]""",
            (month, hour) => month is 3 or 9 ? 3 : hour >= 20 ? 1 : month is > 3 and < 9 && hour < 2 ? 2 : 0);

        AssertSamePrices(record, Import(record).Text);
    }

    [TestMethod]
    [DataRow("energyratestructure", """[[{"rate":0.1,"max":50,"unit":"kWh/kW"},{"rate":0.2}],[{"rate":0.3}]]""", "limit is in kwh/kw")]
    [DataRow("energyratestructure", """[[{"rate":0.1},{"rate":0.2}],[{"rate":0.3}]]""", "no higher limit")]
    [DataRow("energyratestructure", """[[{"rate":0.1,"sell":0.04}],[{"rate":0.3}]]""", "netting = none")]
    [DataRow("demandratestructure", """[[{"rate":9}]]""", "demandweekdayschedule is missing")]
    [DataRow("demandratchetpercentage", "[0.8]", "ratchet")]
    [DataRow("annualmincharge", "10", "yearly minimum")]
    [DataRow("fixedattrs", """[{"Summer charge":"$8"}]""", "only in words")]
    [DataRow("dgrules", "\"Net Billing Instantaneous\"", "no sell rate")]
    [DataRow("dgrules", "\"Buy All Sell All\"", "Buy All Sell All")]
    [DataRow("fixedchargeunits", "\"$/year\"", "taken as 0.83 per cycle")]
    [DataRow("newcharge", "1", "newcharge")]
    public void What_cannot_be_represented_is_named(string field, string json, string words)
    {
        JsonObject record = Record(TwoPrices, (_, hour) => hour / 20);
        Assert.IsEmpty(Import(record).Omissions);

        record[field] = JsonNode.Parse(json);
        (string text, IReadOnlyList<string> omissions) = Import(record);

        Assert.Contains(words, omissions.Single());
        Assert.Contains($"# Check: {omissions[0]}", text);
    }

    [TestMethod]
    public void Tiers_demand_fuel_daily_sums_and_net_billing_carry_over()
    {
        JsonObject record = Record(
            """[[{"rate":0.1,"max":10,"unit":"kWh daily","sell":0.04},{"rate":0.2}],[{"rate":0.3,"sell":0.05}]]""", (_, hour) => hour / 20);
        JsonObject more = JsonNode.Parse("""
            {"dgrules":"Net Billing Instantaneous","fixedchargeunits":"$/day","mincharge":0.33,"minchargeunits":"$/day","demandwindow":30,
            "demandratestructure":[[{"rate":0}],[{"rate":9,"max":3},{"rate":17}]],"startdate":1767225600,
            "fueladjustmentsmonthly":[0.01,0.02,0.03,0.04,0.05,0.06,0.07,0.08,0.09,0.1,0.11,-0.012]}
            """)!.AsObject();
        more["demandweekdayschedule"] = record["energyweekdayschedule"]!.DeepClone();
        more["demandweekendschedule"] = record["energyweekendschedule"]!.DeepClone();
        more.ToList().ForEach(field => record[field.Key] = field.Value!.DeepClone());

        (string text, IReadOnlyList<string> omissions) = Import(record);

        Assert.IsEmpty(omissions);
        Assert.Contains("""
            netting = none
            export on = 0.05
            export off = 0.04

            tier Tier 2 off = 0.2 above 10 kWh per day in off
            demand Peak demand on = 9 per kW up to 3 kW in on over 30 minutes
            demand Peak demand tier 2 on = 17 per kW above 3 kW in on over 30 minutes
            rider Fuel adjustment = jan 0.01, feb 0.02,
            """, text);
        Assert.Contains("dec -0.012 per kWh\nfee Fixed charge = 10.00 per day, no offset\nminimum = 0.33 per day", text);
        Assert.Contains("valid = from 2026-01-01", text);
        AssertSamePrices(record, text);
    }

    [TestMethod]
    public void What_cannot_be_converted_is_refused()
    {
        const string Five = """[[{"rate":0.1}],[{"rate":0.2}],[{"rate":0.3}],[{"rate":0.4}],[{"rate":0.5}]]""";
        static string Refusal(JsonNode record) => Assert.ThrowsExactly<InputException>(() => Import(record)).Message;

        Assert.Contains("at most 4 periods", Refusal(Record(Five, (_, hour) => hour / 5)));
        Assert.Contains("names the period 2", Refusal(Record(TwoPrices, (_, _) => 2)));
        Assert.Contains("energyratestructure is missing", Refusal(new JsonObject()));
        Assert.Contains("--item", Refusal(new JsonArray(new JsonObject(), new JsonObject())));
    }

    [TestMethod]
    public void The_command_prints_a_tariff_and_warns_of_the_zone_and_holidays()
    {
        using var folder = new TempFolder();
        JsonObject record = Record(TwoPrices, (_, hour) => hour / 20);
        record["utility"] = "Example\nfee Extra = 9 per cycle, offset";

        ProcessResult result = ChildProcess.RunNetMeter("tariff", "import", folder.Write("rate.json", record.ToJsonString()));

        Assert.AreEqual("Fixed charge", Tariff.Parse(result.Output).Fees.Single().Name);
        Assert.Contains("--zone", result.Error);
        Assert.Contains("--holidays", result.Error);
    }

    private static JsonObject Record(string prices, Func<int, int, int> weekday)
    {
        static JsonArray Grid(Func<int, int, int> period) =>
            [.. Enumerable.Range(0, 12)
                .Select(month => new JsonArray([.. Enumerable.Range(0, 24).Select(hour => (JsonNode)period(month, hour))]))];
        return new JsonObject
        {
            ["name"] = "Made-up evening rate",
            ["fixedchargefirstmeter"] = 10,
            ["energyratestructure"] = JsonNode.Parse(prices),
            ["energyweekdayschedule"] = Grid(weekday),
            ["energyweekendschedule"] = Grid((month, _) => weekday(month, 12)),
        };
    }

    private static (string Text, IReadOnlyList<string> Omissions) Import(JsonNode record)
    {
        using var folder = new TempFolder();
        var read = UrdbRecord.Read(folder.Write("rate.json", record.ToJsonString()), null);
        return UrdbImport.Convert(read, DateTimeZone.Utc, TariffSource.Load(null).Tariff);
    }

    private static void AssertSamePrices(JsonNode record, string text)
    {
        var tariff = Tariff.Parse(text);
        for (int day = Calendar.DayNumber(2028, 1, 1); day < Calendar.DayNumber(2029, 1, 1); day++)
        {
            int season = tariff.Seasons.Of(day);
            string schedule = Calendar.Weekday(day) < 5 ? "energyweekdayschedule" : "energyweekendschedule";
            JsonNode hours = record[schedule]![(Calendar.Date(day) / 100 % 100) - 1]!;
            for (int quarter = 0; quarter < 96; quarter++)
            {
                JsonNode tier = record["energyratestructure"]![(int)hours[quarter / 4]!]![0]!;
                double expected = ((double)tier["rate"]! + ((double?)tier["adj"] ?? 0)) * 1e6;
                Assert.AreEqual(expected, tariff.PriceMicro(tariff.PeriodOf(season, Calendar.Weekday(day), quarter), season), 0.5);
            }
        }
    }
}
