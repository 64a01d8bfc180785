using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Tariffs;

/// <summary>What makes a valid tariff give a wrong bill, in words.</summary>
internal static class TariffNotes
{
    /// <summary>In hours: North America's but Hawaii's, Europe's, and those of southern Australia and New Zealand.</summary>
    private static readonly double[] OffsetsWithDaylightSaving = [-9, -8, -7, -6, -5, -4, -3.5, 0, 1, 2, 9.5, 10, 12];

    public static IEnumerable<string> LinesOf(Tariff tariff, params string[] keys) => tariff.Text.Split('\n')
        .Where(line => keys.Contains(line.Split(' ', '\t', '\u00A0', '=')[0], StringComparer.OrdinalIgnoreCase))
        .Select(line => line.Replace("=", " = ", StringComparison.Ordinal));

    public static void Print(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            Console.Error.WriteLine($"warning: {warning}");
        }
    }

    public static IEnumerable<string> OfZone(Tariff tariff)
    {
        if (!LinesOf(tariff, "dst").Any() && OffsetsWithDaylightSaving.Contains((double)tariff.Zone.StandardOffsetMs / Calendar.HourMs))
        {
            yield return $"{tariff.Name} has no dst line, though most places at its UTC offset have daylight saving. Its hours would be "
                + "one off all summer. In the US add: dst = second Sun of Mar 02:00 to first Sun of Nov 02:00. Otherwise write dst = none";
        }
    }

    /// <summary>The dates for which the prices hold, or nothing if the tariff states none.</summary>
    public static string Validity(Tariff tariff) => (tariff.ValidFromDay, tariff.ValidToDay) switch
    {
        (0, int.MaxValue) => "",
        (0, int last) => $"until {TimeText.Date(last)}",
        (int first, int.MaxValue) => $"from {TimeText.Date(first)}",
        (int first, int last) => $"from {TimeText.Date(first)} to {TimeText.Date(last)}",
    };

    /// <summary>About each tariff that made some of the statements.</summary>
    public static string[] OfUse(Tariff first, IEnumerable<AccountLine> account, IReadOnlyList<Statement> statements, Terms terms)
    {
        if (statements.Count == 0)
        {
            return [];
        }

        (long UtcMs, Tariff Tariff)[] changes =
            [(0, first), .. account.Where(line => line.Tariff is not null).Select(line => (line.UtcMs, line.Tariff!))];
        bool hasSettings = account.Any(line => line.Name == "set");
        return
        [
            .. from change in changes.Index()
               let tariff = change.Item.Tariff
               let fromUtcMs = Math.Max(change.Item.UtcMs, statements[0].FromUtcMs)
               let toUtcMs = Math.Min(change.Index + 1 < changes.Length ? changes[change.Index + 1].UtcMs : long.MaxValue, statements[^1].ToUtcMs)
               where fromUtcMs < toUtcMs
               from warning in OfAge(tariff, tariff.Zone.LocalDay(fromUtcMs), tariff.Zone.LocalDay(toUtcMs - 1))
                   .Concat(hasSettings ? [] : OfSite(tariff, terms))
               select warning,
        ];
    }

    private static IEnumerable<string> OfAge(Tariff tariff, int firstDay, int lastDay)
    {
        if (tariff.HoldsOn(firstDay) && tariff.HoldsOn(lastDay))
        {
            yield break;
        }

        string[] fitting =
        [
            .. Enumerable.Range(firstDay, lastDay - firstDay + 1).Where(day => !tariff.HoldsOn(day))
                .Where(day => tariff.Name.StartsWith($"{TariffSeries.Name}-2", StringComparison.Ordinal))
                .Where(day => TariffSeries.On(day).Tariff.HoldsOn(day))
                .Select(day => TariffSeries.On(day).Tariff.Name).Distinct(),
        ];
        yield return $"the prices of {tariff.Name} hold {Validity(tariff)}, but are used from {TimeText.Date(firstDay)} to "
            + $"{TimeText.Date(lastDay)}. " + (fitting.Length == 0
                ? "No shipped tariff fits the other days: enter the prices of your own bill"
                : $"{string.Join(" and ", fitting)} {(fitting.Length == 1 ? "fits" : "fit")} other days, "
                    + $"and --tariff {TariffSeries.Name} follows them by date");
    }

    private static IEnumerable<string> OfSite(Tariff tariff, Terms terms)
    {
        foreach (Fee fee in tariff.Fees)
        {
            if (fee.Kind == FeeKind.PerInstalledKw && terms.InstalledW == 0)
            {
                yield return $"{fee.Name} goes by the installed kW, which is 0. Give pv.kw-dc in a --settings file";
            }
            else if (fee.Kind == FeeKind.PerProducedKwh && !terms.HasProductionMeter)
            {
                yield return $"{fee.Name} goes by production, which the data does not have, so it is 0";
            }
        }
    }
}
