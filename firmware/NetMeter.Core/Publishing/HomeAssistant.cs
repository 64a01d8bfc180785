using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Json;
using NetMeter.Core.Text;

namespace NetMeter.Core.Publishing;

/// <summary>
/// Home Assistant's discovery messages, one sensor at a time. A register falls only when a new board starts from zero, which
/// "total_increasing" takes for a reset, and "total" for negative energy. A bank falls in ordinary use, so it is a "total".
/// </summary>
internal static class HomeAssistant
{
    /// <summary>For the totals and then each slot: the three flows and a bank. Then two sensors of power.</summary>
    public const int SensorCount = (4 * PeriodSlots.Count) + 2;

    /// <summary>Writes a sensor's configuration and returns its topic, or null if this meter has no such sensor.</summary>
    public static string? Write(int sensor, Settings settings, Account account, TextBuffer payload)
    {
        int slot = sensor / 4;
        int kind = sensor % 4;
        bool isPower = slot == PeriodSlots.Count;
        bool isProduction = isPower ? kind == 1 : kind == Flow.Production;
        if ((isProduction && !settings.Terms.HasProductionMeter) || (slot != 0 && !isPower && account.Slots.Names[slot].Length == 0))
        {
            return null;
        }

        string period = slot == 0 || isPower ? "" : account.Slots.Name(slot);
        bool isMoney = slot == 0 && kind == Flow.Count;
        string what = isPower ? (isProduction ? "production_power" : "power") : kind == Flow.Count ? "bank" : Flow.Name(kind);
        string value =
            isPower ? (isProduction ? "productionW" : "powerW")
            : isMoney ? "bankCents / 100"
            : kind == Flow.Count ? "bankWh['" + period + "']"
            : (slot == 0 ? "" : "periods['" + period + "'].") + what + "Wh";
        string id = period.Length == 0 ? what : what + "_" + period;
        string title = isMoney ? "dollar bank" : isPower && isProduction ? "production power"
            : Words.Trim(StatementLines.Title(period) + " " + what);

        // Without the member, a sum renders as nothing, which leaves it as it was, and a power as None, which makes it unknown.
        int memberEnd = value.IndexOfAny(new[] { '[', ' ' });
        string member = memberEnd < 0 ? value : value.Substring(0, memberEnd);
        JsonWriter json = new JsonWriter(payload.Clear()).Begin();
        json.String("name", title).String("unique_id", "netmeter_" + settings.Id + "_" + id);
        json.String("state_topic", "netmeter/" + settings.Id + "/state").String("availability_topic", settings.Broker.WillTopic);
        json.String(
            "value_template", "{{ value_json." + value + " if '" + member + "' in value_json" + (isPower ? " else None }}" : " }}"));
        json.String("device_class", isPower ? "power" : isMoney ? "monetary" : "energy");
        json.String("unit_of_measurement", isPower ? "W" : isMoney ? "USD" : "Wh");
        json.String("state_class", isPower ? "measurement" : kind == Flow.Count ? "total" : "total_increasing");
        json.Open("device").OpenArray("identifiers").String(null, "netmeter_" + settings.Id).CloseArray();
        json.String("name", "NetMeter " + settings.Id).String("sw_version", Release.Version).Close().Close();
        return "homeassistant/sensor/netmeter_" + settings.Id + "/" + id + "/config";
    }
}
