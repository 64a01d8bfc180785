using NetMeter.Core.Billing;
using NetMeter.Core.Time;

namespace NetMeter.Report;

/// <summary>A table for the terminal or the page. Its first <c>TextColumns</c> hold words, the rest figures. Nothing is escaped.</summary>
public sealed record FigureTable(string[] Headings, IReadOnlyList<string[]> Rows, int TextColumns, IReadOnlyList<string> Notes)
{
    /// <summary>The row to stress, or -1.</summary>
    public int Stressed { get; init; } = -1;

    /// <summary>What the figures come to, shown before the notes.</summary>
    public IReadOnlyList<string> Verdicts { get; init; } = [];

    /// <summary>A row for each cycle, and their total.</summary>
    public static FigureTable Overview(IReadOnlyList<Statement> statements)
    {
        static bool IsUncertain(Statement s) => s.EstimatedWh != 0 || s.Incomplete;
        string[] Row(string name, IReadOnlyList<Statement> cycles, string bank) =>
        [
            name,
            Figures.RoughKwh(cycles.Sum(s => s.TotalWh(Flow.Delivered))),
            Figures.RoughKwh(cycles.Sum(s => s.TotalWh(Flow.Received))),
            Figures.Dollars(cycles.Sum(s => s.AmountDueCents)),
            bank,
            cycles.Sum(s => s.PayoutWh) is > 0 and long wh ? $"{Figures.RoughKwh(wh)} kWh"
                : cycles.SelectMany(s => s.Payouts).Sum(paid => paid.Wh == 0 ? paid.Cents : 0) is > 0 and long cents
                ? Figures.Dollars(cents)
                : "",
        ];

        IEnumerable<string[]> rows = statements.Select(
            s => Row($"{(s.Closed ? TimeText.Date(s.ToDay) : "so far")}{(IsUncertain(s) ? " *" : "")}", [s], Figures.Bank(s)));
        return new FigureTable(
            ["Read date", "Delivered kWh", "Received kWh", "Due", "Solar Bank", "Cashed out"],
            [.. rows, Row("Total", statements, "")],
            TextColumns: 1,
            statements.Any(IsUncertain) ? ["* Estimated or incomplete; the statement says which."] : [])
        {
            Stressed = statements.Count,
        };
    }
}
