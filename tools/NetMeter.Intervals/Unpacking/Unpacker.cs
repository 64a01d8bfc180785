using System.IO.Compression;
using System.IO.Hashing;

namespace NetMeter.Intervals.Unpacking;

/// <summary>A text file, or one from inside an archive, or a workbook's sheet as CSV. It is open until the next is asked for.</summary>
internal sealed record Part(string Name, Stream Stream);

/// <summary>Opens archives and workbooks. What they unpack to goes through scratch files, and counts against one limit.</summary>
internal sealed class Unpacker
{
    public const string SaveAs = "open it in a spreadsheet program, and save it as .xlsx or CSV";
    private const int CopyBytes = 64 * 1024;

    // The last two cannot be read. They are refused by name, so that their months do not go missing.
    private static readonly string[] DataExtensions =
        ["", ".csv", ".tsv", ".txt", ".dat", ".xml", ".xlsx", ".xlsm", ".xls", ".zip", ".gz", ".ods"];

    private readonly string _name;
    private readonly long _maxBytes;
    private long _bytes;
    private int _files;

    private Unpacker(string name, long maxBytes) => (_name, _maxBytes) = (name, maxBytes);

    /// <summary>At least one part.</summary>
    public static IEnumerable<Part> Open(string path, long maxBytes)
    {
        string name = InputFile.NameOf(path);
        using Stream stream = InputFile.Open(path, maxBytes);
        int count = 0;
        foreach (Part part in new Unpacker(name, Limits.MaxFileBytes).Unpack(name, stream, depth: 0))
        {
            count++;
            yield return part.Stream.Length <= maxBytes ? part : throw InputFile.TooLarge(part.Name, maxBytes);
        }

        if (count == 0)
        {
            throw new InputException($"{name}: there is no CSV file, XML file or filled sheet in it. If it is a spreadsheet, {SaveAs}");
        }
    }

    /// <summary>Runs a step of a library, which may raise anything on a damaged file.</summary>
    public static T Guard<T>(string name, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception e) when (e is not (InputException or OutOfMemoryException))
        {
            throw InputException.At(
                name, 1, $"this ZIP archive or Excel workbook is damaged, cut short or locked by a password: {Findings.Quote(e.Message)}");
        }
    }

    public void Spend(long bytes)
    {
        if (bytes < 0 || bytes > _maxBytes - _bytes)
        {
            throw new InputException($"{_name}: unpacked, it is larger than the limit of {_maxBytes >> 20} MiB");
        }

        _bytes += bytes;
    }

    private static bool IsData(ZipArchiveEntry entry) =>
        entry is { Length: > 0, Name: [not '.', ..] } && DataExtensions.Contains(Path.GetExtension(entry.Name).ToLowerInvariant());

    /// <summary>The library neither unpacks more than an entry declares nor checks what it unpacked.</summary>
    private static bool Extract(ZipArchiveEntry entry, Stream copy)
    {
        using Stream source = entry.IsEncrypted ? throw new InvalidDataException($"{entry.Name} has a password") : entry.Open();
        var crc = new Crc32();
        byte[] buffer = new byte[CopyBytes];
        for (int count; (count = source.Read(buffer)) > 0;)
        {
            crc.Append(buffer.AsSpan(0, count));
            copy.Write(buffer, 0, count);
        }

        return crc.GetCurrentHashAsUInt32() == entry.Crc32 ? true : throw new InvalidDataException($"{entry.Name} fails its checksum");
    }

    private IEnumerable<Part> Unpack(string name, Stream stream, int depth)
    {
        byte[] mark = new byte[4];
        stream.Position = 0;
        stream.ReadAtLeast(mark, mark.Length, throwOnEndOfStream: false);
        return mark switch
        {
            [0x50, 0x4B, 3, 4] or [0x50, 0x4B, 5, 6] => UnpackZip(name, stream, depth),
            [0xD0, 0xCF, 0x11, 0xE0] => stream.Length <= Limits.MaxWorkbookIndexBytes
                ? Workbook.Sheets(name, stream, this)
                : throw InputFile.TooLarge(name, Limits.MaxWorkbookIndexBytes),
            _ => [new Part(name, stream)],
        };
    }

    private IEnumerable<Part> UnpackZip(string name, Stream stream, int depth)
    {
        CountFiles(name, stream);
        using ZipArchive zip = Guard(name, () => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true));
        ZipArchiveEntry[] entries = Guard(name, () => zip.Entries.OrderBy(entry => entry.FullName, StringComparer.Ordinal).ToArray());
        bool isWorkbook = entries.Any(entry => entry.FullName.Replace('\\', '/').StartsWith("xl/", StringComparison.OrdinalIgnoreCase));
        entries = isWorkbook ? entries : Array.FindAll(entries, IsData);
        Array.ForEach(entries, entry => Spend(entry.Length));
        if (isWorkbook)
        {
            Guard(name, () => Workbook.CheckSize(name, entries) && entries.All(entry => Extract(entry, Stream.Null)));
        }
        else if (depth >= Limits.MaxArchiveDepth || zip.GetEntry("mimetype") is not null)
        {
            throw new InputException(zip.GetEntry("mimetype") is null
                ? $"{name}: archives are nested more than {Limits.MaxArchiveDepth} deep. Unpack them"
                : $"{name}: this is an OpenDocument file: {SaveAs}");
        }

        foreach (Part part in isWorkbook ? Workbook.Sheets(name, stream, this) : entries.SelectMany(e => UnpackEntry(name, e, depth)))
        {
            yield return part;
        }
    }

    private IEnumerable<Part> UnpackEntry(string name, ZipArchiveEntry entry, int depth)
    {
        using Stream copy = InputFile.CreateScratchFile();
        Guard(name, () => Extract(entry, copy));
        foreach (Part part in Unpack($"{name}/{Findings.Quote(entry.FullName)[1..^1]}", copy, depth + 1))
        {
            yield return part;
        }
    }

    /// <summary>The library loads an archive's whole list of files, so the marks that begin its items are counted first.</summary>
    private void CountFiles(string name, Stream stream)
    {
        if (stream.Length > Limits.MaxPackedBytes)
        {
            throw InputFile.TooLarge(name, Limits.MaxPackedBytes);
        }

        byte[] buffer = new byte[CopyBytes];
        for (int count; (count = stream.Read(buffer)) > 0;)
        {
            _files += buffer.AsSpan(0, count).Count("PK\x01\x02"u8);
            if (_files > Limits.MaxArchiveFiles)
            {
                throw new InputException($"{_name}: it holds more than the limit of {Limits.MaxArchiveFiles:N0} files");
            }
        }
    }
}
