using System.CommandLine;
using System.CommandLine.Completions;
using System.Text.RegularExpressions;

namespace NetMeter.Cli.Tests.Compatibility;

/// <summary>What a script can type after <c>netmeter</c>.</summary>
internal static partial class ToolSurface
{
    private const int MaxArguments = 9;

    public static IEnumerable<string> Of(Command command, string path) => Facts(command)
        .Select(fact => Surface.Line(path, fact))
        .Concat(command.Subcommands.SelectMany(child => child.Aliases.Prepend(child.Name).SelectMany(name => Of(child, $"{path} {name}"))));

    /// <summary>An argument that repeats also takes the words of the arguments that once came after it.</summary>
    public static IEnumerable<string> Implied(string line) =>
        from match in RepeatingArgument().Matches(line)
        from later in Enumerable.Range(match.Groups[2].Value[0] - '0' + 1, MaxArguments)
        from fact in (string[])["takes a value", "repeats"]
        select $"{match.Groups[1].Value}{later} {fact}";

    [GeneratedRegex("^(.*: argument )([1-9]) repeats$")]
    private static partial Regex RepeatingArgument();

    private static IEnumerable<string> Facts(Command command) =>
        command.Arguments.SelectMany(Facts).Concat(command.Options.SelectMany(Facts)).Prepend("command");

    private static IEnumerable<string> Facts(Argument argument, int index) => Facts(
        $"argument {index + 1}", argument, argument.Arity, argument.ValueType,
        required: argument.Arity.MinimumNumberOfValues > 0 && !argument.HasDefaultValue,
        argument.HasDefaultValue ? argument.GetDefaultValue() : null);

    private static IEnumerable<string> Facts(Option option) => Facts(
        option.Name, option, option.Arity, option.ValueType, option.Required, option.HasDefaultValue ? option.GetDefaultValue() : null)
        .Concat(option.Aliases.Select(alias => $"{alias} means {option.Name}"));

    private static IEnumerable<string> Facts(string name, Symbol symbol, ArgumentArity arity, Type type, bool required, object? byDefault)
    {
        bool isSwitch = type == typeof(bool) || arity.MaximumNumberOfValues == 0;
        yield return isSwitch ? $"{name} is a switch" : $"{name} takes a value";
        if (arity.MaximumNumberOfValues > 1)
        {
            yield return $"{name} repeats";
        }

        if (required)
        {
            yield return Surface.Demand + name;
        }

        if (!isSwitch && byDefault is string or ValueType)
        {
            yield return FormattableString.Invariant($"{name} defaults to {byDefault}");
        }

        foreach (CompletionItem choice in isSwitch ? [] : symbol.GetCompletions(CompletionContext.Empty))
        {
            yield return $"{name} accepts {choice.Label}";
        }
    }
}
