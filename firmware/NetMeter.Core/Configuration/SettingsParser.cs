using NetMeter.Core.Billing;
using NetMeter.Core.Ports;
using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Configuration;

/// <summary>What each setting means, and which combinations are refused. No message repeats a secret.</summary>
internal static class SettingsParser
{
    private const long MeteredAboveW = 10_000;

    public static void Set(Settings settings, string key, string value)
    {
        int dot = key.IndexOf('.');
        string name = Words.From(key, dot + 1);
        string group = dot < 0 ? "" : key.Substring(0, dot);
        if (group == "net" || Words.Starts(group, "production"))
        {
            MeterKeys.Set(settings.Meters[Words.Choose(group, MeterKeys.Names)]!, name, value);
            return;
        }

        switch (group)
        {
            case "wifi":
            case "mqtt":
                SetNetwork(settings, key, value);
                break;
            case "reading":
                int flow = Words.Choose(name, "delivered-kwh received-kwh production-kwh");
                settings.Terms.FirstReadingWh[flow] = Numbers.Parse(value, 3, 0, 1_000_000_000);
                break;
            case "rec":
            case "garden":
                SetProgramme(settings.Terms, key, value);
                break;
            default:
                SetBoard(settings, key, value);
                break;
        }
    }

    public static void Finish(Settings settings)
    {
        Terms terms = settings.Terms;
        terms.InstalledW = settings.SystemW;
        MeterKeys.Finish(settings.Meters);
        terms.NetRegister = settings.Net.Profile == "custom" && settings.Net.Map()!.Net;
        terms.HasProductionMeter = settings.Production.IsPresent();
        Refuse(
            settings.SystemW > MeteredAboveW && !terms.HasProductionMeter,
            "a system above 10 kW DC must have a production meter: set production.meter");
        bool paid = terms.RecPayment != RecPayment.None;
        Refuse(paid && terms.RecPriceMicro == 0, "rec.payment needs rec.price");
        Refuse(
            paid && !terms.HasProductionMeter && (terms.RecEstimateWh.Length == 0 || settings.SystemW == 0),
            "with no production meter, rec.payment needs pv.kw-dc and rec.estimate-kwh");
        Refuse(terms.GardenShareMicro != 0 && terms.GardenRateMicro == 0, "garden.share-percent needs garden.rate");
        settings.Broker.WillTopic = "netmeter/" + settings.Id + "/status";
        settings.Broker.CommandTopic = "netmeter/" + settings.Id + "/commands";
    }

    public static bool ParseSwitch(string value) => Words.Choose(value, "no yes off on false true") % 2 == 1;

    private static int ParseBaud(string value)
    {
        Words.Choose(value, "300 600 1200 2400 4800 9600 19200 38400 57600 115200");
        return Numbers.ParseInt(value, 300, 115_200);
    }

    public static long ParsePositiveMilli(string value, long max)
    {
        long milli = Numbers.Parse(value, 3, 0, max);
        Refuse(milli == 0, "it must be above zero");
        return milli;
    }

