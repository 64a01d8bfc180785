using System.Globalization;

namespace NetMeter.Intervals.Writing;

/// <summary>Writes the interval CSV that <see cref="EnergyFile.Read"/> reads.</summary>
public static class IntervalCsv
{
    /// <summary>
    /// Writes <c>start,delivered_kwh,received_kwh[,production_kwh]</c>. Those columns imply one step for all rows: where rows differ in
    /// length, or there is only one, ask for a last column <c>end</c>.
    /// </summary>
    public static void Write(TextWriter writer, IEnumerable<IntervalRow> rows, bool withProduction, bool withEnd = false)
    {
        writer.Write($"start,delivered_kwh,received_kwh{(withProduction ? ",production_kwh" : "")}{(withEnd ? ",end" : "")}\n");
        foreach (IntervalRow row in rows)
        {
            writer.Write($"{Time(row.StartUtc)},{KWh(row.DeliveredWh)},{KWh(row.ReceivedWh)}");
            writer.Write(withProduction ? $",{KWh(row.ProductionWh)}" : "");
            writer.Write(withEnd ? $",{Time(row.EndUtc)}\n" : "\n");
        }
    }

    /// <summary>A cell of any CSV that a spreadsheet shows as this text, and never runs as a formula.</summary>
    public static string TextCell(string text)
    {
        bool looksLikeFormula = text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
        string cell = looksLikeFormula ? $"'{text}" : text;
        return !cell.Any(",;\t\"\r\n".Contains) ? cell : $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }

    private static string Time(DateTime utc) => utc.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    private static string KWh(long wh) => (wh / 1000m).ToString("0.000", CultureInfo.InvariantCulture);
}
