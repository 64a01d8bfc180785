namespace NetMeter.Intervals.Unpacking;

/// <summary>Opens what the user named so that it can be read more than once, even if it is a pipe.</summary>
internal static class InputFile
{
    private const int CopyBytes = 64 * 1024;

    public static Stream Open(string path, long maxBytes)
    {
        Stream stream = OpenAny(path);

        // Devices, and files under /proc, claim to be empty whatever they hold.
        if (!stream.CanSeek || stream.Length == 0)
        {
            using (stream)
            {
                return Spool(stream, path, maxBytes);
            }
        }

        if (stream.Length > maxBytes)
        {
            stream.Dispose();
            throw TooLarge(path, maxBytes);
        }

        return stream;
    }

    public static string NameOf(string path) => path == "-" ? "standard input" : path;

    private static Stream OpenAny(string path)
    {
        if (path == "-")
        {
            return Console.OpenStandardInput();
        }

        if (Directory.Exists(path))
        {
            throw new InputException($"{path}: this is a folder, not a file");
        }

        try
        {
            // A spreadsheet that has the file open holds it for writing.
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException($"{path}: there is no such file", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path}: cannot read it: {e.Message}", e);
        }
    }

    private static Stream Spool(Stream source, string path, long maxBytes)
    {
        Stream copy = maxBytes <= TextFile.DefaultMaxBytes ? new MemoryStream() : CreateScratchFile();
        try
        {
            byte[] buffer = new byte[CopyBytes];
            int count;
            while ((count = source.Read(buffer)) > 0)
            {
                if (copy.Position + count > maxBytes)
                {
                    throw TooLarge(path, maxBytes);
                }

                copy.Write(buffer, 0, count);
            }

            copy.Position = 0;
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    public static FileStream CreateScratchFile() =>
        new(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, CopyBytes, FileOptions.DeleteOnClose);

    public static InputException TooLarge(string path, long maxBytes)
    {
        string limit = maxBytes >= 1 << 20 ? $"{maxBytes >> 20} MiB" : $"{maxBytes / 1024.0:0.#} KiB";
        return new InputException($"{NameOf(path)}: the file is larger than the limit of {limit}");
    }
}
