using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Tests.Support;

/// <summary>An account that is settled from typed totals, with no meter.</summary>
internal sealed class Books
{
    public const string Head = "name = test\nutc-offset = -7\ndst = second sun of mar 2:00 to first sun of nov 2:00\n";

    /// <summary>The example prices of Xcel Energy's FAQ.</summary>
    public const string Example = Head + "period on = .18\nperiod mid = .13\nperiod off = .08\n";

    public const string Flat = Head + "period all = .13\n";

    public Account Account;
    public Tariff Tariff;
    public Cycle Cycle;
    private readonly Terms _terms;

    public Books(string from, Election election, string tariff = Example, string settings = "")
    {
        Tariff = Tariff.Parse(tariff);
        Account = new Account(election, Tariff);
        Cycle = new Cycle(Bench.At(from), long.MaxValue / 2);
        _terms = Settings.Parse(settings).Terms;
    }

    public static string BilledAndBank(Statement statement)
    {
        string text = "";
        foreach (PeriodLine period in statement.Periods)
        {
            text += " " + Text.Numbers.Short(period.BilledWh, 3) + "/" + Text.Numbers.Short(period.BankWh, 3);
        }

        return text.Substring(1);
    }

    /// <summary>A line's Wh or cents, or -1 if the statement has no such line.</summary>
    public static long Line(Statement statement, string name) => Find(statement, name) is StatementLine line ? line.Value : -1;

    public static StatementLine? Find(Statement statement, string name)
    {
        foreach (StatementLine line in StatementLines.Of(statement))
        {
            if (line.Name == name)
            {
                return line;
            }
        }

        return null;
    }

    /// <summary>Closes a cycle with kWh delivered and received for each of the tariff's periods in turn.</summary>
    public Statement Close(string to, params int[] kwh)
    {
        for (int i = 0; i < kwh.Length; i++)
        {
            Cycle.Wh[(Account.Slots.Find(Tariff.Periods[i / 2]) * Flow.Count) + (i % 2)] = 1000L * kwh[i];
        }

        Cycle.ToUtcMs = Bench.At(to);
        Settlement settlement = Settlement.Close(Cycle, Account, Tariff, _terms);
        Account = settlement.Account;
        Cycle = new Cycle(Cycle.ToUtcMs, long.MaxValue / 2);
        return settlement.Statement;
    }

    /// <summary>Puts production into the cycle's dearest period.</summary>
    public Books Produce(int kwh)
    {
        Cycle.Wh[(Account.Slots.Ranked[0] * Flow.Count) + Flow.Production] = 1000L * kwh;
        return this;
    }

    public string Do(string time, string command) =>
        new AccountCommands(Account, Cycle, _terms, Tariff.Zone).Execute(command, Bench.At(time));

    public void ChangeTariff(string day, string text)
    {
        var next = Tariff.Parse(text);
        Cycle.ToUtcMs = Bench.At(day) + (40 * Bench.Day);
        Account.ChangeTariff(Tariff, next, Tariff.Zone.LocalDay(Bench.At(day)), Cycle);
        Tariff = next;
    }
}
