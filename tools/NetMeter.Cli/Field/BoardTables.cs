using System.Text.Json;

namespace NetMeter.Cli.Field;

/// <summary>The console's JSON forms as tables.</summary>
internal static class BoardTables
{
    private const string Delivered = "deliveredWh";
    private const string Received = "receivedWh";
    private const string Production = "productionWh";
    private static readonly string[] Flows = [Delivered, Received, Production];

    public static Table Registers(JsonElement reply)
    {
        List<object?[]> rows = [];
        foreach (string scope in (string[])["lifetime", "cycle"])
        {
            JsonElement set = Checked(reply.GetProperty(scope));
            IEnumerable<(string, JsonElement)> periods = Periods(set).Select(period => (period.Name, period.Value))
                .Append(("unclassified", set.GetProperty("unclassified")))
                .Append(("total", set));
            foreach ((string name, JsonElement row) in periods)
            {
                decimal netKwh = Kwh(row, Delivered) - Kwh(row, Received);
                rows.Add([scope, name, Kwh(row, Delivered), Kwh(row, Received), netKwh, Kwh(row, Production)]);
            }
        }

        Column[] columns =
        [
            new("scope", ""), new("period", "Period"), new("delivered_kwh", "Delivered"), new("received_kwh", "Received"),
            new("net_kwh", "Net"), new("production_kwh", "Production"),
        ];
        return new Table($"Registers of {Text(reply, "device")} at {Text(reply, "time") ?? "an unknown time"}, in kWh", columns, rows);
    }

    public static Table Statements(JsonElement reply)
    {
        JsonElement[] statements = [.. reply.GetProperty("statements").EnumerateArray().Select(Checked)];
        string[] periods = [.. statements.SelectMany(Periods).Select(period => period.Name).Distinct()];
        string[] measures = ["delivered", "received", "billed", "bank"];
        Column[] columns =
        [
            new("cycle", "Cycle"), new("from", "From"), new("to", "To"), new("closed"), new("tariff"), new("election"),
            new("delivered_kwh", "Delivered"), new("received_kwh", "Received"), new("production_kwh"), new("bank_kwh", "Bank"),
            new("payout_kwh"), new("amount_due_usd", "Due $"), new("energy_charge_usd"), new("credit_earned_usd"),
            new("bank_usd", "Bank $"),
            .. periods.SelectMany(period => measures.Select(measure => new Column($"{period}_{measure}_kwh"))),
        ];
        object?[] Row(JsonElement s) =>
        [
            Number(s, "cycle"), Text(s, "fromDate"), Text(s, "toDate"), s.GetProperty("closed").GetBoolean() ? "yes" : "no",
            Text(s, "tariff"), Text(s, "election"),
            Kwh(s, Delivered), Kwh(s, Received), Kwh(s, Production), Periods(s).Sum(period => Kwh(period.Value, "bankWh")),
            Kwh(s, "payoutWh"), Usd(s, "amountDueCents"), Usd(s, "energyChargeCents"), Usd(s, "creditEarnedCents"), Usd(s, "bankCents"),
            .. periods.SelectMany(period => measures.Select(measure =>
                s.GetProperty("periods").TryGetProperty(period, out JsonElement line) ? (object)Kwh(line, $"{measure}Wh") : null)),
        ];
        bool endsOpen = statements is [.., var last] && !last.GetProperty("closed").GetBoolean();
        string title = $"Statements, with energy in kWh{(endsOpen ? "; the last cycle is still open" : "")}";
        return new Table(title, columns, [.. statements.Select(Row)]);
    }

    /// <summary>Its CSV has the columns of a readings file, so <c>replay</c> takes it.</summary>
    public static Table Profile(JsonElement reply)
    {
        Column[] columns =
        [
            new("time", "End"), new("delivered_register_kwh", "Delivered"), new("received_register_kwh", "Received"),
            new("production_register_kwh", "Production"), new("seq", "Seq"), new("flags", "Flags"),
        ];
        static object?[] Row(JsonElement read) =>
        [
            Text(read, "end"), Kwh(read, Delivered), Kwh(read, Received), Kwh(read, Production), Number(read, "seq"),
            string.Join(' ', read.GetProperty("flags").EnumerateArray().Select(flag => flag.GetString())),
        ];
        IEnumerable<JsonElement> reads = reply.GetProperty("reads").EnumerateArray().Select(Checked);
        return new Table("Load profile, in kWh since commissioning", columns, [.. reads.Select(Row)]);
    }

    /// <summary>The console has no checksum, but a damaged digit of energy breaks the rule that the parts make the total.</summary>
    private static JsonElement Checked(JsonElement set)
    {
        JsonElement[] parts = [set.GetProperty("unclassified"), .. Periods(set).Select(period => period.Value)];
        return Flows.All(flow => parts.Sum(part => Number(part, flow)) == Number(set, flow))
            ? set
            : throw new FormatException("the periods do not add up to the total");
    }

    private static IEnumerable<JsonProperty> Periods(JsonElement set) => set.GetProperty("periods").EnumerateObject();

    private static string? Text(JsonElement element, string name) => element.GetProperty(name).GetString();

    private static decimal Number(JsonElement element, string name) => element.GetProperty(name).GetInt64();

    // A product of decimals keeps its trailing zeros, so these always print with three and two places.
    private static decimal Kwh(JsonElement element, string name) => Number(element, name) * 0.001m;

    private static decimal Usd(JsonElement element, string name) => Number(element, name) * 0.01m;
}
