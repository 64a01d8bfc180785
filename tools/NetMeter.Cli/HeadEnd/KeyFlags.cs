using System.CommandLine;
using NetMeter.Collector.Keys;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary>Where the meters' keys come from.</summary>
internal sealed class KeyFlags
{
    public const string Choices = $"--keys FILE, --master-key-file FILE or {MasterVariable}";
    private const string KeysVariable = "NETMETER_KEYS_FILE";
    private const string MasterVariable = "NETMETER_MASTER_KEY";

    private readonly Option<string> _keys =
        new("--keys") { HelpName = "FILE", Description = $"Lines of ID = KEY. Default: {KeysVariable}." };
    private readonly Option<string> _masterFile = new("--master-key-file")
    {
        HelpName = "FILE",
        Description = $"Holds a key from which those of unlisted meters are derived. Default: the key in {MasterVariable}.",
    };

    public Option[] All => [_keys, _masterFile];

    public bool AreTyped(ParseResult parsed) => (parsed.GetValue(_keys) ?? parsed.GetValue(_masterFile)) is not null;

    public bool HasMaster(ParseResult parsed) => (parsed.GetValue(_masterFile) ?? HeadEndFlags.Variable(MasterVariable)) is not null;

    /// <summary>Null if no source is given.</summary>
    public KeyRing? Read(ParseResult parsed)
    {
        string? file = parsed.GetValue(_keys) ?? HeadEndFlags.Variable(KeysVariable);
        byte[]? master = parsed.GetValue(_masterFile) is string path ? KeyRing.ParseKey(TextFile.Read(path), path)
            : HeadEndFlags.Variable(MasterVariable) is string hex ? KeyRing.ParseKey(hex, MasterVariable)
            : null;
        return file is null && master is null ? null : new KeyRing(file, master);
    }
}
