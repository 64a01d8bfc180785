using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Intervals;

namespace NetMeter.Report;

/// <summary>One printed line. Its readings are empty unless it is a meter's total.</summary>
public sealed record SheetRow(string Name, string Previous, string Current, string Amount, bool IsMoney, bool IsTotal);

/// <summary>A statement in words and figures, ready for the terminal or the page. Nothing in it is escaped.</summary>
public sealed record StatementSheet(string Title, string Subtitle, IReadOnlyList<SheetRow> Rows, IReadOnlyList<string> Notes)
{
    /// <summary>The customer's statement, followed by the REC statement where there is one.</summary>
    public static IEnumerable<StatementSheet> Of(Statement statement, LocalZone zone, IReadOnlyList<Gap> gaps) => Of(
        statement, StatementLines.Of(statement), StatementLines.OfRec(statement), utcMs => TimeText.Local(utcMs, zone)[..^3], gaps);

    /// <summary>For a statement whose lines the meter has laid out.</summary>
    internal static IEnumerable<StatementSheet> Of(
        Statement statement, StatementLine[] lines, StatementLine[] recLines, Func<long, string> time, IReadOnlyList<Gap> gaps)
    {
        string days = Figures.Count(statement.ToDay - statement.FromDay, "day");
        string dates = $"{TimeText.Date(statement.FromDay)} to {TimeText.Date(statement.ToDay)}, {days}";
        string kind = !statement.Closed ? " (so far)" : statement.Final ? " (final)" : "";
        string number = statement.Cycle > 0 ? $" {statement.Cycle}" : "";
        string occupant = statement.Occupant > 1 ? $", occupant {statement.Occupant}" : "";
        yield return new StatementSheet(
            $"Statement{number}{kind}: {dates}",
            $"{statement.Tariff}, {Elections.Name(statement.Election)}{occupant}",
            [.. lines.Select(ToRow)],
            [.. DemandOf(statement, time), .. CaveatsOf(statement, gaps)]);

        if (recLines.Length > 0)
        {
            yield return new StatementSheet(
                $"REC statement{number}{kind}: {dates}",
                "for the system's owner",
                [.. recLines.Select(ToRow)],
                statement.Rec is { Estimated: true } ? ["Estimated: there is no production meter."] : []);
        }
    }

    private static SheetRow ToRow(StatementLine line) => new(
        line.Name,
        line.HasReadings ? Figures.Kwh(line.PreviousWh) : "",
        line.HasReadings ? Figures.Kwh(line.PreviousWh + line.Value) : "",
        line.IsMoney ? Figures.Dollars(line.Value) : $"{Figures.Kwh(line.Value)} kWh",
        line.IsMoney,
        IsTotal: line.HasReadings || line.Name is "Amount Due" or "Net Delivered by Xcel");

    private static IEnumerable<string> DemandOf(Statement statement, Func<long, string> time) =>
        ((int[])[Flow.Delivered, Flow.Received]).Where(flow => statement.DemandUtcMs[flow] != 0).Select(flow =>
            $"Highest 15-minute demand, {Flow.Name(flow)}: {Figures.Kwh(statement.DemandW[flow])} kW, "
            + $"ending {time(statement.DemandUtcMs[flow])}");

    private static IEnumerable<string> CaveatsOf(Statement statement, IReadOnlyList<Gap> gaps)
    {
        if (statement.Vacant)
        {
            yield return "Vacant: nobody had service, so nothing is charged or credited.";
        }

        if (statement.EstimatedWh != 0)
        {
            yield return "Estimated: energy was split by time between readings that are far apart.";
        }

        if (statement.Incomplete)
        {
            double hours = gaps.Sum(gap => OverlapHours(gap, statement));
            yield return hours > 0
                ? $"Incomplete: the file has no data for {hours:#,0.##} h of this cycle."
                : "Incomplete: a meter was silent at the close; its energy is in a later cycle.";
        }
    }

    private static double OverlapHours(Gap gap, Statement statement)
    {
        double fromMs = Math.Max((gap.FromUtc - DateTime.UnixEpoch).TotalMilliseconds, statement.FromUtcMs);
        double toMs = Math.Min((gap.ToUtc - DateTime.UnixEpoch).TotalMilliseconds, statement.ToUtcMs);
        return Math.Max(0, toMs - fromMs) / Calendar.HourMs;
    }
}
