using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;

namespace NetMeter.Simulation.Replay;

/// <summary>A replay starts with an empty bank, which later years do not. This shows what difference that makes.</summary>
public static class SecondPass
{
    /// <summary>Settles a replay's cycles once more with the firmware's settlement, from the banks that the replay left.</summary>
    /// <param name="statements">The replay's, at least one.</param>
    /// <param name="setup">The replay's. Its account may enter AHICs and nothing else, and its tariff has no demand charge.</param>
    public static IReadOnlyList<Statement> Settle(IReadOnlyList<Statement> statements, ReplaySetup setup)
    {
        (Tariff tariff, Terms terms, Statement last) = (setup.Tariff, setup.Settings.Terms, statements[^1]);
        var account = new Account(last.Election, tariff) { BankCents = last.BankCents };
        foreach (PeriodLine period in last.Periods)
        {
            account.BankWh[account.Slots.Find(period.Name)] = period.BankWh;
        }

        foreach (AccountLine line in setup.Account)
        {
            new AccountCommands(account, new Cycle(0, 0), terms, tariff.Zone).Execute(line.Command, line.UtcMs);
        }

        List<Statement> again = [];
        foreach (Statement first in statements)
        {
            var cycle = new Cycle(first.FromUtcMs, first.ToUtcMs);
            first.UnclassifiedWh.CopyTo(cycle.Wh, PeriodSlots.Unclassified * Flow.Count);
            Array.ForEach(first.Periods, period => period.Wh.CopyTo(cycle.Wh, account.Slots.Find(period.Name) * Flow.Count));
            Settlement? closed = first.Closed ? Settlement.Close(cycle, account, tariff, terms) : null;
            again.Add(closed?.Statement ?? Settlement.SoFar(cycle, first.ToUtcMs, account, tariff, terms));
            account = closed?.Account ?? account;
        }

        return again;
    }
}
