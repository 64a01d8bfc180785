using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Configuration;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary>What <c>send</c> knows of commands: where one starts, how it goes on the wire, and which deserve a second thought.</summary>
internal static partial class CommandText
{
    public const string Help = "read | resend [STREAM] FROM [TO] | time TIME|now | rewind TIME|now | close | next-read DATE | "
        + "tariff load [TIME] | tariff cancel | set KEY = VALUE | elect rollover | ahic YEAR CENTS | garden YYYY-MM KWH | "
        + "opening-bank ... | held accept|discard | end-service | new-occupant [ELECTION] | take-over [EPOCH|BACKUP] | rotate-key";

    private static readonly TimeSpan Near = TimeSpan.FromMinutes(10);

    /// <summary>A time without an offset is in the tariff's zone, which is not known here.</summary>
    private static readonly TimeSpan FarthestZone = TimeSpan.FromHours(14);

    private static readonly HashSet<string> Names =
        new(Help.Split(" | ").Select(usage => usage.Split(' ')[0]), StringComparer.OrdinalIgnoreCase);

    public static bool IsName(string word) => Names.Contains(word);

    /// <exception cref="InputException">It could not be right for any meter.</exception>
    public static string Of(string[] words, string? tariff)
    {
        string line = words.Length > 0 ? string.Join(' ', words) : throw new InputException("the command is missing. See --help.");
        if ($"{line} ".StartsWith("tariff load ", StringComparison.OrdinalIgnoreCase) != (tariff is not null))
        {
            throw new InputException("tariff load and --tariff NAME|FILE go together");
        }

        // A parsed tariff's own text has no comments or spare spaces.
        return tariff is not null ? $"{line}\n{TariffSource.Load(tariff).Tariff.Text}"
            : words[0].Equals("set", StringComparison.OrdinalIgnoreCase) ? Set(string.Join(' ', words[1..]))
            : line;
    }

    /// <summary>Why someone should think twice, or null.</summary>
    public static string? Doubt(string command)
    {
        string[] words = command.Split('\n')[0].Split(' ');
        string name = words[0].ToLowerInvariant();
        bool isFinal = name is "close" or "elect" or "end-service" or "new-occupant" or "rewind" or "take-over"
            || (name is "held" && words.Length > 1);
        string? finality = isFinal ? $"{name} cannot be undone" : null;
        string? distance = name is "time" or "rewind" ? Distance(string.Join(' ', words[1..])) : null;
        return finality is null || distance is null ? finality ?? distance : $"{distance}, and {finality}";
    }

    private static string? Distance(string text)
    {
        if (!DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time))
        {
            return null;
        }

        bool hasOffset = DateTime.Parse(text, CultureInfo.InvariantCulture, DateTimeStyles.RoundtripKind).Kind != DateTimeKind.Unspecified;
        TimeSpan ahead = time - DateTimeOffset.UtcNow;
        TimeSpan distance = ahead.Duration();
        string amount = distance.TotalDays >= 2 ? $"{distance.TotalDays:F0} days"
            : distance.TotalHours >= 2 ? $"{distance.TotalHours:F0} hours"
            : $"{distance.TotalMinutes:F0} minutes";
        return distance <= (hasOffset ? Near : Near + FarthestZone)
            ? null
            : $"{text} is {amount} {(ahead > TimeSpan.Zero ? "ahead of" : "behind")} this computer's clock";
    }

    /// <summary>Puts each of several settings on a line of its own, since some are valid only together.</summary>
    private static string Set(string settings)
    {
        MatchCollection keys = SettingKey().Matches(settings);
        return keys.Select(key => key.Groups[1].Value.ToLowerInvariant()).FirstOrDefault(Settings.IsSecret) is string secret
            ? throw new InputException($"{secret} is a secret, and would cross the broker in the clear. Set it at the console"
                + (secret == "key" ? ", or use rotate-key." : "."))
            : "set " + SettingKey().Replace(settings, "\n$1 = ").TrimStart();
    }

    [GeneratedRegex(@"(?:^| )([A-Za-z][\w.-]*) ?= ?")]
    private static partial Regex SettingKey();
}
