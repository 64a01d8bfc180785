using System.Text;
using NetMeter.Core;
using NetMeter.Esp32.Logic;
using NetMeter.Intervals;

namespace NetMeter.Cli.Flash;

/// <summary>What <c>--board NAME|FILE</c> stands for: a pin map as the firmware will read it, and the runtime that it names.</summary>
internal sealed record Board(string Pins, string Target)
{
    private const string ResourcePrefix = "boards/";

    /// <summary>By board. A resource is named for its folder, which ends in the building system's separator.</summary>
    private static readonly Dictionary<string, string> Resources = typeof(Board).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(ResourcePrefix, StringComparison.Ordinal))
        .ToDictionary(name => name[ResourcePrefix.Length..^1], StringComparer.OrdinalIgnoreCase);

    public static IEnumerable<string> ShippedNames => Resources.Keys.Order(StringComparer.Ordinal);

    /// <exception cref="InputException">There is no such board, or its pin map has a mistake.</exception>
    public static Board Load(string nameOrFile)
    {
        string text = BoardFiles.WithoutComments(ReadShipped(nameOrFile) ?? ReadFile(nameOrFile));
        try
        {
            string target = PinMap.Parse(text).Target;
            return Encoding.UTF8.GetByteCount(text) <= PinMap.MaxBytes
                ? new Board(text, target)
                : throw new InputException($"{nameOrFile}: a pin map is at most {PinMap.MaxBytes} bytes");
        }
        catch (BadInputException e)
        {
            throw e.Line > 0 ? InputException.At(nameOrFile, e.Line, e.Cause) : new InputException($"{nameOrFile}: {e.Cause}", e);
        }
    }

    private static string? ReadShipped(string name)
    {
        using Stream? stream = Resources.TryGetValue(name.Trim(), out string? resource)
            ? typeof(Board).Assembly.GetManifestResourceStream(resource)
            : null;
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }

    private static string ReadFile(string path)
    {
        string file = Directory.Exists(path) ? Path.Combine(path, PinMap.FileName) : path;
        return File.Exists(file)
            ? TextFile.Read(file)
            : throw new InputException($"{path}: there is no such board or pin map. The boards are {string.Join(", ", ShippedNames)}.");
    }
}
