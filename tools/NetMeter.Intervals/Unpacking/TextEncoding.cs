using System.Text;

namespace NetMeter.Intervals.Unpacking;

/// <summary>Decodes UTF-8, UTF-16 and UTF-32 with or without a byte-order mark, and Windows-1252, which includes Latin-1.</summary>
internal static class TextEncoding
{
    public const string ZeroByte = "there is a zero byte here: the file is damaged, or is not a text file";
    private const int SampleBytes = 64 * 1024;

    /// <summary>Reads the stream from its start, and leaves it open.</summary>
    public static StreamReader OpenReader(Stream stream, string name)
    {
        byte[] sample = new byte[Math.Min(SampleBytes, stream.Length)];
        stream.Position = 0;
        stream.ReadExactly(sample);
        stream.Position = 0;
        return new StreamReader(stream, Detect(sample, name), detectEncodingFromByteOrderMarks: true, SampleBytes / 4, leaveOpen: true);
    }

    private static Encoding Detect(ReadOnlySpan<byte> sample, string name)
    {
        string? otherFormat = sample switch
        {
            [0x50, 0x4B, 3, 4, ..] => "a ZIP archive or an Excel workbook: unpack it, or save it as CSV",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "an Excel workbook: save it as CSV",
            [0x1F, 0x8B, ..] => "a gzip archive: unpack it",
            [0x37, 0x7A, 0xBC, 0xAF, ..] or [0x52, 0x61, 0x72, 0x21, 0x1A, ..] => "a 7-Zip or RAR archive: unpack it",
            _ when sample.StartsWith("%PDF-"u8) => "a PDF document, not a text file",
            _ when sample.StartsWith(@"{\rtf"u8) => "a rich text document: save it as plain text",
            _ => null,
        };
        if (otherFormat is not null)
        {
            throw InputException.At(name, 1, $"this is {otherFormat}");
        }

        // Without a mark, wide encodings show in the zero bytes of their first characters.
        return sample switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, 0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ when sample.TrimEnd((byte)0).Contains((byte)0) || sample is [0, ..] =>
                throw InputException.At(name, sample[..sample.IndexOf((byte)0)].Count((byte)'\n') + 1, ZeroByte),
            _ when IsUtf8(sample) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1,
        };
    }

    private static bool IsUtf8(ReadOnlySpan<byte> sample)
    {
        // A full sample may end inside a character.
        int length = sample.Length < SampleBytes ? sample.Length : sample.LastIndexOfAnyInRange<byte>(0, 127) + 1;
        return System.Text.Unicode.Utf8.IsValid(sample[..length]);
    }
}
