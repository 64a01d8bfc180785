using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;
using Calendar = NetMeter.Core.Time.Calendar;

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
    public static string[] OfUse(
        Tariff first, IEnumerable<AccountLine> account, IReadOnlyList<Statement> statements, Terms terms, EnergyFile? file = null)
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
               let nextUtcMs = change.Index + 1 < changes.Length ? changes[change.Index + 1].UtcMs : long.MaxValue
               let toUtcMs = Math.Min(nextUtcMs, statements[^1].ToUtcMs)
               where fromUtcMs < toUtcMs
               from warning in OfAge(tariff, tariff.Zone.LocalDay(fromUtcMs), tariff.Zone.LocalDay(toUtcMs - 1))
                   .Concat(hasSettings ? [] : OfSite(tariff, terms)).Concat(OfDemand(tariff, file))
                   .Concat(OfMinnesota(tariff)).Concat(tariff.Periods.Length > 1 ? OfZone(tariff) : [])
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
            .. from member in tariff.Name.StartsWith($"{TariffSeries.Name}-2", StringComparison.Ordinal) ? TariffSeries.Members() : []
               where Enumerable.Range(firstDay, lastDay - firstDay + 1).Any(day => !tariff.HoldsOn(day) && member.Tariff.HoldsOn(day))
               select member.Tariff.Name,
        ];
        yield return $"the prices of {tariff.Name} hold {Validity(tariff)}, but are used from {TimeText.Date(firstDay)} to "
            + $"{TimeText.Date(lastDay)}. " + (fitting.Length == 0
                ? "No shipped tariff fits the other days: enter the prices of your own bill"
                : $"{string.Join(" and ", fitting)} {(fitting.Length == 1 ? "fits" : "fit")} other days, "
                    + $"and --tariff {TariffSeries.Name} follows them by date");
    }

    /// <summary>The source of Minnesota's shipped prices lacks two lines that every bill there has.</summary>
    private static IEnumerable<string> OfMinnesota(Tariff tariff)
    {
        (string Name, FeeKind[] Kinds)[] needed =
            [("fixed", [FeeKind.PerCycle, FeeKind.PerDay]), ("fuel", [FeeKind.PerKwh, FeeKind.PerDeliveredKwh])];
        string[] lacks =
            [.. needed.Where(line => !tariff.Fees.Any(fee => line.Kinds.Contains(fee.Kind))).Select(line => $"no {line.Name} charge")];
        if (tariff.Name is "xcel-mn-a51" or "xcel-mn-a52" && lacks.Length > 0)
        {
            yield return $"{tariff.Name} has {string.Join(" and ", lacks)}, so your bill will differ. "
                + $"Fill in the last lines of a copy from that bill: netmeter tariff print {tariff.Name} > my.tariff";
        }
    }

    private static IEnumerable<string> OfDemand(Tariff tariff, EnergyFile? file)
    {
        static int Minutes(string line) => Regex.Match(line, @"over\s+(30|60)", RegexOptions.IgnoreCase) is { Success: true } over
            ? int.Parse(over.Groups[1].Value, CultureInfo.InvariantCulture)
            : 15;
        if (tariff.HasDemandCharge && file is not null)
        {
            int minutes = LinesOf(tariff, "demand").Min(Minutes);
            double rowMinutes = (file.EndUtc - file.StartUtc).TotalMinutes / file.RowCount;
            if (rowMinutes >= 2 * minutes)
            {
                yield return $"{tariff.Name} charges for demand over {minutes} minutes, and the data has a row for about every "
                    + $"{rowMinutes:0}. Shorter peaks do not show in it, so the charge may be too low";
            }
        }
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
