using NetMeter.Core.Json;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>A statement as JSON: the same members over MQTT, on the console and from the tool.</summary>
public static class StatementJson
{
    public static string Of(Statement statement)
    {
        JsonWriter json = new JsonWriter(new TextBuffer(4096)).Begin();
        WriteMembers(statement, json);
        return json.Close().Text.ToString();
    }

    internal static void WriteMembers(Statement s, JsonWriter json)
    {
        // Room for all of it at once: a buffer that grows needs its old and its new bytes together.
        json.Text.Reserve(1200 + (620 * s.Periods.Length) + (140 * (s.Fees.Length + s.Tiers.Length)) + (s.HasGarden() ? 400 : 0));
        WriteDates(s, json);
        (s.Void ? json.Bool("void", true) : json).Bool("closed", s.Closed);
        json.String("tariff", s.Tariff).String("election", Elections.Name(s.Election));
        json.Number("occupant", s.Occupant).Bool("final", s.Final).Bool("vacant", s.Vacant).Open("periods");
        foreach (PeriodLine period in s.Periods)
        {
            WriteFlows(json.Open(period.Name), period.Wh, 0).Number("billedWh", period.BilledWh).Number("bankWh", period.BankWh);
            json.Number("priceMicro", period.PriceMicro).Number("chargeCents", period.ChargeCents);
            json.Number("creditCents", period.CreditCents);
            (period.CreditExtraMicro == 0 ? json : json.Number("creditPriceMicro", period.PriceMicro + period.CreditExtraMicro)).Close();
        }

        WriteFlows(json.Close().Open("unclassified"), s.UnclassifiedWh, 0).Close();
        WriteFlows(json, new[] { s.TotalWh(Flow.Delivered), s.TotalWh(Flow.Received), s.TotalWh(Flow.Production) }, 0);
        json.Bool("estimated", s.EstimatedWh != 0 || s.Incomplete).Number("estimatedWh", s.EstimatedWh).Bool("incomplete", s.Incomplete);
        if ((s.HeldWh[Flow.Delivered] | s.HeldWh[Flow.Received] | s.HeldWh[Flow.Production]) != 0)
        {
            WriteFlows(json.Open("held"), s.HeldWh, 0).Close();
        }

        json.Open("demand");
        for (int flow = Flow.Delivered; flow <= Flow.Received; flow++)
        {
            json.Open(Flow.Name(flow)).Number("w", s.DemandW[flow]).Time("end", s.DemandUtcMs[flow]).Close();
        }

        WriteMoney(s, json.Close());
        if (s.Rec != null)
        {
            WriteRec(s.Rec, json.Open("rec")).Close();
        }

        StatementLines.Write(s, json.OpenArray("lines"));
        json.CloseArray();
    }

    internal static void WriteRecMembers(Statement statement, RecStatement rec, JsonWriter json)
    {
        WriteDates(statement, json);
        StatementLines.Write(StatementLines.OfRec(statement), WriteRec(rec, json).OpenArray("lines"));
        json.CloseArray();
    }

    internal static JsonWriter WriteFlows(JsonWriter json, long[] wh, int at) =>
        json.Number("deliveredWh", wh[at]).Number("receivedWh", wh[at + 1]).Number("productionWh", wh[at + 2]);

    private static void WriteDates(Statement s, JsonWriter json)
    {
        json.Number("cycle", s.Cycle).Time("from", s.FromUtcMs).Time("to", s.ToUtcMs);
        json.String("fromDate", TimeText.Date(s.FromDay)).String("toDate", TimeText.Date(s.ToDay)).Number("days", s.ToDay - s.FromDay);
    }

    private static void WriteMoney(Statement s, JsonWriter json)
    {
        json.Number("energyChargeCents", s.EnergyChargeCents);
        if (s.Tiers.Length > 0)
        {
            json.OpenArray("tiers");
            foreach (FeeLine tier in s.Tiers)
            {
                json.Open(null).String("name", tier.Name).Number("wh", tier.Quantity).Number("cents", tier.Cents).Close();
            }

            json.CloseArray();
        }

        json.OpenArray("fees");
        foreach (FeeLine fee in s.Fees)
        {
            json.Open(null).String("name", fee.Name).Number("cents", fee.Cents).Bool("offset", fee.Offset);
            (fee.Quantity == 0 ? json : json.Number("demandW", fee.Quantity)).Close();
        }

        json.CloseArray().Number("creditEarnedCents", s.CreditEarnedCents).Number("creditAppliedCents", s.CreditAppliedCents);
        json.Number("amountDueCents", s.AmountDueCents).Number("bankBeforeCents", s.BankBeforeCents).Number("bankCents", s.BankCents);
        json.Number("convertedWh", s.ConvertedWh).Number("convertedCents", s.ConvertedCents);
        json.Number("forfeitedWh", s.ForfeitedWh).Number("forfeitedCents", s.ForfeitedCents);
        json.Number("payoutWh", s.PayoutWh).Number("payableWh", s.PayableWh).OpenArray("payouts");
        foreach (Payout payout in s.Payouts)
        {
            json.Open(null).Number("year", payout.Year).Number("occupant", payout.Occupant);
            json.Number("wh", payout.Wh).Number("cents", payout.Cents).Close();
        }

        json.CloseArray();
        if (s.HasGarden())
        {
            json.Open("garden").Number("months", s.GardenMonths).Number("postedCents", s.GardenPostedCents);
            json.Number("appliedCents", s.GardenAppliedCents).Number("paidCents", s.GardenPaidCents);
            json.Number("forfeitedCents", s.GardenForfeitedCents).Number("balanceCents", s.GardenBalanceCents);
            json.Number("formerCents", s.GardenFormerCents);
            WriteFormerGarden(s.FormerGarden, json).Close();
        }
    }

    private static JsonWriter WriteFormerGarden(FormerGardenLine[] lines, JsonWriter json)
    {
        for (int i = 0; i < lines.Length; i++)
        {
            (i == 0 ? json.OpenArray("formers") : json).Open(null).Number("occupant", lines[i].Occupant);
            json.Number("postedCents", lines[i].PostedCents).Number("paidCents", lines[i].PaidCents);
            json.Number("balanceCents", lines[i].BalanceCents).Close();
        }

        return lines.Length > 0 ? json.CloseArray() : json;
    }

    private static JsonWriter WriteRec(RecStatement rec, JsonWriter json) => json
        .Number("productionWh", rec.ProductionWh).Bool("estimated", rec.Estimated).Number("priceMicro", rec.PriceMicro)
        .Number("paidWh", rec.PaidWh).Number("paymentCents", rec.PaymentCents).Number("accruedWh", rec.AccruedWh);
}
