using System.CommandLine;
using System.Globalization;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary>What the head-end's commands share in reading their flags.</summary>
internal static class HeadEndFlags
{
    private const string DatabaseVariable = "NETMETER_DATABASE";
    private const string DefaultDatabase = "netmeter.db";
    private const double MinSeconds = 0.1;
    private const double MaxSeconds = 86_400;

    public static Option<string> Database() => new("--database", "--db")
    {
        HelpName = "FILE|CONNECTION",
        Description = $"A SQLite file, or a PostgreSQL connection string or URL. Default: {DatabaseVariable}, else {DefaultDatabase}.",
    };

    public static string DatabaseOf(ParseResult parsed, Option<string> flag) =>
        parsed.GetValue(flag) ?? Variable(DatabaseVariable) ?? DefaultDatabase;

    /// <summary>A database is named, or the default one exists.</summary>
    public static bool HasDatabase(ParseResult parsed, Option<string> flag) =>
        (parsed.GetValue(flag) ?? Variable(DatabaseVariable)) is not null || File.Exists(DefaultDatabase);

    /// <summary>An environment variable, or null if it is empty.</summary>
    public static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    public static Option<string> Seconds(string name, string description, TimeSpan byDefault) => new(name)
    {
        HelpName = "SECONDS",
        Description = description,
        DefaultValueFactory = _ => byDefault.TotalSeconds.ToString(CultureInfo.InvariantCulture),
    };

    public static TimeSpan SecondsOf(ParseResult parsed, Option<string> flag) =>
        double.TryParse(parsed.GetValue(flag), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double seconds)
        && seconds is >= MinSeconds and <= MaxSeconds
            ? TimeSpan.FromSeconds(seconds)
            : throw new InputException($"{flag.Name}: give seconds, from {MinSeconds} to {MaxSeconds}");
}