    private static void SetBoard(Settings settings, string key, string value)
    {
        switch (key)
        {
            case "id":
                settings.Broker.ClientId = Words.Name(value, 32, "-_");
                break;
            case "key":
                byte[]? bytes = Numbers.ParseHex(value);
                settings.Key = bytes != null && (bytes.Length == 0 || (bytes.Length >= 16 && bytes.Length <= 64))
                    ? bytes
                    : throw new BadInputException("give 32 to 128 hex digits, as from: openssl rand -hex 32");
                break;
            case "read-day":
                settings.ReadDay = Numbers.ParseInt(value, 1, 31);
                break;
            case "election":
                settings.Election = Elections.Parse(value);
                break;
            case "max-power-kw":
                settings.MaxPowerW = ParsePositiveMilli(value, 10_000);
                break;
            case "poll-seconds":
                settings.PollMs = 1000L * Numbers.ParseInt(value, 1, 900);
                break;
            case "pulse.debounce-ms":
                settings.DebounceMs = Numbers.ParseInt(value, 0, 1000);
                break;
            case "pulse.max-loss-wh":
                settings.MaxPulseLossWh = Numbers.ParseInt(value, 10, 100_000);
                break;
            case "bus.baud":
                settings.BusBaud = ParseBaud(value);
                break;
            case "bus.parity":
                settings.BusParity = (BusParity)Words.Choose(value, "none even odd");
                break;
            case "bus.stop-bits":
                settings.BusStopBits = Numbers.ParseInt(value, 1, 2);
                break;
            case "bus.timeout-ms":
                settings.BusTimeoutMs = Numbers.ParseInt(value, 50, 5000);
                break;
            case "bus.pause-ms":
                settings.BusPauseMs = Numbers.ParseInt(value, 0, 2000);
                break;
            case "console.baud":
                settings.ConsoleBaud = ParseBaud(value);
                break;
            case "homeassistant":
                settings.HomeAssistant = ParseSwitch(value);
                break;
            default:
                settings.SystemW = Numbers.Parse(value, 3, 0, 10_000);
                break;
        }
    }

    private static void SetNetwork(Settings settings, string key, string value)
    {
        BrokerOptions broker = settings.Broker;
        switch (key)
        {
            case "wifi.ssid":
                Refuse(Utf8.Encode(value).Length > 32, "a board takes a name of at most 31 bytes");
                broker.WifiSsid = value;
                break;
            case "wifi.password":
                Refuse(value.Length > 64 || (value.Length > 0 && value.Length < 8), "a Wi-Fi password has 8 to 63 characters");
                broker.WifiPassword = value;
                break;
            case "mqtt.url":
                SetUrl(broker, value);
                break;
            case "mqtt.user":
                broker.User = value;
                break;
            case "mqtt.password":
                broker.Password = value;
                break;
            case "mqtt.ca-file":
                broker.CaFile = value;
                break;
            default:
                settings.PaceMs = Numbers.ParseInt(value, 0, 60_000);
                break;
        }
    }

    private static void SetUrl(BrokerOptions broker, string value)
    {
        if (value.Length == 0)
        {
            return;
        }

        string[] parts = Words.Split(Words.Lower(value), ":/");
        Refuse(value.IndexOf('@') >= 0, "give the credentials as mqtt.user and mqtt.password");
        Refuse(
            parts.Length < 2 || parts.Length > 3 || (parts[0] != "mqtt" && parts[0] != "mqtts"),
            "write mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS");
        broker.Tls = parts[0] == "mqtts";
        broker.Host = Words.Name(parts[1], 100, "-._");
        broker.Port = parts.Length == 3 ? Numbers.ParseInt(parts[2], 1, 65_535) : broker.Tls ? 8883 : 1883;
    }

    private static void SetProgramme(Terms terms, string key, string value)
    {
        switch (key)
        {
            case "rec.payment":
                terms.RecPayment = (RecPayment)Words.Choose(value, "none monthly yearly");
                break;
            case "rec.price":
                terms.RecPriceMicro = Numbers.Parse(value, 6, 0, 100);
                break;
            case "rec.estimate-kwh":
                string[] figures = Words.Split(value);
                Refuse(figures.Length > 1 && figures.Length != 12, "give one figure for the year, or twelve for its months");
                terms.RecEstimateWh = new long[figures.Length];
                for (int i = 0; i < figures.Length; i++)
                {
                    terms.RecEstimateWh[i] = Numbers.Parse(figures[i], 3, 0, 1_000_000);
                }

                break;
            case "garden.share-percent":
                terms.GardenShareMicro = Numbers.Parse(value, 6, 0, 100);
                break;
            default:
                terms.GardenRateMicro = Numbers.Parse(value, 6, 0, 100);
                break;
        }
    }
}
