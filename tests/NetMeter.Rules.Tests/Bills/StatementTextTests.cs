using System.Text.Json.Nodes;
using NetMeter.Core.Billing;

namespace NetMeter.Rules.Tests.Bills;

/// <summary>What programs and customers read of a statement. Each figure here differs, so that none can stand in for another.</summary>
[TestClass]
public class StatementTextTests
{
    [TestMethod]
    public void Every_figure_has_its_JSON_member() => AssertJson(Full(), """
        {"cycle":7,"from":"2023-06-01T06:00:00Z","to":"2023-07-01T06:00:00Z","fromDate":"2023-06-01","toDate":"2023-07-01","days":30,
         "void":true,"closed":true,"tariff":"two","election":"rollover","occupant":3,"final":true,"vacant":false,
         "periods":{"on":{"deliveredWh":100,"receivedWh":200,"productionWh":400,"billedWh":11,"bankWh":12,"priceMicro":200000,
                          "chargeCents":14,"creditCents":15,"creditPriceMicro":210000},
                    "off":{"deliveredWh":1000,"receivedWh":2000,"productionWh":4000,"billedWh":21,"bankWh":22,"priceMicro":100000,
                           "chargeCents":0,"creditCents":25}},
         "unclassified":{"deliveredWh":1,"receivedWh":2,"productionWh":4},"deliveredWh":1101,"receivedWh":2202,"productionWh":4404,
         "estimated":true,"estimatedWh":31,"incomplete":false,"held":{"deliveredWh":32,"receivedWh":33,"productionWh":34},
         "demand":{"delivered":{"w":35,"end":"2023-06-01T06:15:00Z"},"received":{"w":36,"end":"2023-06-01T06:30:00Z"}},
         "energyChargeCents":41,"tiers":[{"name":"Top","wh":4200,"cents":43},{"name":"Unused","wh":0,"cents":0}],
         "fees":[{"name":"Service","cents":44,"offset":true},{"name":"Demand","cents":45,"offset":false,"demandW":4600}],
         "creditEarnedCents":60,"creditAppliedCents":51,"amountDueCents":52,"bankBeforeCents":53,"bankCents":54,"convertedWh":55,
         "convertedCents":56,"forfeitedWh":57,"forfeitedCents":58,"payoutWh":61,"payableWh":62,
         "payouts":[{"year":2021,"occupant":2,"wh":63,"cents":64},{"year":2022,"occupant":3,"wh":65,"cents":66}],
         "garden":{"months":2,"postedCents":700,"appliedCents":71,"paidCents":800,"forfeitedCents":73,"balanceCents":74,"formerCents":900,
                   "formers":[{"occupant":1,"postedCents":75,"paidCents":76,"balanceCents":77},
                              {"occupant":2,"postedCents":85,"paidCents":86,"balanceCents":87}]},
         "rec":{"productionWh":91,"estimated":false,"priceMicro":40000,"paidWh":92,"paymentCents":93,"accruedWh":94}}
        """);

    [TestMethod]
    public void A_plain_statement_has_no_member_for_what_it_lacks() => AssertJson(new Statement(), """
        {"cycle":0,"from":null,"to":null,"fromDate":"1970-01-01","toDate":"1970-01-01","days":0,"closed":false,"tariff":"",
         "election":"cash-out","occupant":0,"final":false,"vacant":false,"periods":{},
         "unclassified":{"deliveredWh":0,"receivedWh":0,"productionWh":0},"deliveredWh":0,"receivedWh":0,"productionWh":0,
         "estimated":false,"estimatedWh":0,"incomplete":false,"demand":{"delivered":{"w":0,"end":null},"received":{"w":0,"end":null}},
         "energyChargeCents":0,"fees":[],"creditEarnedCents":0,"creditAppliedCents":0,"amountDueCents":0,"bankBeforeCents":0,"bankCents":0,
         "convertedWh":0,"convertedCents":0,"forfeitedWh":0,"forfeitedCents":0,"payoutWh":0,"payableWh":0,"payouts":[]}
        """);

    [TestMethod]
    public void One_figure_is_enough_for_its_JSON_member()
    {
        Assert.IsTrue((bool)Json(new Statement { Incomplete = true })["estimated"]!);
        for (int flows = 1; flows < 8; flows++)
        {
            Assert.IsNotNull(Json(new Statement { HeldWh = { [0] = flows & 1, [1] = (flows >> 1) & 1, [2] = flows >> 2 } })["held"]);
        }

        for (int set = 1; set < 64; set++)
        {
            var s = new Statement { GardenPostedCents = set & 1, GardenAppliedCents = (set >> 1) & 1, GardenPaidCents = (set >> 2) & 1 };
            (s.GardenForfeitedCents, s.GardenBalanceCents, s.GardenFormerCents) = ((set >> 3) & 1, (set >> 4) & 1, set >> 5);
            Assert.IsFalse(Json(s)["garden"]!.AsObject().ContainsKey("formers"));
        }
    }

