using System.Text.Json;
using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>
/// Follows each cent of a life to its occupant. It sees what a head-end sees, from every board in turn, and holds the statements that
/// are not void against the <see cref="Biography"/>.
/// </summary>
internal sealed class LifeAudit(Biography truth, Findings findings)
{
    /// <summary>Loads are steady across a close, so a split by time is off only by its rounding.</summary>
    private const long RoundingWh = 10;

    /// <summary>A clock that was lost is known only from the last checkpoint, and so is the true time of a move under it.</summary>
    private const long CheckpointMs = 16 * Denver.Minute;

    /// <summary>That long at the highest load, and a read of the wrong clock that lies across the close.</summary>
    private const long WrongTimeWh = 6000 * (CheckpointMs + Denver.Quarter) / Denver.Hour;

    private readonly SortedDictionary<long, PublishedStatement> _statements = [];
    private readonly HashSet<long> _void = [];
    private readonly Dictionary<long, long> _gardenCents = [];
    private readonly Dictionary<long, long> _gardenHeldCents = [];
    private readonly Dictionary<(long Year, long Occupant), long> _payableWh = [];
    private long _bankWh;
    private long _bankCents;

    public int Recomputed { get; private set; }

    /// <summary>A new board has an account of its own for now. If it bills that, it must be reset before it can take over.</summary>
    public bool IsAnotherAccount { get; set; }

    /// <summary>A replacement board may bill a cycle again that the dead one billed after its backup. The later statement stands.</summary>
    public void Accept(string topic, ReadOnlyMemory<byte> payload)
    {
        if (topic.EndsWith("/statements", StringComparison.Ordinal) && !IsAnotherAccount)
        {
            var statement = new PublishedStatement(JsonElement.Parse(payload.Span));
            _statements[statement.Cycle] = statement;
        }
        else if (topic.EndsWith("/events", StringComparison.Ordinal) && JsonElement.Parse(payload.Span) is var entry
            && entry.Text("code") == "statements-void")
        {
            _void.UnionWith(Enumerable.Range((int)entry.Number("before"), (int)(entry.Number("after") - entry.Number("before") + 1))
                .Select(cycle => (long)cycle));
        }
    }

    /// <summary>Call after a last close, with every AHIC entered and every garden month posted.</summary>
    public void Check()
    {
        PublishedStatement[] bills = [.. _statements.Values.Where(statement => !_void.Contains(statement.Cycle))];
        findings.Expect("life", "the number of statements that stand", truth.Cycles.Count, bills.Length);
        (_bankWh, _bankCents) = truth.Cycles[0].Election == "rollover"
            ? (0L, Money.Cents(truth.OpeningBank))
            : ((long)(truth.OpeningBank * 1000), 0L);
        long[] billedWh = new long[Registers.Flows];
        foreach ((TrueCycle cycle, PublishedStatement bill) in truth.Cycles.Zip(bills).TakeWhile(_ => findings.Lines.Count == 0))
        {
            Near("occupant", $"the occupant of cycle {bill.Cycle}", cycle.Occupant, bill.Json.Flag("vacant") ? 0 : bill["occupant"], 0);
            bool wrongTime = truth.WrongTimes.Exists(wrong => wrong.FromMs <= cycle.ToMs && cycle.ToMs <= wrong.ToMs);
            Near("life", $"the end of cycle {bill.Cycle}", cycle.ToMs, bill.ToMs, wrongTime ? CheckpointMs : 0);
            for (int flow = 0; flow < Registers.Flows; flow++)
            {
                billedWh[flow] += bill[Registers.FlowNames[flow]];
                Near("life", $"{Registers.FlowNames[flow]} up to cycle {bill.Cycle}", cycle.WhAtEnd[flow], billedWh[flow],
                    bill == bills[^1] ? 0 : wrongTime ? WrongTimeWh : RoundingWh);
            }

            CheckBill(cycle, bill);
            FollowGarden(bill);
            Recomputed++;
        }

        if (findings.Lines.Count == 0)
        {
            CheckTotals(bills);
        }
    }

    private void Near(string rule, string subject, long expected, long actual, long tolerance) =>
        findings.Expect(rule, subject, expected, Math.Abs(actual - expected) <= tolerance ? expected : actual);

