using System.Security.Cryptography;
using System.Text;
using NetMeter.Intervals;

namespace NetMeter.Collector.Keys;

/// <summary>
/// Replaces meters' keys. The new key is in the keys file, beside the old one, before any meter hears of it, and the old one leaves the
/// file only once the meter has signed with the new. So no interruption can lose the key that a meter has.
/// </summary>
internal static class KeyRotation
{
    public const string Name = "rotate-key";
    public const int KeyBytes = 32;

    /// <summary>Lists a new key for each meter that has none waiting, and returns the command for each.</summary>
    public static Dictionary<string, string> Begin(KeyRing keys, IReadOnlyList<string> devices)
    {
        Dictionary<string, string> commands = [];
        KeysFile.Update(PathOf(keys), devices, (device, listed) =>
        {
            byte[] key = listed?.Key ?? keys.KeyOf(device);
            byte[] next = listed?.Next ?? RandomNumberGenerator.GetBytes(KeyBytes);
            commands[device] = Command(key, next);
            return new ListedKey(key, next);
        });
        keys.Refresh(_ => { });
        return commands;
    }

    /// <summary>Drops the old key of each meter that has signed with its new one, and the new key of each that cannot rotate.</summary>
    public static void Finish(KeyRing keys, IReadOnlyDictionary<string, CommandOutcome> outcomes) =>
        KeysFile.Update(PathOf(keys), outcomes.Keys, (device, listed) =>
            listed?.Next is not byte[] next ? null
            : next.AsSpan().SequenceEqual(keys.Find(device)) ? new ListedKey(next)
            : outcomes[device].Message.StartsWith("unknown command", StringComparison.Ordinal) ? new ListedKey(listed.Key)
            : null);

    /// <summary>docs/mqtt.md defines it. The check value is also the pad's nonce, so no pad ever covers two keys.</summary>
    public static string Command(byte[] key, byte[] next)
    {
        string check = Convert.ToHexStringLower(HMACSHA256.HashData(next, "netmeter-key-check"u8));
        byte[] pad = HMACSHA256.HashData(key, Encoding.ASCII.GetBytes($"netmeter-key-wrap\n{check}"));
        return $"{Name}\n{check} {Convert.ToHexStringLower([.. next.Zip(pad, (a, b) => (byte)(a ^ b))])}";
    }

    private static string PathOf(KeyRing keys) => File.Exists(keys.Path)
        ? keys.Path
        : throw new InputException($"{Name} writes the new keys into the keys file: give --keys FILE, which may be empty");
}