    [TestMethod]
    public void Every_figure_has_its_line() => AssertLines(Full(), """
        Total Delivered by Xcel: 1101 Wh from 50000
        On-Peak Delivered by Xcel: 100 Wh
        Off-Peak Delivered by Xcel: 1000 Wh
        Unclassified Delivered by Xcel: 1 Wh
        Total Delivered by Customer: 2202 Wh from 30000
        On-Peak Delivered by Customer: 200 Wh
        Off-Peak Delivered by Customer: 2000 Wh
        Unclassified Delivered by Customer: 2 Wh
        Production Total Energy: 4404 Wh from 70000
        Solar Used at Home: 2202 Wh
        Estimated, of the energy above: 31 Wh
        Held and not billed, delivered: 32 Wh
        Held and not billed, received: 33 Wh
        Held and not billed, production: 34 Wh
        Net Delivered by Xcel: 32 Wh
        On-Peak Net Delivered by Xcel: 11 Wh
        Off-Peak Net Delivered by Xcel: 21 Wh
        On-Peak Net Generated by Customer: 13 Wh
        Off-Peak Net Generated by Customer: 23 Wh
        ECA On-Peak: 11 Wh
        ECA Off-Peak: 21 Wh
        On-Peak Energy Charge at $0.2: 14
        On-Peak Credit Earned at $0.21: -15
        Off-Peak Credit Earned at $0.1: -25
        Top, 4.200 kWh: 43
        Service: 44
        Demand, 4.600 kW: 45
        Credit Moved to the Bank: 9
        Solar*Rewards Community Credit: -71
        Amount Due: 52
        Solar Bank Converted to Dollars: 55 Wh
        Value of the Converted Bank: 56
        Rollover Credit Excess: 9
        Rollover Bank Dollar Credit: 54
        Solar Bank Cashed Out: 61 Wh
        Solar Bank Payout 2021 (former occupant): 64
        Solar Bank Payout 2022: 66
        Payable once AHIC is entered: 62 Wh
        Energy Forfeited: 57 Wh
        Credit Forfeited: 58
        Garden Credit Posted: 540
        Garden Credit Purchased: 638
        Garden Credit Forfeited: 73
        Garden Credit Carried Forward: 74
        Garden Credit of a Former Customer: 736
        Garden Credit Posted (former occupant 1): 75
        Garden Credit Purchased (former occupant 1): 76
        Garden Credit of a Former Customer 1: 77
        Garden Credit Posted (former occupant 2): 85
        Garden Credit Purchased (former occupant 2): 86
        Garden Credit of a Former Customer 2: 87
        """);

    [TestMethod]
    public void A_standard_net_meter_on_one_price_has_the_short_form() => AssertLines(
        new Statement
        {
            NetRegister = true,
            HasProductionMeter = true,
            Periods = [new() { Name = "all", Wh = { [0] = 300, [1] = 500, [2] = 900 }, NetGeneratedWh = 200, PriceMicro = 130_000 }],
            PreviousReadingWh = { [0] = 5000, [1] = 3000, [2] = 7000 },
            CreditAppliedCents = 8,
            BankCents = 6,
            GardenFormerCents = 4,
            FormerGarden = [new() { Occupant = 1, BalanceCents = 4 }],
        },
        """
        Total Energy: -200 Wh from 2000
        Production Total Energy: 900 Wh from 7000
        Net Delivered by Xcel: 0 Wh
        Net Generated by Customer: 200 Wh
        Energy Charge at $0.13: 0
        Credit Drawn from the Bank: -8
        Amount Due: 0
        Export Credit Carried Forward: 6
        Garden Credit of a Former Customer: 4
        """);

    [TestMethod]
    [DataRow(false, "Total Energy: 91 Wh from 70000")]
    [DataRow(true, "Total Energy (estimate): 91 Wh")]
    public void The_REC_statement_shows_readings_only_of_a_meter(bool estimated, string first)
    {
        Statement statement = Full();
        statement.Rec!.Estimated = estimated;
        Assert.AreEqual(first + "\nHeld for the yearly payment: 94 Wh\nREC Payment at $0.04: 93", Show(StatementLines.OfRec(statement)));
        Assert.IsEmpty(StatementLines.OfRec(new Statement()));

        Core.Json.JsonWriter writer = new Core.Json.JsonWriter(new Core.Text.TextBuffer(16)).Begin();
        StatementJson.WriteRecMembers(statement, statement.Rec, writer);
        JsonNode json = JsonNode.Parse(writer.Close().Text.ToString())!;
        Assert.AreEqual((7, 92, 93), ((int?)json["cycle"], (int?)json["paidWh"], (int?)json["lines"]?[2]?["cents"]));
    }

