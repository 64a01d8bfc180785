namespace NetMeter.Intervals;

/// <summary>Small files that people edit: settings, tariffs, accounts.</summary>
public static class TextFile
{
    public const int DefaultMaxBytes = 1 << 20;

    /// <summary>
    /// The text of a file or a pipe ("-" is standard input), in any usual encoding. Lines end in \n, and the no-break spaces and zero-width
    /// marks that come with pasted text are gone.
    /// </summary>
    /// <exception cref="InputException">It is missing, too large, or not text.</exception>
    public static string Read(string path, int maxBytes = DefaultMaxBytes)
    {
        using Stream stream = InputFile.Open(path, maxBytes);
        using StreamReader reader = TextEncoding.OpenReader(stream, InputFile.NameOf(path));
        return reader.ReadToEnd()
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n')
            .Replace('\u00A0', ' ')
            .Replace('\u202F', ' ')
            .Replace("\u200B", "", StringComparison.Ordinal)
            .Replace("\uFEFF", "", StringComparison.Ordinal)
            .TrimEnd('\0', '\u001A');
    }
}
