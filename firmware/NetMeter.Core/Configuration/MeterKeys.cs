using NetMeter.Core.Modbus;
using NetMeter.Core.Profiles;
using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Configuration;

/// <summary>The settings that each meter has, such as <c>net.unit</c>, and which combinations of meters are refused.</summary>
internal static class MeterKeys
{
    /// <summary>What the keys start with, in the order of <see cref="Settings.Meters"/>.</summary>
    public const string Names = "net production production2 production3 production4";

    /// <summary>A meter's keys after meter, address and unit, with their defaults. A key may depend on those before it.</summary>
    private const string Shared = "map= reversed=no multiplier=1";

    /// <summary>Each meter's keys with their defaults, as <c>key=value</c> and a space.</summary>
    public static string Defaults()
    {
        string all = string.Empty;
        string[] names = Names.Split(' ');
        for (int index = 0; index < names.Length; index++)
        {
            // A board has pulse inputs for the first two only.
            string[] keys = ("meter=" + (index == 0 ? "sdm630" : "none") + " address= unit=" + (index + 1).ToString() + " " + Shared
                + (index < 2 ? " pulses-per-kwh=1000" : string.Empty) + (index == 0 ? " netting=no" : string.Empty)).Split(' ');
            all += names[index] + "." + Words.Join(keys, 0, keys.Length, " " + names[index] + ".") + " ";
        }

        return all;
    }

    public static void Set(MeterSettings meter, string name, string value)
    {
        switch (name)
        {
            case "meter":
                Words.Choose(value, MeterSettings.Choices);
                meter.Profile = Words.Lower(value);
                break;
            case "address":
                meter.Address = value.Length == 0 ? null : MeterAddress.Parse(value);
                Refuse(meter.Address != null && meter.IsPulse(), "a pulse meter has no address: empty it");
                Refuse(
                    meter.Address != null && meter.IsModbus() && !meter.Address.IsModbus(),
                    "a Modbus meter needs tcp://HOST:PORT or rtu+tcp://HOST:PORT");
                break;
            case "unit":
                meter.Unit = meter.Address == null ? Numbers.ParseInt(value, 1, 247) : Numbers.ParseInt(value, 0, 255);
                break;
            case "map":
                meter.CustomMap = Words.Lower(value);
                Refuse(value.Length > 0 && meter.Profile != "custom",
                    "a map is used only by the meter 'custom': choose that, or empty the map");
                _ = value.Length > 0 ? meter.Map() : null;
                break;
            case "reversed":
                meter.Reversed = SettingsParser.ParseSwitch(value);
                break;
            case "netting":
                meter.NetsPhases = SettingsParser.ParseSwitch(value);
                break;
            case "multiplier":
                meter.MultiplierMilli = SettingsParser.ParsePositiveMilli(value, 1000);
                break;
            default:
                meter.PulsesPerMwh = SettingsParser.ParsePositiveMilli(value, 100_000);
                break;
        }
    }

    /// <summary>Checks the meters as a whole, and drops the further sources that are not in use.</summary>
    public static void Finish(MeterSettings?[] meters)
    {
        string[] names = Names.Split(' ');
        for (int index = 0; index < meters.Length; index++)
        {
            MeterSettings meter = meters[index]!;
            CheckMap(meter, names[index]);
            Refuse(index > 1 && meter.IsPulse(), names[index] + ".meter: only net and production have pulse inputs");
            Refuse(index > 1 && meter.IsPresent() && !meters[1]!.IsPresent(), names[index] + ".meter needs production.meter to be set");
            for (int other = 0; other < index; other++)
            {
                CheckPair(meters[other], names[other], meter, names[index]);
            }

            meters[index] = index < 2 || meter.IsPresent() ? meter : null;
        }
    }

    private static void CheckMap(MeterSettings meter, string name)
    {
        Refuse(meter.Profile == "custom" && meter.CustomMap.Length == 0, name + ".meter = custom needs " + name + ".map");
        RegisterMap? map = meter.Profile == "custom" ? meter.Map() : null;
        Refuse(
            map != null && meter.Reversed && map.Points[RegisterMap.Export] == null && !(map.Net && name == "net"),
            name + ".reversed needs a map with an export register");
    }

    private static void CheckPair(MeterSettings? first, string firstName, MeterSettings second, string secondName)
    {
        if (first == null || !first.IsModbus() || !second.IsModbus() || !MeterAddress.AreSame(first.Address, second.Address))
        {
            return;
        }

        Refuse(
            first.Address != null && first.Address.Scheme != second.Address!.Scheme,
            firstName + ".address and " + secondName + ".address name one port with two protocols");

        // One device can be a net meter and a source. The same source twice would be counted twice.
        bool mayShare = firstName == "net"
            ? first.Profile == "custom" || second.Profile == "custom"
                || (first.Profile == MeterProfiles.SunSpec && second.Profile == MeterProfiles.SunSpec)
                || (first.Address != null && first.Profile != second.Profile)
            : first.CustomMap != second.CustomMap;
        Refuse(
            first.Unit == second.Unit && !mayShare,
            firstName + ".unit and " + secondName + ".unit are the same: give each meter its own address");
    }
}
