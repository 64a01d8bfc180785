using NetMeter.Core.Billing;
using NetMeter.Core.Time;

namespace NetMeter.Report;

/// <summary>What one tariff and election came to, as sums of the firmware's statements.</summary>
/// <param name="Tariff">Its name.</param>
/// <param name="Election">The election.</param>
/// <param name="Statements">The data, from an empty bank.</param>
/// <param name="Later">The same data again, from the bank that it left.</param>
public sealed record Outcome(string Tariff, Election Election, IReadOnlyList<Statement> Statements, IReadOnlyList<Statement> Later)
{
    public double Days => (double)(Statements[^1].ToUtcMs - Statements[0].FromUtcMs) / Calendar.DayMs;

    /// <summary>The fees that every cycle pays whatever its length and its credit. A year has twelve, however the data is cut.</summary>
    public long FixedFeeCents { get; init; }

    /// <summary>Bills less payouts.</summary>
    public long CostPerYearCents => CostPerYear(Statements);

    public long LaterCostPerYearCents => CostPerYear(Later);

    public long PayoutPerYearCents => PerYear(Statements.Sum(PaidCents));

    /// <summary>What the dollar bank gains even when it starts full: credit that no bill will ever use.</summary>
    public long StrandedPerYearCents => PerYear(Math.Max(0, Later[^1].BankCents - Statements[^1].BankCents));

    private static long PaidCents(Statement statement) => statement.Payouts.Sum(payout => payout.Cents);

    private long CostPerYear(IReadOnlyList<Statement> statements) =>
        PerYear(statements.Sum(statement => statement.AmountDueCents - PaidCents(statement) - FixedFeeCents)) + (12 * FixedFeeCents);

    /// <summary>A calendar year, leap or not, is taken as it is.</summary>
    private long PerYear(long cents) => Days is >= 364.9 and <= 366.1 ? cents : (long)Math.Round(cents * 365.25 / Days);
}

/// <summary>Sets outcomes side by side.</summary>
public static class Comparison
{
    private const int NearlyAYearDays = 350;

    /// <summary>The election is for good, so the stressed row is the cheapest in later years.</summary>
    /// <param name="outcomes">Two elections for each tariff.</param>
    /// <param name="assumptions">Notes to add.</param>
    public static FigureTable ToTable(IReadOnlyList<Outcome> outcomes, IEnumerable<string> assumptions)
    {
        static string[] Row(Outcome outcome) =>
        [
            outcome.Tariff,
            Elections.Name(outcome.Election),
            Figures.Dollars(outcome.CostPerYearCents),
            Figures.Dollars(outcome.LaterCostPerYearCents),
            Figures.Dollars(outcome.PayoutPerYearCents),
            Figures.Dollars(outcome.StrandedPerYearCents),
        ];

        return new FigureTable(
            ["Tariff", "Election", "Cost a year", "In later years", "Payout", "Stranded"],
            [.. outcomes.Select(Row)],
            TextColumns: 2,
            [.. Explanations(outcomes[0].Days), .. assumptions])
        {
            Stressed = outcomes.Index().MinBy(row => (row.Item.LaterCostPerYearCents, row.Item.CostPerYearCents)).Index,
            Verdicts = [.. outcomes.GroupBy(outcome => outcome.Tariff).Select(Verdict)],
        };
    }

    private static string Verdict(IGrouping<string, Outcome> tariff)
    {
        Outcome[] ranked = [.. tariff.OrderBy(outcome => outcome.LaterCostPerYearCents)];
        long savedCents = ranked[1].LaterCostPerYearCents - ranked[0].LaterCostPerYearCents;
        return savedCents == 0
            ? $"On {tariff.Key}, both elections cost the same in the long run."
            : $"On {tariff.Key}, {Elections.Name(ranked[0].Election)} saves {Figures.Dollars(savedCents)} a year in the long run.";
    }

    private static IEnumerable<string> Explanations(double days)
    {
        if (days < NearlyAYearDays)
        {
            yield return $"The data covers only {days:0.##} days. Seasons differ: use a full year to decide.";
        }

        yield return "All figures are for one year. Cost is bills less payout, from an empty bank.";
        yield return "In later years the same use starts with the bank that the data left.";
        yield return "Stranded credit piles up in the bank, and is never used or paid out.";
    }
}
