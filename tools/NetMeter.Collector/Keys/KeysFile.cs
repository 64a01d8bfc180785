using System.Text;
using NetMeter.Collector.Protocol;
using NetMeter.Desktop;
using NetMeter.Intervals;

namespace NetMeter.Collector.Keys;

/// <summary>A meter's key and, during a rotation, the one that is to follow it.</summary>
internal sealed record ListedKey(byte[] Key, byte[]? Next = null)
{
    /// <summary>The meter has signed with the next key, so the first is no longer taken.</summary>
    public bool IsConfirmed { get; set; }

    public string Hex => Convert.ToHexStringLower(Key) + (Next is null ? "" : $" {Convert.ToHexStringLower(Next)}");
}

/// <summary>A file of <c>id = key</c> lines, or the same two columns saved from a spreadsheet. No error repeats any of its text.</summary>
internal static class KeysFile
{
    public const string KeyRule = "a key is an even number of hex digits, from 32 to 128";
    private const int MaxBytes = 256 << 20;
    private static readonly char[] Separators = ['=', ',', ';', ':', '"', ' ', '\t'];

    public static Dictionary<string, ListedKey> Read(string path)
    {
        Dictionary<string, ListedKey> keys = [];
        int number = 0;
        foreach (string line in TextFile.Read(path, MaxBytes).Split('\n'))
        {
            number++;
            string[] words = WordsOf(line);
            if (words.Length > 0 && Add(keys, words) is string mistake)
            {
                throw InputException.At(path, number, mistake);
            }
        }

        return keys;
    }

    /// <summary>
    /// Gives these meters the lines that <paramref name="change"/> makes of what they have now, and leaves all other lines as they are.
    /// A reader sees the old file or the new one, also after a power cut.
    /// </summary>
    public static void Update(string path, IEnumerable<string> devices, Func<string, ListedKey?, ListedKey?> change)
    {
        path = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;

        // The draft is also the lock: a second writer would otherwise lose a key that a meter already has.
        string draft = path + ".new";
        FileStream stream;
        try
        {
            stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.None);
        }
        catch (IOException e) when (File.Exists(draft))
        {
            throw new InputException($"{draft}: another rotation is writing the keys. If none is running, delete that file.", e);
        }

        try
        {
            using (stream)
            {
                if (!OperatingSystem.IsWindows())
                {
                    File.SetUnixFileMode(draft, File.GetUnixFileMode(path));
                    Posix.CopyLinuxOwner(path, stream.SafeFileHandle);
                }

                stream.Write(Encoding.UTF8.GetBytes(Changed(path, devices, change)));
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, path, overwrite: true);
        }
        catch
        {
            File.Delete(draft);
            throw;
        }

        Posix.SyncFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
    }

    public static byte[]? ParseKey(string hex) =>
        hex.Length is >= 32 and <= 128 && hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit) ? Convert.FromHexString(hex) : null;

    private static string[] WordsOf(string line) => line.Split('#')[0].Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    private static string Changed(string path, IEnumerable<string> devices, Func<string, ListedKey?, ListedKey?> change)
    {
        Dictionary<string, ListedKey> keys = Read(path);
        Dictionary<string, string> changed = [];
        foreach (string device in devices)
        {
            if (change(device, keys.GetValueOrDefault(device)) is ListedKey key)
            {
                changed[device] = $"{device} = {key.Hex}";
            }
        }

        IEnumerable<string> lines = TextFile.Read(path, MaxBytes).TrimEnd('\n').Split('\n').Select(line =>
            WordsOf(line) is [string id, string value, ..] && ParseKey(value) is not null && changed.TryGetValue(id, out string? text)
                ? text + (line.IndexOf('#') is int comment and >= 0 ? $" {line[comment..]}" : "")
                : line);
        return string.Join('\n', lines.Concat(changed.Where(line => !keys.ContainsKey(line.Key)).Select(line => line.Value))) + "\n";
    }

    /// <summary>Returns what is wrong with the line, or null.</summary>
    private static string? Add(Dictionary<string, ListedKey> keys, string[] words)
    {
        byte[]? next = words is [_, _, { Length: 2 * KeyRotation.KeyBytes } hex] ? ParseKey(hex) : null;
        if ((next is null ? words : words[..2]) is not [string device, string value])
        {
            return "write a meter's id, =, and its key";
        }

        if (ParseKey(value) is not byte[] key)
        {
            if (device.Equals("format", StringComparison.OrdinalIgnoreCase))
            {
                return value == "1" ? null : "this release reads keys files of format 1";
            }

            bool isHeader = keys.Count == 0 && value.Equals("key", StringComparison.OrdinalIgnoreCase);
            return isHeader ? null : KeyRule;
        }

        if (!Topics.IsDevice(device))
        {
            return Topics.DeviceRule;
        }

        var listed = new ListedKey(key, next);
        return keys.TryAdd(device, listed) || keys[device].Hex == listed.Hex ? null : "that meter has another key further up";
    }
}
