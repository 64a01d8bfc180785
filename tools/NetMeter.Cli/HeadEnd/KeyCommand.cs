using System.CommandLine;
using System.Security.Cryptography;
using NetMeter.Collector.Keys;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter key</c>: a new random key, or the one that the head-end expects of a meter.</summary>
internal static class KeyCommand
{
    private const int HexDigits = 64;

    public static Command Create()
    {
        var device = new Argument<string?>("id") { Description = "The meter's id.", Arity = ArgumentArity.ZeroOrOne };
        var random = new Option<bool>("--new") { Description = "Print a new random key, for a meter or as a master key." };
        var keys = new KeyFlags();
        Command command =
            CommandLine.Describe("key", "Print a meter's key, or make a new one.", "netmeter key roof --master-key-file master.key");
        command.Arguments.Add(device);
        command.Options.Add(random);
        Array.ForEach(keys.All, command.Options.Add);
        command.SetAction(parsed => Console.WriteLine((parsed.GetValue(device), parsed.GetValue(random)) switch
        {
            (null, true) => RandomNumberGenerator.GetHexString(HexDigits, lowercase: true),
            (string id, false) => Expected(keys.Read(parsed) ?? throw new InputException($"give {KeyFlags.Choices}"), id),
            _ => throw new InputException("give either a meter's id, or --new"),
        }));
        return command;
    }

    /// <summary>Of two keys, a collector may already refuse the old one, and always takes the new.</summary>
    private static string Expected(KeyRing keys, string device)
    {
        byte[] key = keys.KeyOf(device);
        byte[] newest = keys.NewestOf(device) ?? key;
        if (!newest.AsSpan().SequenceEqual(key))
        {
            Console.Error.WriteLine(
                $"warning: this key is new, and the meter may still have the old. To finish: netmeter send {device} rotate-key");
        }

        return Convert.ToHexStringLower(newest);
    }
}
