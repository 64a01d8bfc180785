using System.Text.RegularExpressions;
using NetMeter.Cli.Tariffs;
using NetMeter.Core;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Replay;

/// <summary>Reads an <c>--account</c> file: on each line a date or a time, and then a command.</summary>
internal static partial class AccountFile
{
    private const int MaxLines = 10_000;
    private const int MaxLineLength = 1000;

    /// <summary>The commands in order of time; those of one moment keep the file's order.</summary>
    /// <exception cref="InputException">A line has no time or no command, or names a tariff that is not valid.</exception>
    public static IReadOnlyList<AccountLine> Read(string path, LocalZone zone)
    {
        string[] lines = TextFile.Read(path).Split('\n');
        if (lines.Length > MaxLines)
        {
            throw new InputException($"{path}: an account file has at most {MaxLines:N0} lines");
        }

        return [.. lines.Select((text, index) => Parse(text, path, index + 1, zone)).OfType<AccountLine>().OrderBy(line => line.UtcMs)];
    }

    /// <summary>Says which commands came too late to matter.</summary>
    public static void WarnOfUnused(IEnumerable<AccountLine> lines)
    {
        foreach (AccountLine line in lines)
        {
            Console.Error.WriteLine($"warning: {line.File}, line {line.Line} comes after the data's end, and was not run");
        }
    }

    private static AccountLine? Parse(string text, string path, int number, LocalZone zone)
    {
        if (text.Length > MaxLineLength)
        {
            throw InputException.At(path, number, $"the line is longer than {MaxLineLength:N0} characters");
        }

        text = Comment().Replace(text, "").Replace('\t', ' ').Trim();
        if (text.Length == 0 || FormatOne().IsMatch(text))
        {
            return null;
        }

        Match parts = TimeAndCommand().Match(text);
        if (!parts.Success)
        {
            throw InputException.At(path, number, text.StartsWith("format", StringComparison.OrdinalIgnoreCase)
                ? "this version of NetMeter reads account files of format 1 only"
                : "write a date or a time and then a command, such as: 2024-01-15 ahic 2023 2.1");
        }

        try
        {
            var line = new AccountLine(path, number, TimeText.Parse(parts.Groups["time"].Value, zone), parts.Groups["command"].Value);
            return line.Name == "tariff" ? WithTariff(line, zone) : line;
        }
        catch (BadInputException e)
        {
            throw InputException.At(path, number, e.Cause);
        }
    }

    private static AccountLine WithTariff(AccountLine line, LocalZone zone)
    {
        string name = TariffName().Match(line.Command).Groups["name"].Value.Trim('"');
        if (name is "" or "-" or "cancel" or "load" || line.UtcMs % Calendar.IntervalMs != 0)
        {
            throw line.Refusal("write tariff NAME or tariff FILE, at the date or quarter-hour at which it takes over");
        }

        if (TariffSeries.IsNamed(name))
        {
            return line with { Command = $"tariff {TariffSeries.Name}", Tariff = TariffSeries.On(zone.LocalDay(line.UtcMs)).Tariff };
        }

        bool isShipped = TariffSource.ShippedNames.Contains(name, StringComparer.OrdinalIgnoreCase);
        try
        {
            string source = isShipped ? name : Path.Combine(Path.GetDirectoryName(line.File) ?? "", name);
            return line with { Tariff = TariffSource.Load(source).Tariff };
        }
        catch (InputException e)
        {
            throw line.Refusal(e.Message);
        }
    }

    [GeneratedRegex(@"(^|\s)#.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"^format *= *1$", RegexOptions.IgnoreCase)]
    private static partial Regex FormatOne();

    [GeneratedRegex(@"^(?<time>\d[^ ,;]*?( +([\d+-][^ ,;]*?|z))*):?[ ,;]+(?<command>[a-z]{2}.*)$", RegexOptions.IgnoreCase)]
    private static partial Regex TimeAndCommand();

    [GeneratedRegex(@"^tariff +(load +)?(?<name>.*)$", RegexOptions.IgnoreCase)]
    private static partial Regex TariffName();
}
