using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Collector.Keys;

/// <summary>A file of <c>id = key</c> lines, or the same two columns saved from a spreadsheet. No error repeats any of its text.</summary>
internal static class KeysFile
{
    public const string KeyRule = "a key is an even number of hex digits, from 32 to 128";
    private const int MaxBytes = 256 << 20;
    private static readonly char[] Separators = ['=', ',', ';', ':', '"', ' ', '\t'];

    public static Dictionary<string, byte[]> Read(string path)
    {
        Dictionary<string, byte[]> keys = [];
        int number = 0;
        foreach (string line in TextFile.Read(path, MaxBytes).Split('\n'))
        {
            number++;
            string[] words = line.Split('#')[0].Split(Separators, StringSplitOptions.RemoveEmptyEntries);
            if (words.Length > 0 && Add(keys, words) is string mistake)
            {
                throw InputException.At(path, number, mistake);
            }
        }

        return keys;
    }

    public static byte[]? ParseKey(string hex) =>
        hex.Length is >= 32 and <= 128 && hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit) ? Convert.FromHexString(hex) : null;

    /// <summary>Returns what is wrong with the line, or null.</summary>
    private static string? Add(Dictionary<string, byte[]> keys, string[] words)
    {
        if (words is not [string device, string value])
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

        return keys.TryAdd(device, key) || keys[device].AsSpan().SequenceEqual(key) ? null : "that meter has another key further up";
    }
}
