namespace NetMeter.Simulation.Auditing;

/// <summary>A command that was confirmed, and the event that it must have left. <c>RemoteId</c> is 0 for the console.</summary>
internal sealed record Effect(string Code, string Detail, long Before, long After, long RemoteId = 0);

/// <summary>
/// Judges one epoch from what the device published and from the truth. Nothing in this folder refers to the core: the calendar, the
/// arithmetic, the JSON and the signatures are all worked out again.
/// </summary>
internal sealed class Auditor(Contract contract, FlowWitness[] witnesses, byte[] key, Findings findings)
{
    /// <summary>The shortest record of the interval log has 7 bytes, and damage costs at most the rest of a 512-byte page.</summary>
    private const int ReadsPerPage = 73;

    private static readonly string[] CommandCodes =
        ["close-requested", "election-changed", "ahic-entered", "garden-entered", "service-ended", "new-occupant", "tariff-loaded"];

    public Contract Contract => contract;

    public FlowWitness[] Witnesses => witnesses;

    public Inbox Inbox { get; } = new(key, findings);

    public List<Effect> Confirmed { get; } = [];

    /// <summary>How many swaps with a serial number came while the device knew the meter. Other changes must leave a flag.</summary>
    public int MeterSwaps { get; set; }

    /// <summary>Flipped bits, by the name of the log.</summary>
    public Dictionary<string, long> Rot { get; } = [];

    /// <summary>Call once faults have ceased, energy has stopped flowing, and the head-end has asked for all that it lacks.</summary>
    /// <returns>How many reads were exact, and how many statements were worked out again.</returns>
    public (long ExactReads, long Recomputed) Conclude(long nowMs, long lastRead, long lastStatement, long lastEvent)
    {
        Inbox.Reads.CheckComplete(lastRead, EnergyAudit.LogDepthMs / Denver.Quarter, ReadsPerPage * Rot.GetValueOrDefault("reads"));
        Inbox.Statements.CheckComplete(lastStatement, 24, Rot.GetValueOrDefault("statements"));
        Inbox.Events.CheckComplete(lastEvent, 200, Rot.GetValueOrDefault("events"));
        var energy = new EnergyAudit(Inbox, witnesses, contract, findings);
        energy.Check(nowMs - (nowMs % Denver.Quarter));
        CheckCycles(nowMs);
        var bills = new BillAudit(Inbox, contract, findings);
        bills.Check();
        CheckEvents();
        return (energy.ExactReads, bills.Recomputed);
    }

    private void CheckCycles(long nowMs)
    {
        PublishedStatement? previous = null;
        foreach (PublishedStatement statement in Inbox.Statements.InOrder)
        {
            if (statement.Cycle == (previous?.Cycle ?? 0) + 1)
            {
                findings.Expect("close", $"the start of cycle {statement.Cycle}", previous?.ToMs ?? statement.FromMs, statement.FromMs);
                CheckConservation(previous, statement);
            }

            previous = statement;
        }

        long openFromMs = previous?.ToMs ?? Inbox.Reads.InOrder.FirstOrDefault()?.EndMs ?? nowMs;
        if ((previous?.Cycle ?? 0) == Inbox.Statements.Highest && Denver.NextClose(openFromMs, contract.ReadDay) <= nowMs)
        {
            findings.Add("close", $"the cycle from {Denver.Iso(openFromMs)} never closed");
        }
    }

    /// <summary>Every cent and every Wh of credit is applied, banked, paid or forfeited.</summary>
    private void CheckConservation(PublishedStatement? previous, PublishedStatement now)
    {
        void Balance(string what, string[] held, long inflow, params string[] outflows) => findings.Expect(
            "conservation", $"{what} after cycle {now.Cycle}",
            held.Sum(path => previous?[path] ?? 0) + inflow - outflows.Sum(path => now[path]), held.Sum(path => now[path]));

        long billedWh = RateSheet.Periods.Sum(period => now[$"periods.{period}.billedWh"]);
        long excessWh = now.Wh.Total(1) - now.Wh.Total(0);
        bool inDollars = now.Json.Text("election") == "rollover" || contract.First.CreditsDollars;
        long bankedWh = now.Json.Flag("vacant") ? Math.Max(0, excessWh) : inDollars ? 0 : excessWh + billedWh;
        long paidWh = now.Json.GetProperty("payouts").EnumerateArray().Sum(payout => payout.Number("wh"));
        long paidCents = now.Json.GetProperty("payouts").EnumerateArray().Sum(paid => paid.Number("wh") == 0 ? paid.Number("cents") : 0);
        Balance("the dollar bank", ["bankCents"], now["creditEarnedCents"] + now["convertedCents"] - paidCents, "creditAppliedCents",
            "forfeitedCents");
        Balance("the kWh banks", [.. RateSheet.Periods.Select(period => $"periods.{period}.bankWh")], bankedWh, "convertedWh", "payoutWh",
            "forfeitedWh");
        Balance("the energy payable", ["payableWh"], now["payoutWh"] - paidWh);
        Balance(
            "the garden credit", ["garden.balanceCents", "garden.formerCents"], now["garden.postedCents"],
            "garden.appliedCents", "garden.paidCents", "garden.forfeitedCents");
    }

    /// <summary>Each confirmed command left its event once, nothing else left one, and no meter changed unnoticed.</summary>
    private void CheckEvents()
    {
        PublishedEvent[] events = [.. Inbox.Events.InOrder];
        if (events.Length < Inbox.Events.Highest)
        {
            return;
        }

        PublishedEvent[] effects = [.. events.Where(entry => CommandCodes.Contains(entry.Code))];
        for (int i = 0; i < Math.Max(effects.Length, Confirmed.Count); i++)
        {
            (PublishedEvent? entry, Effect? effect) = (effects.ElementAtOrDefault(i), Confirmed.ElementAtOrDefault(i));
            if (entry is null || effect is null || entry.Code != effect.Code || entry.Detail != effect.Detail
                || entry.Before != effect.Before
                || (effect.After != 0 && entry.After != effect.After))
            {
                findings.Add("command", $"expected {effect?.ToString() ?? "no more"}, and found {entry?.ToString() ?? "no more"}");
                return;
            }

            if (effect.RemoteId != 0)
            {
                findings.Expect("command", $"the count of events for id {effect.RemoteId}", 1,
                    events.Count(e => e.Code == "command" && e.After == effect.RemoteId));
            }
        }

        // Only a dozen events can wait for a flash that fails.
        bool flashFailed = Inbox.Reads.InOrder.Any(read => read.Has("storage-fault"));
        if (!flashFailed && events.Count(entry => entry.Code == "meter-swapped") < MeterSwaps)
        {
            findings.Add("event", $"{MeterSwaps} swaps left fewer events");
        }
    }
}
