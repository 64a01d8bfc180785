using System.Globalization;
using NetMeter.Core.Configuration;
using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Simulation.Replay;

/// <summary>The net and production meters of a <see cref="VirtualBoard"/>, and the settings with which the firmware finds them.</summary>
public sealed class VirtualMeters
{
    /// <summary>It counts whole Wh in 64 bits. The maps name its counters alone: a recording has no power or serial number.</summary>
    private const string Profile = "iem3x55";

    private const string OneWay = "import=0xc83/int64/1";
    private const string BothWays = OneWay + " export=0xc87/int64/1";
    private const string Backwards = "net=0xc83/int64/1";
    private const ulong Unavailable = 0x8000_0000_0000_0000;
    private const double LargestWh = 9e18;

    private readonly EmulatedMeter _net = new(Profile);
    private readonly EmulatedMeter _production = new(Profile);
    private readonly bool _isStandard;

    internal VirtualMeters(Settings settings)
    {
        _isStandard = settings.Terms.NetRegister;
        Bus[1] = _net;
        Bus[2] = _production;
    }

    /// <summary>The settings of a standard net meter, whose one register runs backwards.</summary>
    public static string StandardMeterSettings => $"net.meter = custom\nnet.map = {Backwards}\nnet.reversed = no";

    internal EmulatedBus Bus { get; } = new();

    /// <summary>What a user's settings start from: a production meter if the data has production.</summary>
    public static Settings DefaultSettings(bool hasProduction) => Settings.Parse(
        $"id = replay\nhomeassistant = off\nproduction.meter = {(hasProduction ? Profile : "none")}\nproduction.unit = 247");

    /// <summary>Shows cumulative energy.</summary>
    public void Show(long deliveredWh, long receivedWh, long productionWh)
    {
        _net.DeliveredWh = _isStandard ? deliveredWh - receivedWh : deliveredWh;
        _net.ReceivedWh = receivedWh;
        _production.DeliveredWh = productionWh;
    }

    /// <summary>Whether a key belongs to the real meters and their wiring, which these replace.</summary>
    internal static bool Decides(string key) =>
        key is "poll-seconds" or "max-power-kw" or "mqtt.pace-ms" or "mqtt.url"
        || (key != "net.netting" && key.Split('.')[0] is "net" or "production" or "production2" or "production3" or "production4");

    /// <summary>The site's settings as a file, with these meters in place of its own.</summary>
    internal static string Adapt(Settings site, long leastMaxPowerKw, long wrapWh)
    {
        var values = Settings.Keys().Zip(site.Values()).ToDictionary();
        decimal maxPowerKw = decimal.Parse(values["max-power-kw"].Replace(',', '.'), CultureInfo.InvariantCulture);
        foreach (string key in Settings.Keys().Where(key => key != "mqtt.url" && Decides(key)))
        {
            values[key] = "";
        }

        values["net.meter"] = "custom";
        values["net.map"] = (site.Terms.NetRegister ? Backwards : BothWays) + (wrapWh > 0 ? $" wrap={wrapWh}" : "");
        values["production.meter"] = site.Terms.HasProductionMeter ? "custom" : "none";
        values["production.map"] = site.Terms.HasProductionMeter ? OneWay : "";
        values["max-power-kw"] = Math.Max(maxPowerKw, leastMaxPowerKw).ToString(CultureInfo.InvariantCulture);
        values["poll-seconds"] = "900";
        values["mqtt.pace-ms"] = "0";
        return string.Concat(values.Select(pair => $"{pair.Key} = \"{pair.Value}\"\n"));
    }

    /// <summary>Shows what a real meter answered, right or wrong.</summary>
    internal void Show(ReadingRow row)
    {
        _net.RawDelivered = BitsOf(_isStandard ? row.DeliveredWh - row.ReceivedWh : row.DeliveredWh);
        _net.RawReceived = BitsOf(row.ReceivedWh);
        _production.RawDelivered = BitsOf(row.ProductionWh);
    }

    private static ulong BitsOf(double? wh) => wh is > -LargestWh and < LargestWh ? (ulong)(long)wh.Value : Unavailable;
}
