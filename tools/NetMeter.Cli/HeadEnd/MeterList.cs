using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary>A file of meters' ids: one a line, the first column of a table with a heading, or a keys file.</summary>
internal static class MeterList
{
    private const int MaxBytes = 256 << 20;
    private static readonly char[] Separators = ['=', ',', ';', '"', ' ', '\t'];
    private static readonly string[] Headings = ["id", "ids", "meter", "meters", "device", "meter_id", "meter-id"];

    public static List<string> Read(string path)
    {
        List<string> ids = [];
        bool isTable = false;
        foreach ((int index, string line) in TextFile.Read(path, MaxBytes).Split('\n').Index())
        {
            string[] words = line.Split('#')[0].Split(Separators, StringSplitOptions.RemoveEmptyEntries);
            if (words is [] or ["format", "1"] or ["sep"])
            {
                continue;
            }

            if (ids.Count == 0 && !isTable && Headings.Contains(words[0], StringComparer.OrdinalIgnoreCase))
            {
                isTable = true;
                continue;
            }

            // No message repeats the line, which may hold a key.
            string? mistake = isTable && line.TrimStart(' ') is [',' or ';' or '\t', ..] ? "the id is missing"
                : !Topics.IsDevice(words[0]) ? Topics.DeviceRule
                : words.Length > 1 && !isTable && KeysFile.ParseKey(words[1]) is null ? "write one id a line, or head the first column id"
                : null;
            ids.Add(mistake is null ? words[0] : throw InputException.At(path, index + 1, mistake));
        }

        return ids.Count > 0 ? ids : throw new InputException($"{path}: it names no meter");
    }
}
