using System.Security.Cryptography;
using System.Text;
using NetMeter.Core;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;

namespace NetMeter.Cli.Live;

/// <summary>
/// Remembers which key a settings file last gave. A service gives the same file at every start, and putting its key back after a
/// rotation would cut the meter off: by then the head-end has dropped that key.
/// </summary>
internal static class GivenKey
{
    private const string FileName = "given-key";
    private const int Format = 1;

    /// <summary>The file gave this key before, and the head-end has replaced it since.</summary>
    public static bool IsRotatedAway(IFileStore files, string key, Device device)
    {
        if (!IsNoted(files, key))
        {
            return false;
        }

        // A rotation logs the changed setting, and then itself.
        for (long seq = device.LastEventSeq; seq > 0 && device.Event(seq) is DeviceEvent logged; seq--)
        {
            if (logged is { Code: EventCode.Command, Detail: "rotate-key" })
            {
                return true;
            }

            if (logged.Code == EventCode.SettingsChanged && logged.Detail.Split(' ').Contains("key"))
            {
                return false;
            }
        }

        // The change is older than the log.
        return true;
    }

    public static void Note(IFileStore files, string key)
    {
        byte[] line = LineOf(key);
        if (!IsNoted(files, key))
        {
            files.Write(FileName, 0, line, 0, line.Length);
        }
    }

    private static bool IsNoted(IFileStore files, string key)
    {
        byte[] line = LineOf(key);
        byte[] noted = new byte[line.Length];
        return files.Read(FileName, 0, noted, noted.Length) == noted.Length && noted.AsSpan().SequenceEqual(line);
    }

    private static byte[] LineOf(string key) =>
        Encoding.UTF8.GetBytes($"{Format} {Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key.ToLowerInvariant())))}\n");
}
