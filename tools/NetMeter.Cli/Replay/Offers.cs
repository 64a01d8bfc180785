using NetMeter.Cli.Tariffs;
using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Report;

namespace NetMeter.Cli.Replay;

/// <summary>Picks what <c>compare</c> recommends: never a rate that is withdrawn, and prices of today before older ones.</summary>
internal sealed class Offers
{
    private readonly IReadOnlyList<(Outcome Outcome, Tariff Tariff)> _rows;
    private readonly int _today;

    /// <param name="rows">Each outcome, with the tariff that its name stands for today.</param>
    /// <param name="today">A day number.</param>
    public Offers(IReadOnlyList<(Outcome Outcome, Tariff Tariff)> rows, int today)
    {
        (_rows, _today) = (rows, today);
        Best = rows.Index().MinBy(
            row => (Standing(row.Item.Tariff), row.Item.Outcome.LaterCostPerYearCents, row.Item.Outcome.CostPerYearCents)).Index;
    }

    /// <summary>The row to show, which is recommended only if it is offered.</summary>
    public int Best { get; }

    public bool IsOffered(int row) => _today < _rows[row].Tariff.WithdrawnDay;

    public bool IsRecommended(int row) => row == Best && IsOffered(row);

    public FigureTable AddTo(FigureTable table)
    {
        (Outcome best, Tariff bestTariff) = _rows[Best];
        IEnumerable<string> passedOver = _rows.DistinctBy(row => row.Outcome.Tariff)
            .Where(row => _today >= row.Tariff.WithdrawnDay || Standing(row.Tariff) > Standing(bestTariff))
            .Select(row => $"{row.Outcome.Tariff} is not recommended: {Objection(row.Outcome.Tariff, row.Tariff)}.");
        string[] choice = IsOffered(Best) && _rows.DistinctBy(row => row.Outcome.Tariff).Count() > 1
            ? [$"The best choice on offer is {best.Tariff} with {Elections.Name(best.Election)}."]
            : [];
        string[] age = IsOffered(Best) && _today > bestTariff.ValidToDay
            ? [$"The prices of {bestTariff.Name} held {TariffNotes.Validity(bestTariff)}: check today's."]
            : [];
        return table with
        {
            Stressed = IsOffered(Best) ? Best : -1,
            Verdicts = [.. table.Verdicts, .. passedOver, .. choice],
            Notes = [.. table.Notes, .. age],
        };
    }

    private string Objection(string label, Tariff tariff) =>
        _today < tariff.WithdrawnDay ? $"its prices ended on {TimeText.Date(tariff.ValidToDay)}"
        : label != TariffSeries.Name ? $"it is no longer offered, since {TimeText.Date(tariff.WithdrawnDay)}"
        : $"on these dates it is {tariff.Name}, which is no longer\noffered. For today's prices, give --tariff "
            + TariffSeries.On(_today).Tariff.Name;

    private int Standing(Tariff tariff) => _today >= tariff.WithdrawnDay ? 2 : _today > tariff.ValidToDay ? 1 : 0;
}
