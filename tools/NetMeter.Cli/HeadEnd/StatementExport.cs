using System.Globalization;
using System.Text.Json;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals.Writing;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>export --statements</c>: closed cycles for a billing system, without the void ones.</summary>
internal static class StatementExport
{
    private static readonly (string Heading, Func<JsonElement, string?> Cell)[] Columns =
    [
        ("cycle", s => Number(s.Whole("seq"), 0)),
        ("from_date", s => Text(s, "fromDate")),
        ("to_date", s => Text(s, "toDate")),
        ("days", s => Number(s.Whole("days"), 0)),
        ("tariff", s => Text(s, "tariff")),
        ("election", s => Text(s, "election")),
        ("occupant", s => Number(s.Whole("occupant"), 0)),
        ("final", s => YesOrNo(s.Flag("final"))),
        ("vacant", s => YesOrNo(s.Flag("vacant"))),
        ("estimated", s => YesOrNo(s.Flag("estimated"))),
        ("incomplete", s => YesOrNo(s.Flag("incomplete"))),
        ("delivered_kwh", s => Number(s.Whole("deliveredWh"), 3)),
        ("received_kwh", s => Number(s.Whole("receivedWh"), 3)),
        ("production_kwh", s => Number(s.Whole("productionWh"), 3)),
        ("held_kwh", s => Number(s.Items("held").Sum(wh => (decimal)(wh.AsWhole() ?? 0)), 3)),
        ("energy_charge_usd", s => Number(s.Whole("energyChargeCents"), 2)),
        ("fees_usd", s => Number(Sum(s, "fees", "cents"), 2)),
        ("credit_applied_usd", s => Number(s.Whole("creditAppliedCents"), 2)),
        ("garden_applied_usd", s => Number(s.Member("garden").Whole("appliedCents"), 2)),
        ("amount_due_usd", s => Number(s.Whole("amountDueCents"), 2)),
        ("bank_kwh", s => Number(Sum(s, "periods", "bankWh"), 3)),
        ("bank_usd", s => Number(s.Whole("bankCents"), 2)),
        ("payout_usd", s => Number(Sum(s, "payouts", "cents"), 2)),
        ("garden_paid_usd", s => Number(s.Member("garden").Whole("paidCents"), 2)),
        ("rec_paid_kwh", s => Number(s.Member("rec").Whole("paidWh"), 3)),
        ("rec_payment_usd", s => Number(s.Member("rec").Whole("paymentCents"), 2)),
    ];

    /// <summary>
    /// A statement belongs to the range in which its cycle ended: after the start, and no later than the end. So ranges that touch share
    /// none and miss none. A bare date is the meter's own local one.
    /// </summary>
    public static IEnumerable<StoredStatement> InRange(IEnumerable<StoredStatement> statements, Bound? from, Bound? to)
    {
        (string Device, DateTimeOffset? To) billed = ("", null);
        foreach (StoredStatement statement in statements)
        {
            JsonElement json = JsonMembers.Parse(statement.Payload);
            bool overlaps = statement.Device == billed.Device && json.Time("from") < billed.To;
            billed = statement.IsVoid ? billed : (statement.Device, json.Time("to"));
            bool EndsAfter(Bound bound) => bound.IsDate
                ? string.CompareOrdinal(json.Text("toDate"), bound.Utc.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)) > 0
                : json.Time("to")?.UtcDateTime > bound.Utc;
            if (statement.IsVoid || (from is not null && !EndsAfter(from)) || (to is not null && EndsAfter(to)))
            {
                continue;
            }

            if (statement.Others.Count > 0)
            {
                Console.Error.WriteLine($"warning: {statement.Device}: statement {statement.Seq} came again with other contents. "
                    + "The first is exported; --json gives the others as \"conflicts\".");
            }

            if (overlaps)
            {
                Console.Error.WriteLine($"warning: {statement.Device}: statement {statement.Seq} of epoch {statement.Epoch} starts before "
                    + "the one before it ends. Check that no energy is billed twice.");
            }

            yield return statement;
        }
    }

    public static void WriteCsv(TextWriter writer, IEnumerable<StoredStatement> statements)
    {
        writer.Write($"id,epoch,{string.Join(',', Columns.Select(column => column.Heading))},conflict\n");
        foreach (StoredStatement statement in statements)
        {
            JsonElement json = JsonMembers.Parse(statement.Payload);
            string cells = string.Join(',', Columns.Select(column => column.Cell(json)));
            writer.Write($"{IntervalCsv.TextCell(statement.Device)},{statement.Epoch},{cells},{YesOrNo(statement.Others.Count > 0)}\n");
        }
    }

    /// <summary>Each payload is as it was signed, so a reader can verify it.</summary>
    public static void WriteJson(TextWriter writer, IEnumerable<StoredStatement> statements)
    {
        List<string> recs = [];
        List<string> conflicts = [];
        string separator = "\n";
        writer.Write("{\"statements\":[");
        foreach (StoredStatement statement in statements)
        {
            writer.Write(separator + statement.Payload);
            separator = ",\n";
            recs.AddRange(statement.Rec is null ? [] : [statement.Rec]);
            conflicts.AddRange(statement.Others);
        }

        writer.Write($"],\n\"recs\":[{string.Join(separator, recs)}],\n\"conflicts\":[{string.Join(separator, conflicts)}]}}\n");
    }

    private static string Text(JsonElement json, string name) => IntervalCsv.TextCell(json.Text(name) ?? "");

    private static string YesOrNo(bool value) => value ? "yes" : "no";

    private static decimal Sum(JsonElement json, string list, string member) =>
        json.Items(list).Sum(item => (decimal)(item.Whole(member) ?? 0));

    private static string? Number(decimal? scaled, int decimals) =>
        (scaled / (decimal)Math.Pow(10, decimals))?.ToString($"F{decimals}", CultureInfo.InvariantCulture);

    /// <summary>One end of a range, as it was typed.</summary>
    public sealed record Bound(DateTime Utc, bool IsDate);
}