    private static JsonObject Json(Statement statement) => JsonNode.Parse(StatementJson.Of(statement))!.AsObject();

    private static void AssertJson(Statement statement, string expected)
    {
        JsonObject json = Json(statement);
        json.Remove("lines");
        Assert.AreEqual(JsonNode.Parse(expected)!.ToJsonString(), json.ToJsonString());
    }

    /// <summary>The lines are the same on paper and in JSON.</summary>
    private static void AssertLines(Statement statement, string expected)
    {
        Assert.AreEqual(expected.ReplaceLineEndings("\n"), Show(StatementLines.Of(statement)));
        JsonNode[] lines = [.. Json(statement)["lines"]!.AsArray().OfType<JsonNode>()];
        Assert.IsTrue(lines.All(line => (long?)line["currentWh"] == (long?)line["previousWh"] + (long?)line["wh"]));
        Assert.AreEqual(expected.ReplaceLineEndings("\n"), Show(lines.Select(line => new StatementLine
        {
            Name = (string)line["name"]!,
            IsMoney = line["cents"] != null,
            Value = (long)(line["cents"] ?? line["wh"])!,
            HasReadings = line["previousWh"] != null,
            PreviousWh = (long?)line["previousWh"] ?? 0,
        })));
    }

    private static string Show(IEnumerable<StatementLine> lines) => string.Join('\n', lines.Select(line =>
        $"{line.Name}: {line.Value}{(line.IsMoney ? "" : " Wh")}{(line.HasReadings ? $" from {line.PreviousWh}" : "")}"));

    private static Statement Full()
    {
        const long fromMs = 1_685_599_200_000;
        var on = new PeriodLine { Name = "on", Wh = { [0] = 100, [1] = 200, [2] = 400 }, PriceMicro = 200_000, CreditExtraMicro = 10_000 };
        (on.BilledWh, on.BankWh, on.NetGeneratedWh, on.ChargeCents, on.CreditCents) = (11, 12, 13, 14, 15);
        var off = new PeriodLine { Name = "off", Wh = { [0] = 1000, [1] = 2000, [2] = 4000 }, PriceMicro = 100_000 };
        (off.BilledWh, off.BankWh, off.NetGeneratedWh, off.CreditCents) = (21, 22, 23, 25);
        var s = new Statement
        {
            Periods = [on, off],
            UnclassifiedWh = { [0] = 1, [1] = 2, [2] = 4 },
            PreviousReadingWh = { [0] = 50_000, [1] = 30_000, [2] = 70_000 },
            HeldWh = { [0] = 32, [1] = 33, [2] = 34 },
            DemandW = { [0] = 35, [1] = 36 },
            DemandUtcMs = { [0] = fromMs + 900_000, [1] = fromMs + 1_800_000 },
            Tiers = [new() { Name = "Top", Quantity = 4200, Cents = 43 }, new() { Name = "Unused" }],
            Fees = [new() { Name = "Service", Cents = 44, Offset = true }, new() { Name = "Demand", Cents = 45, Quantity = 4600 }],
            Payouts = [new() { Year = 2021, Occupant = 2, Wh = 63, Cents = 64 }, new() { Year = 2022, Occupant = 3, Wh = 65, Cents = 66 }],
            FormerGarden =
            [
                new() { Occupant = 1, PostedCents = 75, PaidCents = 76, BalanceCents = 77 },
                new() { Occupant = 2, PostedCents = 85, PaidCents = 86, BalanceCents = 87 },
            ],
            Rec = new() { ProductionWh = 91, PriceMicro = 40_000, PaidWh = 92, PaymentCents = 93, AccruedWh = 94 },
        };
        (s.Cycle, s.FromUtcMs, s.ToUtcMs, s.FromDay, s.ToDay) = (7, fromMs, fromMs + (30 * 86_400_000L), 19_509, 19_539);
        (s.Void, s.Closed, s.Final, s.HasProductionMeter) = (true, true, true, true);
        (s.Tariff, s.Election, s.Occupant, s.EstimatedWh, s.EnergyChargeCents) = ("two", Election.Rollover, 3, 31, 41);
        (s.CreditEarnedCents, s.CreditAppliedCents, s.AmountDueCents, s.BankBeforeCents, s.BankCents) = (60, 51, 52, 53, 54);
        (s.ConvertedWh, s.ConvertedCents, s.ForfeitedWh, s.ForfeitedCents, s.PayoutWh, s.PayableWh) = (55, 56, 57, 58, 61, 62);
        (s.GardenMonths, s.GardenPostedCents, s.GardenAppliedCents, s.GardenPaidCents) = (2, 700, 71, 800);
        (s.GardenForfeitedCents, s.GardenBalanceCents, s.GardenFormerCents) = (73, 74, 900);
        return s;
    }
}
