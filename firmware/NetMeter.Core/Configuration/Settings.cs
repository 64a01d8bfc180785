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
    public static string[] Keys() => new SettingWalk(string.Empty).ToArray(true);

    public static bool IsSecret(string key) => key == "key" || key == "wifi.password" || key == "mqtt.password";

    /// <summary>The defaults, changed by a settings file.</summary>
    /// <exception cref="BadInputException">The text is not valid.</exception>
    public static Settings Parse(string text) => Read(string.Empty, text);

    /// <summary>These settings, changed by a settings file.</summary>
    /// <exception cref="BadInputException">The text, or the result as a whole, is not valid.</exception>
    public Settings With(string text)
    {
        // Only a change is held to the runtime's limits: settings stored with one byte more must still open.
        Settings result = Read(Text, text);
        InputChecks.Refuse(
            result.WifiSsid != WifiSsid && Utf8.Encode(result.WifiSsid).Length > 31,
            "wifi.ssid: a board takes a name of at most 31 bytes");
        InputChecks.Refuse(
            result.WifiPassword != WifiPassword && Utf8.Encode(result.WifiPassword).Length > 63,
            "wifi.password: a board takes at most 63 bytes, so give the passphrase and not its key of 64 digits");
        return result;
    }

    /// <summary>The value of each of <see cref="Keys"/>, secrets included.</summary>
    public string[] Values() => new SettingWalk(Text).ToArray(false);

    /// <summary>The keys whose values differ, with spaces between.</summary>
    internal string Difference(Settings other)
    {
        string changed = "";
        for (var walk = new SettingWalk(string.Empty); walk.Next();)
        {
            changed += LineOf(walk.Key) == other.LineOf(walk.Key) ? "" : " " + walk.Key;
        }

        return Words.Trim(changed);
    }

    private static Settings Read(string stored, string text)
    {
        var walk = new SettingWalk(stored);
        walk.Read(text);
        var result = new Settings();
        while (walk.Next())
        {
            try
            {
                SettingsParser.Set(result, walk.Key, walk.Value);
            }
            catch (BadInputException e)
            {
                throw new BadInputException(walk.Line, walk.Key + ": " + e.Cause);
            }

            result.Text += walk.Value == walk.Default ? string.Empty : walk.Stored();
        }

        SettingsParser.Finish(result);
        return result;
    }

    /// <summary>A key's line in <see cref="Text"/>; empty if it has its default.</summary>
    private string LineOf(string key)
    {
        int at = Text.IndexOf("\n" + key + "=") + 1;
        return at == 0 && !Words.Starts(Text, key + "=") ? string.Empty : Words.Part(Text, at, Text.IndexOf('\n', at));
    }
}