    private void CheckBill(TrueCycle cycle, PublishedStatement bill)
    {
        LocalDate from = Denver.Date(cycle.FromMs);
        LocalDate to = Denver.Date(cycle.ToMs);
        decimal[] prices = [.. new DateInterval(from, Denver.Date(cycle.ToMs - 1)).Select(truth.PriceOn)];
        long netWh = cycle.Occupant == 0 ? 0 : bill["deliveredWh"] - bill["receivedWh"];
        long drawnWh = cycle.Election == "rollover" ? 0 : Math.Min(netWh, _bankWh);
        long energyCents = Money.Cents((netWh - drawnWh) * prices.Sum() / (prices.Length * 1000));
        long drawnCents = Math.Min(energyCents, _bankCents);
        (_bankWh, _bankCents) = (_bankWh - drawnWh, _bankCents - drawnCents);
        if (cycle.Election == "cash-out" && (cycle.Final || from.Year < to.Year))
        {
            (long, long) owed = (from.Year, cycle.Occupant);
            _payableWh[owed] = _payableWh.GetValueOrDefault(owed) + _bankWh;
            _bankWh = 0;
        }

        (_bankWh, _bankCents) = cycle.Final ? (0, 0) : (_bankWh, _bankCents);
        long dueCents = cycle.Occupant == 0 ? 0 : energyCents - drawnCents + Money.Cents(Biography.ServiceDollars);
        findings.Expect("bill", $"the charges of cycle {bill.Cycle}", dueCents, bill["amountDueCents"] + bill["garden.appliedCents"]);
        findings.Expect("bill", $"the kWh bank after cycle {bill.Cycle}", _bankWh, bill["periods.all.bankWh"]);
        findings.Expect("bill", $"the dollar bank after cycle {bill.Cycle}", _bankCents, bill["bankCents"]);
        foreach (JsonElement payout in bill.Json.GetProperty("payouts").EnumerateArray())
        {
            (long Year, long Occupant) owed = (payout.Number("year"), payout.Number("occupant"));
            _payableWh[owed] = _payableWh.GetValueOrDefault(owed) - payout.Number("wh");
            findings.Expect("bill", $"the payout of {owed} in cycle {bill.Cycle}",
                Money.Cents(payout.Number("wh") * truth.AhicDollars.GetValueOrDefault((int)owed.Year) / 1000), payout.Number("cents"));
        }
    }

    /// <summary>What an occupant has gained is what was spent for them, paid to them, or is held for them now and was not before.</summary>
    private void FollowGarden(PublishedStatement bill)
    {
        JsonElement[] formers = bill.GardenFormers;
        long present = bill.Json.Flag("vacant") ? 0 : bill["occupant"];
        Dictionary<long, long> held = formers.ToDictionary(line => line.Number("occupant"), line => line.Number("balanceCents"));
        Dictionary<long, long> given = formers.ToDictionary(line => line.Number("occupant"), line => line.Number("paidCents"));
        long ownPaidCents = bill["garden.paidCents"] - given.Values.Sum();
        held[present] = held.GetValueOrDefault(present) + bill["garden.balanceCents"];
        given[present] = given.GetValueOrDefault(present) + bill["garden.appliedCents"] + ownPaidCents;
        foreach (long occupant in held.Keys.Union(_gardenHeldCents.Keys).ToArray())
        {
            _gardenCents[occupant] = _gardenCents.GetValueOrDefault(occupant) + given.GetValueOrDefault(occupant)
                + held.GetValueOrDefault(occupant) - _gardenHeldCents.GetValueOrDefault(occupant);
            _gardenHeldCents[occupant] = held.GetValueOrDefault(occupant);
        }
    }

    private void CheckTotals(PublishedStatement[] bills)
    {
        foreach (((long, long) owed, long wh) in _payableWh)
        {
            findings.Expect("occupant", $"the Wh still unpaid for (year, occupant) {owed}", 0, wh);
        }

        Dictionary<long, decimal> earned = [];
        foreach ((LocalDate month, long kwh) in truth.GardenKwh)
        {
            var days = new DateInterval(month, month.With(DateAdjusters.EndOfMonth));
            foreach (long occupant in days.Select(truth.OccupantOn))
            {
                earned[occupant] = earned.GetValueOrDefault(occupant) + (kwh * Biography.GardenDollarsPerKwh / days.Length);
            }
        }

        // Each month's share is rounded. What is forfeited beyond the days without service was a former customer's, under $2.
        long rounding = truth.GardenKwh.Count;
        long lapsedCents = bills.Sum(bill => bill["garden.forfeitedCents"]) - Money.Cents(earned.GetValueOrDefault(0));
        Near("occupant", "the garden credit forfeited", 0, lapsedCents, rounding + (199 * truth.Cycles.Count(cycle => cycle.Final)));
        foreach (long occupant in earned.Keys.Union(_gardenCents.Keys).Where(occupant => occupant != 0))
        {
            Near("occupant", $"the garden credit of occupant {occupant}", Money.Cents(earned.GetValueOrDefault(occupant)),
                _gardenCents.GetValueOrDefault(occupant), rounding + (lapsedCents > rounding ? lapsedCents : 0));
        }

        Near("bill", "the sum of the REC payments", Money.Cents(truth.RecDollars), bills.Sum(bill => bill["rec.paymentCents"]),
            bills.Length);
    }
}
