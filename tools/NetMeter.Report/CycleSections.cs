using NetMeter.Core.Billing;
using static NetMeter.Report.Blocks;

namespace NetMeter.Report;

/// <summary>The charts of a run of cycles, with their keys: the same in the report and on the live page.</summary>
internal static class CycleSections
{
    public static Html Of(IReadOnlyList<Statement> statements, Palette palette)
    {
        Html keys = palette.Keys(statements.SelectMany(statement => statement.Periods).Select(period => period.Name));
        List<Html> sections =
        [
            Section(
                "Energy by period and month",
                $"<p>kWh from the grid above the line, and to it below.<br>{keys}</p>{Charts.Energy(statements, palette)}"),
        ];
        if (statements.Any(statement => !Figures.BanksDollars(statement)))
        {
            Html payout = Html.When(statements.Any(statement => statement.PayoutWh > 0), Key("Cashed out", Palette.Grey));
            sections.Add(Section("The Solar Bank", $"<p>kWh after each close.<br>{keys}{payout}</p>{Charts.KwhBank(statements, palette)}"));
        }

        if (statements.Any(Figures.BanksDollars))
        {
            Html key = Key("Rollover credit", Palette.Dollars);
            sections.Add(Section("The Solar Bank", $"<p>Dollars after each close.<br>{key}</p>{Charts.DollarBank(statements)}"));
        }

        return Html.Join([.. sections]);
    }
}
