using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Billing;

/// <summary>The Solar Bank that a customer already has on the utility's bill when the meter is commissioned.</summary>
internal static class OpeningBank
{
    private const long Max = 1_000_000_000;

    /// <summary>Enters an opening bank again in an account from before it, which may lack the names of its periods.</summary>
    public static void Reenter(Account account, string text, PeriodSlots later)
    {
        foreach (int slot in later.Ranked)
        {
            if (account.Slots.Names[slot].Length == 0 && account.Slots.Find(later.Name(slot)) == PeriodSlots.Unclassified)
            {
                account.Slots.Keep(slot, later);
            }
        }

        try
        {
            Enter(account, text);
        }
        catch (BadInputException)
        {
            // The election was changed since, which only an empty bank allows.
        }
    }

    /// <summary>Replaces the banks with on=5,mid=12.5, one figure for a tariff of one period, or dollars. Returns the Wh.</summary>
    public static long Enter(Account account, string text)
    {
        Refuse(account.HasBills, "an opening bank can be entered only before the first cycle closes");
        string[] parts = Words.Split(text, ",=");
        if (account.Election == Election.Rollover || text.IndexOf('$') >= 0)
        {
            Refuse(parts.Length != 1, "under rollover the bank is in dollars, such as 9.90");
            account.BankCents = Numbers.Parse(Words.From(parts[0], parts[0][0] == '$' ? 1 : 0), 2, 0, Max);
            account.BankWh = new long[PeriodSlots.Count];
            return 0;
        }

        PeriodSlots slots = account.Slots;
        string example = string.Empty;
        foreach (int slot in slots.Ranked)
        {
            example += (example.Length == 0 ? "under " + Elections.Name(account.Election) + " give kWh by period, such as " : ",")
                + slots.Name(slot) + "=12.5";
        }

        bool bare = parts.Length == 1 && (slots.Ranked.Length == 1 || parts[0] == "0");
        parts = bare ? new[] { slots.Name(slots.Ranked[0]), parts[0] } : parts;
        Refuse(parts.Length == 0 || parts.Length % 2 != 0, example);
        long[] bankWh = new long[PeriodSlots.Count];
        long totalWh = 0;
        for (int at = 0; at < parts.Length; at += 2)
        {
            int slot = slots.Find(parts[at]);
            Refuse(slot == PeriodSlots.Unclassified, "the tariff has no period " + Words.Quote(parts[at]) + ": " + example);
            Refuse(bankWh[slot] != 0, parts[at] + " is given twice");
            totalWh += bankWh[slot] = Numbers.Parse(parts[at + 1], 3, 0, Max);
        }

        account.BankWh = bankWh;
        account.BankCents = 0;
        return totalWh;
    }
}
