using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>A community solar garden subscription, by Xcel Energy's Minnesota rules. A month is year × 12 + month - 1.</summary>
internal sealed class Garden
{
    /// <summary>How many months back a figure may be entered.</summary>
    public const int Months = 24;

    private const int PostingDay = 9;

    public long BalanceCents;

    /// <summary>What a former customer left, until the next February.</summary>
    public long FormerCents;

    /// <summary>
    /// For each month, placed modulo <see cref="Months"/>: the month, the garden's Wh, and the credit that is not yet posted.
    /// </summary>
    public long[] Entries = new long[3 * Months];

    /// <summary>The garden's production entered for a month, or -1.</summary>
    public long EnteredWh(int month) => Entries[3 * (month % Months)] == month ? Entries[(3 * (month % Months)) + 1] : -1;

    /// <summary>Returns the subscriber's credit.</summary>
    public long Enter(int month, long gardenWh, Terms terms)
    {
        // Wh × millionths of a percent × micro-dollars per kWh, rounded once.
        long cents = Exact.Scale(gardenWh, terms.GardenShareMicro * terms.GardenRateMicro, 100_000_000 * CyclePrices.NanoDollarsPerCent);
        int at = 3 * (month % Months);
        Entries[at] = month;
        Entries[at + 1] = gardenWh;
        Entries[at + 2] += cents;
        return cents;
    }

    /// <summary>Posts the months that are due, offsets the statement's charges, and buys the balance when its time has come.</summary>
    public void Settle(Statement statement, LocalZone zone, bool containsEndOfFebruary)
    {
        for (int at = 0; at < Entries.Length; at += 3)
        {
            int next = (int)Entries[at] + 1;
            int postingDay = Calendar.DayNumber(next / 12, (next % 12) + 1, PostingDay);
            if (Entries[at + 2] != 0 && (statement.Final || zone.StartOfDayUtcMs(postingDay) < statement.ToUtcMs))
            {
                statement.GardenPostedCents += Entries[at + 2];
                statement.GardenMonths++;
                Entries[at + 2] = 0;
            }
        }

        BalanceCents += statement.GardenPostedCents;
        statement.GardenAppliedCents = Exact.Min(BalanceCents, Exact.Max(statement.AmountDueCents, 0));
        statement.AmountDueCents -= statement.GardenAppliedCents;
        BalanceCents -= statement.GardenAppliedCents;
        if (statement.Final)
        {
            BuyFormerBalance(statement);
            FormerCents = BalanceCents;
            BalanceCents = 0;
        }

        if (containsEndOfFebruary)
        {
            BuyFormerBalance(statement);
            if (BalanceCents > 100)
            {
                statement.GardenPaidCents += BalanceCents;
                BalanceCents = 0;
            }
        }

        statement.GardenBalanceCents = BalanceCents;
        statement.GardenFormerCents = FormerCents;
    }

    public Garden Copy() => new() { BalanceCents = BalanceCents, FormerCents = FormerCents, Entries = Exact.Copy(Entries) };

    private void BuyFormerBalance(Statement statement)
    {
        statement.GardenPaidCents += FormerCents >= 200 ? FormerCents : 0;
        statement.GardenForfeitedCents += FormerCents >= 200 ? 0 : FormerCents;
        FormerCents = 0;
    }
}
