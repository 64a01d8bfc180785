using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Report;

namespace NetMeter.Web.Published;

/// <summary>A statement with the lines that its meter laid out. Nothing is priced again.</summary>
/// <param name="Figures">From JSON, it has only what the charts, the overview and the notes need.</param>
/// <param name="Sheets">The customer's statement, and the REC statement where there is one.</param>
internal sealed record PublishedStatement(Statement Figures, IReadOnlyList<StatementSheet> Sheets)
{
    public static PublishedStatement Of(Statement statement, LocalZone zone) => new(statement, [.. StatementSheet.Of(statement, zone, [])]);

    public static List<PublishedStatement> AllOf(IEnumerable<string> statements, IEnumerable<string> recs)
    {
        static (long?, long?) Key(Payload json) => (json["epoch"].Number, json["seq"].Number);
        ILookup<(long?, long?), Payload> recOf = recs.Select(Payload.Parse).ToLookup(Key);
        return [.. statements.Select(Payload.Parse).Select(json => Of(json, recOf[Key(json)].LastOrDefault()))];
    }

    private static PublishedStatement Of(Payload json, Payload rec)
    {
        long Number(string name) => json[name].Number ?? 0;
        int Day(string name) => (int)((json[name].UtcMs ?? 0) / Calendar.DayMs);
        var statement = new Statement
        {
            Cycle = (int)Number("cycle"),
            FromDay = Day("fromDate"),
            ToDay = Day("toDate"),
            Closed = true,
            Tariff = json["tariff"].Text ?? "",
            Election = Enum.GetValues<Election>().FirstOrDefault(election => Elections.Name(election) == json["election"].Text),
            Occupant = (int)Number("occupant"),
            Final = json["final"].IsTrue,
            Vacant = json["vacant"].IsTrue,
            Periods = [.. json["periods"].Members.Select(period => PeriodOf(period.Name, period.Value))],
            EstimatedWh = Number("estimatedWh"),
            Incomplete = json["incomplete"].IsTrue,
            AmountDueCents = Number("amountDueCents"),
            BankCents = Number("bankCents"),
            CreditEarnedCents = Number("creditEarnedCents"),
            PayoutWh = Number("payoutWh"),
            Rec = new RecStatement { Estimated = rec["estimated"].IsTrue },
        };
        Flows.Of(json[Registers.Unclassified]).ToArray().CopyTo(statement.UnclassifiedWh, 0);
        foreach (int flow in (int[])[Flow.Delivered, Flow.Received])
        {
            statement.DemandW[flow] = json["demand"][Flow.Name(flow)]["w"].Number ?? 0;
            statement.DemandUtcMs[flow] = json["demand"][Flow.Name(flow)]["end"].UtcMs ?? 0;
        }

        // A head-end knows only a meter's present offset, which may not be that of the statement's season.
        static string Time(long utcMs) => $"{TimeText.Utc(utcMs)[..16].Replace('T', ' ')} UTC";
        static StatementLine[] Lines(Payload sheet) => [.. sheet["lines"].Items.Select(LineOf)];
        return new PublishedStatement(statement, [.. StatementSheet.Of(statement, Lines(json), Lines(rec), Time, [])]);
    }

    private static PeriodLine PeriodOf(string name, Payload json)
    {
        var period = new PeriodLine { Name = name, BankWh = json["bankWh"].Number ?? 0 };
        Flows.Of(json).ToArray().CopyTo(period.Wh, 0);
        return period;
    }

    private static StatementLine LineOf(Payload json) => new()
    {
        Name = json["name"].Text ?? "",
        IsMoney = json["cents"].Number is not null,
        Value = json["cents"].Number ?? json["wh"].Number ?? 0,
        HasReadings = json["previousWh"].Number is not null,
        PreviousWh = json["previousWh"].Number ?? 0,
    };
}
