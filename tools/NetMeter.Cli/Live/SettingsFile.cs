using System.Text;
using System.Text.Unicode;
using NetMeter.Core;
using NetMeter.Core.Configuration;
using NetMeter.Intervals;

namespace NetMeter.Cli.Live;

/// <summary>Settings that the user gave, with the name of their source for messages.</summary>
internal sealed record SettingsFile(string Name, string Text, bool HasLines = true)
{
    public static SettingsFile Read(string path)
    {
        string text = TextFile.Read(path);

        // A guessed code page could spoil a password, which nobody can read back.
        bool isPlainFile = !Ascii.IsValid(text) && new FileInfo(path) is { Exists: true, Length: > 0, LinkTarget: null };
        if (isPlainFile && File.ReadAllBytes(path) is var bytes && !bytes.Contains((byte)0) && !Utf8.IsValid(bytes))
        {
            Console.Error.WriteLine($"warning: {path} is not UTF-8, so its accents are read as Windows-1252.");
        }

        return new SettingsFile(path == "-" ? "standard input" : path, text);
    }

    public static Settings ApplyAll(IEnumerable<SettingsFile> files, Settings before) =>
        files.Aggregate(before, (settings, file) => file.ApplyTo(settings));

    /// <summary>One setting that came as a flag.</summary>
    public static SettingsFile FromFlag(string flag, string key, string value) => value.Any(char.IsControl)
        ? throw new InputException($"{flag}: the value has a control character")
        : new(flag, $"{key} = {value}", HasLines: false);

    /// <summary>Each key with its value, secrets included.</summary>
    public static Dictionary<string, string> ValuesOf(Settings settings) => Settings.Keys().Zip(settings.Values()).ToDictionary();

    /// <summary>A line that gives exactly this value.</summary>
    public static string Line(KeyValuePair<string, string> entry) => $"{entry.Key}=\"{entry.Value}\"";

    /// <exception cref="InputException">The text, or the result as a whole, is not valid.</exception>
    public Settings ApplyTo(Settings before)
    {
        try
        {
            return before.With(Text);
        }
        catch (BadInputException e)
        {
            throw e.Line > 0 && HasLines ? InputException.At(Name, e.Line, e.Cause) : new InputException($"{Name}: {e.Cause}", e);
        }
    }
}
