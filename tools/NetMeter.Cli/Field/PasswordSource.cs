using NetMeter.Intervals;
using Spectre.Console;

namespace NetMeter.Cli.Field;

/// <summary>The board's password, from a file, the environment or the keyboard. Never from a flag, which other users could see.</summary>
internal static class PasswordSource
{
    public const string Variable = "NETMETER_PASSWORD";
    private const int MaxChars = 100;

    /// <summary>Null if it must be asked for.</summary>
    public static string? Given(string? file)
    {
        string? password = file is null ? Environment.GetEnvironmentVariable(Variable) : TextFile.Read(file).TrimEnd('\n');
        return file is null && string.IsNullOrEmpty(password) ? null : Checked(password!, file ?? Variable);
    }

    public static string Ask(bool isNew)
    {
        IAnsiConsole terminal = Terminal()
            ?? throw new InputException($"The board needs a password: set {Variable}, or give --password-file.");
        string Read(string question) => terminal.Prompt(new TextPrompt<string>(question).Secret(mask: null));
        string password = Checked(Read(isNew ? "This board has no password yet. Choose one:" : "Password:"), "the password");
        return !isNew || Read("Repeat it:") == password
            ? password
            : throw new InputException("The two passwords differ, so nothing has changed.");
    }

    /// <summary>Where questions are asked; null if nobody can answer.</summary>
    public static IAnsiConsole? Terminal() => Console.IsInputRedirected
        ? null
        : AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes });

    // A password has no echo to check, so it may hold only what the console keeps as it was typed.
    private static string Checked(string password, string source) =>
        password.Length is > 0 and <= MaxChars && !password.Any(c => char.IsControl(c) || char.IsSurrogate(c))
            ? password
            : throw new InputException($"{source}: a password is one line of 8 to {MaxChars} characters, with no tab or emoji");
}
