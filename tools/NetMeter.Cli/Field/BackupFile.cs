using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Hashing;
using System.Text.Json;
using System.Text.RegularExpressions;
using NetMeter.Core;
using NetMeter.Core.Tariffs;
using NetMeter.Intervals;

namespace NetMeter.Cli.Field;

/// <summary>A backup as a user keeps it: the output of <c>netmeter read backup</c>, its JSON, or a terminal's capture.</summary>
/// <param name="Backup">As one word.</param>
/// <param name="Tariffs">The texts of the tariffs that it names. A capture has none.</param>
internal sealed partial record BackupFile(string Backup, string[] Tariffs)
{
    private const string TariffHeading = "# tariff";

    /// <summary>A backup is used only when the board is dead, so it is checked now.</summary>
    public static BackupFile Fetch(BoardConsole board) =>
        board.Query("backup").GetProperty("backup").GetString() is string text && IsWhole(text)
            ? new BackupFile(text, TariffsOf(board))
            : throw board.Garbled();

    /// <summary>The texts of the tariffs that a board's account needs.</summary>
    public static string[] TariffsOf(BoardConsole board) =>
    [
        .. Enumerable.Range(1, 99).Select(number => board.Query($"backup {number}").GetProperty("tariff").GetString() ?? "")
            .TakeWhile(text => text.Length > 0).Distinct(),
    ];

    /// <exception cref="InputException">The file holds no whole backup.</exception>
    public static BackupFile Read(string path)
    {
        string text = TextFile.Read(path, maxBytes: 1 << 17);
        string backup = FindBackup(text, path);
        try
        {
            IEnumerable<string> tariffs = !text.TrimStart().StartsWith('{') ? Heading().Split(text).Skip(1)
                : JsonElement.Parse(text).TryGetProperty("tariffs", out JsonElement list) ? list.Deserialize<string[]>() ?? []
                : [];
            return new BackupFile(backup, [.. tariffs.Select(tariff => Tariff.Parse(tariff ?? "").Text)]);
        }
        catch (Exception e) when (e is BadInputException or JsonException)
        {
            throw new InputException($"{path}: a tariff in it is damaged: {e.Message}");
        }
    }

    public string ToText() => Backup + "\n" + string.Concat(Tariffs.Select(tariff => $"\n{TariffHeading}\n{tariff}"));

    /// <summary>Its checksum tells which of the file's words belong to it.</summary>
    private static string FindBackup(string text, string path)
    {
        string[] words = [.. Word().Matches(text).Select(match => match.Value)];
        IEnumerable<string> runs =
            from first in Enumerable.Range(0, words.Length).Reverse()
            where words[first].Length > 40
            from count in Enumerable.Range(1, Math.Min(40, words.Length - first))
            select string.Concat(words[first..(first + count)]);
        return runs.FirstOrDefault(IsWhole)
            ?? throw new InputException($"{path}: this is not a whole backup. Make one with: netmeter read --port DEVICE backup > FILE");
    }

    private static bool IsWhole(string text) => Base64Url.IsValid(text) && Base64Url.DecodeFromChars(text) is { Length: > 4 } bytes
        && Crc32.HashToUInt32(bytes.AsSpan(..^4)) == BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(^4..));

    [GeneratedRegex($@"^\s*{TariffHeading}\s*$", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex("[A-Za-z0-9_-]+")]
    private static partial Regex Word();
}
