using System.CommandLine;
using System.Text.RegularExpressions;
using NetMeter.Cli.Files;
using NetMeter.Cli.Tariffs;
using NetMeter.Intervals;

namespace NetMeter.Cli.Tests.Files;

/// <summary>Reads files as a user would who does what the messages say.</summary>
internal static partial class Advice
{
    private static readonly NodaTime.DateTimeZone Zone = TariffSource.Load("xcel-co-2022").Zone;

    public static EnergyFile Read(string path, IEnumerable<string> flags)
    {
        var command = new Command("test");
        FileFlags fileFlags = FileFlags.AddForIntervals(command);
        ParseResult parsed = command.Parse([.. flags]);
        Assert.IsEmpty(parsed.Errors, string.Join(' ', flags));
        return EnergyFile.Read(path, fileFlags.ToOptions(parsed, Zone));
    }

    /// <summary>
    /// Asserts that the advice leads to a right result. Where a message offers a choice, one of the choices must. Advice without an "if"
    /// must not spoil a result that is right already.
    /// </summary>
    /// <returns>The flags that were needed.</returns>
    public static string[] Follow(string path, Func<EnergyFile, bool> isRight, params string[] flags)
    {
        List<string> trail = [];
        string[]? found = Search(path, isRight, flags, trail);
        Assert.IsNotNull(found, $"no advice leads to the right result:\n{string.Join('\n', trail)}");
        return found;
    }

    private static string[]? Search(string path, Func<EnergyFile, bool> isRight, string[] flags, List<string> trail)
    {
        IReadOnlyList<string> said;
        try
        {
            EnergyFile file = Read(path, flags);
            said = file.Warnings;
            if (isRight(file))
            {
                IEnumerable<string> orders = said.SelectMany(line => line.Split(". ")).Where(sentence => !Condition().IsMatch(sentence));
                Assert.IsTrue(Offers(orders).All(offer => isRight(Read(path, [.. flags, .. offer]))), string.Join('\n', said));
                return flags;
            }
        }
        catch (InputException e)
        {
            said = [e.Message];
        }

        trail.Add($"[{string.Join(' ', flags)}] {string.Join(" | ", said)}");
        Assert.DoesNotMatchRegex(new Regex(@"zone (UTC)?[+-]\d"), trail[^1], "a fixed offset would shift a whole summer");
        return Offers(said).Where(offer => !flags.Contains(offer[0]))
            .Select(offer => Search(path, isRight, [.. flags, .. offer], trail)).FirstOrDefault(found => found is not null);
    }

    /// <summary>"--unit wh, kwh or w" offers three.</summary>
    private static IEnumerable<string[]> Offers(IEnumerable<string> lines) =>
        from line in lines
        from match in Offer().Matches(line)
        from value in match.Groups["value"].Captures.DefaultIfEmpty()
        select value is null ? [match.Value] : new[] { match.Groups["flag"].Value, value.Value };

    [GeneratedRegex(
        "--(production-)?wall-clock|(?<flag>--(production-)?(unit|values|date-order|decimal-mark|stamp|net-positive|consumption|"
        + "empty-cells|zone))((,? or |, | )(?<value>(k?wh?|readings|intervals|mdy|dmy|ymd|point|comma|start|end|delivered|received|"
        + @"grid|home|zero|gap|UTC|Europe/\w+)\b))+")]
    private static partial Regex Offer();

    [GeneratedRegex(@"\b[Ii]f\b")]
    private static partial Regex Condition();
}
