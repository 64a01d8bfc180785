using NetMeter.Core.Billing;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Text;

namespace NetMeter.Core.Configuration;

/// <summary>A board's settings, valid as a whole. An instance never changes; docs/settings.md lists the keys.</summary>
public sealed class Settings
{
    /// <summary>What is shown in place of a secret.</summary>
    public const string Hidden = "(hidden)";

    /// <summary>Each key with its default: those before the meters' keys, and those after.</summary>
    private const string FirstDefaults = "id=netmeter key= read-day=1 election=cash-out max-power-kw=48 poll-seconds=10 ";
    private const string Defaults = "pulse.debounce-ms=20 pulse.max-loss-wh=100 "
        + "bus.baud=9600 bus.parity=none bus.stop-bits=1 bus.timeout-ms=600 bus.pause-ms=100 console.baud=9600 wifi.ssid= wifi.password= "
        + "mqtt.url= mqtt.user= mqtt.password= mqtt.ca-file= mqtt.pace-ms=100 homeassistant=on "
        + "reading.delivered-kwh=0 reading.received-kwh=0 reading.production-kwh=0 "
        + "pv.kw-dc=0 rec.payment=none rec.price=0 rec.estimate-kwh= garden.share-percent=0 garden.rate=0";

    /// <summary>The net meter, then four production sources. The last three are null unless they are in use.</summary>
    internal readonly MeterSettings?[] Meters = { new(), new(), new(), new(), new() };

    internal readonly BrokerOptions Broker = new();
    internal byte[] Key = new byte[0];
    internal long MaxPowerW;
    internal long PollMs;
    internal int DebounceMs;
    internal long MaxPulseLossWh;
    internal int BusBaud;
    internal BusParity BusParity;
    internal int BusStopBits;
    internal int BusTimeoutMs;
    internal int BusPauseMs;
    internal int ConsoleBaud;
    internal int PaceMs;
    internal bool HomeAssistant;
    internal long SystemW;

    /// <summary>The keys that differ from their defaults, as a settings file: what a board stores. It holds the secrets.</summary>
    internal string Text = "";

    private Settings()
    {
    }

    public string Id => Broker.ClientId;

    public int ReadDay { get; internal set; }

    public Election Election { get; internal set; }

    public Terms Terms { get; } = new();

    /// <summary>For a host that has to join a network itself; empty if none is set.</summary>
    public string WifiSsid => Broker.WifiSsid;

    public string WifiPassword => Broker.WifiPassword;

    internal MeterSettings Net => Meters[0]!;

    internal MeterSettings Production => Meters[1]!;

    /// <summary>Every key, in the order of the documentation.</summary>
    public static string[] Keys() => Column(0);

    public static bool IsSecret(string key) => key == "key" || key == "wifi.password" || key == "mqtt.password";

    /// <summary>The defaults, changed by a settings file.</summary>
    /// <exception cref="BadInputException">The text is not valid.</exception>
    public static Settings Parse(string text) => new Settings().Read(text);

    /// <summary>These settings, changed by a settings file.</summary>
    /// <exception cref="BadInputException">The text, or the result as a whole, is not valid.</exception>
    public Settings With(string text)
    {
        // Only a change is held to the runtime's limits: settings stored with one byte more must still open.
        Settings result = Read(text);
        InputChecks.Refuse(
            result.WifiSsid != WifiSsid && Utf8.Encode(result.WifiSsid).Length > 31,
            "wifi.ssid: a board takes a name of at most 31 bytes");
        InputChecks.Refuse(
            result.WifiPassword != WifiPassword && Utf8.Encode(result.WifiPassword).Length > 63,
            "wifi.password: a board takes at most 63 bytes, so give the passphrase and not its key of 64 digits");
        return result;
    }

    /// <summary>The value of each of <see cref="Keys"/>, secrets included.</summary>
    public string[] Values() => Values(Keys(), Column(1));

    private Settings Read(string text)
    {
        string[] keys = Keys();
        string[] defaults = Column(1);
        string[] values = Values(keys, defaults);
        int[] lines = new int[keys.Length];
        Overlay(text, keys, values, lines);
        var result = new Settings();
        for (int i = 0; i < keys.Length; i++)
        {
            values[i] = values[i].Length == 0 ? defaults[i] : values[i];
            try
            {
                SettingsParser.Set(result, keys[i], values[i]);
            }
            catch (BadInputException e)
            {
                throw new BadInputException(lines[i], keys[i] + ": " + e.Cause);
            }

            result.Text += values[i] == defaults[i] ? "" : keys[i] + "=\"" + values[i] + "\"\n";
        }

        SettingsParser.Finish(result);
        return result;
    }

    /// <summary>The keys whose values differ, with spaces between.</summary>
    internal string Difference(Settings other)
    {
        string[] keys = Keys();
        string[] defaults = Column(1);
        string[] these = Values(keys, defaults);
        string[] those = other.Values(keys, defaults);
        string changed = "";
        for (int i = 0; i < keys.Length; i++)
        {
            changed += these[i] == those[i] ? "" : " " + keys[i];
        }

        return Words.Trim(changed);
    }

    private string[] Values(string[] keys, string[] defaults)
    {
        string[] values = new string[defaults.Length];
        System.Array.Copy(defaults, values, values.Length);
        Overlay(Text, keys, values, new int[values.Length]);
        return values;
    }

    private static string[] Column(int column)
    {
        string[] entries = (FirstDefaults + MeterKeys.Defaults() + Defaults).Split(' ');
        for (int i = 0; i < entries.Length; i++)
        {
            int equals = entries[i].IndexOf('=');
            entries[i] = column == 0 ? entries[i].Substring(0, equals) : Words.From(entries[i], equals + 1);
        }

        return entries;
    }

    private static void Overlay(string text, string[] keys, string[] values, int[] lines)
    {
        var reader = new KeyValueReader(text);
        while (reader.Next())
        {
            string key = Words.Lower(reader.Key);
            int index = Words.IndexOf(keys, key);
            if (key == "format")
            {
                if (reader.Value != "1")
                {
                    throw new BadInputException(reader.Line, "this version of NetMeter reads settings of format 1 only");
                }

                continue;
            }

            string problem =
                index < 0 ? "unknown setting " + Words.Quote(key) + Words.Suggest(key, keys)
                : lines[index] != 0 ? key + " is already given on line " + lines[index].ToString()
                : IsSecret(key) && reader.Value == Hidden ? key + " is (hidden): give the secret, or leave the line out"
                : reader.Value.Length > 200 ? key + " is longer than 200 characters"
                : reader.Value.IndexOf('"') >= 0 && reader.Value.IndexOf('#') >= 0 ? key + " cannot hold both \" and #"
                : "";
            if (problem.Length > 0)
            {
                throw new BadInputException(reader.Line, problem);
            }

            values[index] = reader.Value;
            lines[index] = reader.Line;
        }
    }
}
