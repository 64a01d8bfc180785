using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Intervals;

namespace NetMeter.Simulation.Replay;

/// <summary>Settles totals typed from bills, one after another, with the firmware's own account and settlement.</summary>
/// <param name="settings">The site.</param>
/// <param name="tariff">The tariff until a line changes it.</param>
/// <param name="lines">The account's commands, in order of time.</param>
public sealed class BillSettler(Settings settings, Tariff tariff, IReadOnlyList<AccountLine> lines)
{
    private readonly List<AccountLine> _waiting = [.. lines];
    private Settings _settings = settings;
    private Tariff _tariff = tariff;

    /// <summary>As it stands. Before the first bill, its banks may be filled in.</summary>
    public Account Account { get; private set; } = new(settings.Election, tariff);

    /// <summary>The lines that no bill has reached yet.</summary>
    public IReadOnlyList<AccountLine> Waiting => _waiting;

    /// <summary>The periods of all tariffs that will apply, in the order in which a bill must list them.</summary>
    public static string[] PeriodsOf(Tariff first, IReadOnlyList<AccountLine> lines) =>
        [.. first.Periods.Union(lines.SelectMany(line => line.Tariff?.Periods ?? []))];

    /// <exception cref="InputException">A line of the account was refused, or the bill has a period that its tariff lacks.</exception>
    public Statement Settle(BillCycle bill, IReadOnlyList<string> periods, string file)
    {
        Cycle cycle = Gather(bill.From, bill.To, (open, _) => Fill(open, bill, periods), out HashSet<string> priced);
        if (periods.Where((name, at) => bill.Periods[at] != default && !priced.Contains(name)).FirstOrDefault() is { } stray)
        {
            throw new InputException($"{file}: the cycle from {bill.From:O} has energy in {stray}, which {_tariff.Name} does not have");
        }

        cycle.Wh[(PeriodSlots.Unclassified * Flow.Count) + Flow.Production] = bill.ProductionWh;
        return Close(cycle);
    }

    /// <summary>Settles the days between two read dates.</summary>
    /// <param name="from">The first day.</param>
    /// <param name="to">The day after the last.</param>
    /// <param name="fill">Sets the cycle's energy by <see cref="Account"/>'s slots. It is called again after each line that is due.</param>
    /// <exception cref="InputException">A line of the account was refused.</exception>
    public Statement Settle(DateOnly from, DateOnly to, Action<Cycle, Tariff> fill) => Close(Gather(from, to, fill, out _));

    /// <summary>On a read date, a command still belongs to the cycle that ends, and a tariff to the one that begins.</summary>
    private static bool IsDue(AccountLine line, Cycle cycle) =>
        line.UtcMs < cycle.ToUtcMs || (line.UtcMs == cycle.ToUtcMs && line.Tariff is null);

    private static bool Closes(AccountLine line) => line.Name is "close" or "end-service" or "new-occupant";

    private long StartOf(DateOnly date) => _tariff.Zone.StartOfDayUtcMs(Calendar.DayNumber(date.Year, date.Month, date.Day));

    private Cycle Gather(DateOnly from, DateOnly to, Action<Cycle, Tariff> fill, out HashSet<string> priced)
    {
        var cycle = new Cycle(StartOf(from), StartOf(to));
        priced = [];

        // The energy goes in before a change of tariff as well as after, since a dropped period is kept only if it has some.
        fill(cycle, _tariff);
        foreach (AccountLine line in _waiting.Where(line => IsDue(line, cycle)).ToArray())
        {
            priced.UnionWith(line.UtcMs > cycle.FromUtcMs ? _tariff.Periods : []);
            _waiting.Remove(line);
            Execute(line, cycle);
            fill(cycle, _tariff);
            if (Closes(line))
            {
                break;
            }
        }

        priced.UnionWith(_tariff.Periods);
        return cycle;
    }

    private Statement Close(Cycle cycle)
    {
        var settlement = Settlement.Close(cycle, Account, _tariff, _settings.Terms);
        Account = settlement.Account;
        return settlement.Statement;
    }

    private void Fill(Cycle cycle, BillCycle bill, IReadOnlyList<string> periods)
    {
        for (int at = 0; at < periods.Count; at++)
        {
            int slot = Account.Slots.Find(periods[at]);
            if (slot != PeriodSlots.Unclassified)
            {
                cycle.Wh[(slot * Flow.Count) + Flow.Delivered] = bill.Periods[at].DeliveredWh;
                cycle.Wh[(slot * Flow.Count) + Flow.Received] = bill.Periods[at].ReceivedWh;
                cycle.SetDemand(slot, bill.DemandW.ElementAtOrDefault(at));
            }
        }
    }

    private void Execute(AccountLine line, Cycle cycle)
    {
        if (Closes(line) && line.UtcMs != cycle.ToUtcMs)
        {
            string readDate = TimeText.Date(_tariff.Zone.LocalDay(cycle.ToUtcMs));
            throw line.Refusal($"{line.Name} closes a cycle, so give it the date on which a bill ends, such as {readDate}");
        }

        try
        {
            if (line.Tariff is { } next)
            {
                Account.ChangeTariff(_tariff, next, _tariff.Zone.LocalDay(Math.Max(line.UtcMs, cycle.FromUtcMs)), cycle);
                _tariff = next;
            }
            else if (line.Name == "set")
            {
                Settings changed = _settings.With(line.Command[3..]);
                _settings = changed.Election == _settings.Election
                    ? changed
                    : throw line.Refusal("to change the election, use elect rollover or new-occupant");
            }
            else if (line.Name is not ("close" or "next-read"))
            {
                new AccountCommands(Account, cycle, _settings.Terms, _tariff.Zone).Execute(line.Command, line.UtcMs);
            }
        }
        catch (BadInputException e)
        {
            throw line.Refusal(e.Cause);
        }
    }
}
