using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Hashing;
using System.Text.RegularExpressions;
using NetMeter.Intervals;

namespace NetMeter.Cli.Field;

/// <summary>A backup as a user kept it: the output of <c>netmeter read backup</c>, its JSON, or a terminal's capture.</summary>
internal static partial class BackupFile
{
    /// <summary>The backup as one word. Its checksum tells which of the file's words belong to it.</summary>
    /// <exception cref="InputException">The file holds no whole backup.</exception>
    public static string Read(string path)
    {
        string[] words = [.. Word().Matches(TextFile.Read(path, maxBytes: 1 << 16)).Select(match => match.Value)];
        IEnumerable<string> runs =
            from first in Enumerable.Range(0, words.Length).Reverse()
            where words[first].Length > 40
            from count in Enumerable.Range(1, Math.Min(40, words.Length - first))
            select string.Concat(words[first..(first + count)]);
        return runs.FirstOrDefault(IsWhole)
            ?? throw new InputException($"{path}: this is not a whole backup. Make one with: netmeter read --port DEVICE backup > FILE");
    }

    public static bool IsWhole(string text) => Base64Url.IsValid(text) && Base64Url.DecodeFromChars(text) is { Length: > 4 } bytes
        && Crc32.HashToUInt32(bytes.AsSpan(..^4)) == BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(^4..));

    [GeneratedRegex("[A-Za-z0-9_-]+")]
    private static partial Regex Word();
}
