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
    private const string Shared = "map= device=auto reversed=no multiplier=1";

    /// <summary>Each meter's keys with their defaults, as <c>key=value</c> and a space.</summary>
    public static string Defaults()
    {
        string all = string.Empty;
        string[] names = Names.Split(' ');
        for (int index = 0; index < names.Length; index++)
        {
            // A board has pulse inputs for the first two only.
            string[] keys = ("meter=" + (index == 0 ? "sdm630" : "none") + " address= unit=" + (index + 1).ToString() + " " + Shared
                + (index < 2 ? " pulses-per-kwh=1000" : string.Empty) + (index == 0 ? " netting=no lfdi=" : string.Empty)).Split(' ');
            all += names[index] + "." + Words.Join(keys, 0, keys.Length, " " + names[index] + ".") + " ";
        }

        return all;
    }

    public static void Set(MeterSettings meter, string name, string value)
    {
        switch (name)
        {
            case "meter":
                meter.Profile = Words.Lower(value);
                if (value.IndexOf(' ') >= 0 || (" " + MeterSettings.Choices + " ").IndexOf(" " + meter.Profile + " ") < 0)
                {
                    string suggestion = Words.Suggest(meter.Profile, Words.Split(MeterSettings.Choices));
                    throw new BadInputException(Words.Quote(value) + " is no known meter"
                        + (suggestion.Length > 0 ? suggestion : "; give sunspec, custom, s0, kyz, none or a name from docs/meters.md"));
                }

                break;
            case "address":
                meter.Address = value.Length == 0 ? null : MeterAddress.Parse(value);
                Refuse(meter.Address != null && meter.IsPulse(), "a pulse meter has no address: empty it");
                Refuse(
                    meter.Address != null && meter.IsModbus() && !meter.Address.IsModbus(),
                    "a Modbus meter needs tcp://HOST:PORT or rtu+tcp://HOST:PORT; https is for the meter " + MeterSettings.Utility);
                Refuse(
                    meter.Profile == MeterSettings.Utility && (meter.Address == null || meter.Address.IsModbus()),
                    "give the address of Xcel's meter, as https://HOST");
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
            case "device":
                meter.Device = Words.Lower(value) == "auto" ? 0 : Numbers.ParseInt(value, 1, 64);
                Refuse(meter.Device != 0 && meter.Profile != MeterProfiles.SunSpec, "only the meter 'sunspec' lists devices: use auto");
                break;
            case "lfdi":
                string[] groups = Words.Split(value, "-:");
                meter.Lfdi = Words.Join(groups, 0, groups.Length, string.Empty).ToUpper();
                Refuse(value.Length > 0 && meter.Profile != MeterSettings.Utility, "only Xcel's meter has an LFDI: empty it");
                Refuse(value.Length > 0 && (meter.Lfdi.Length != 40 || Numbers.ParseHex(meter.Lfdi) == null), "an LFDI is 40 hex digits");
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
        if (meter.Profile == MeterSettings.Utility)
        {
            Refuse(name != "net", name + ".meter: Xcel's meter sits at the grid, and does not see production");
            Refuse(
                meter.Reversed || meter.NetsPhases || meter.MultiplierMilli != 1000,
                "Xcel's meter is read as it bills: leave net.reversed, net.netting and net.multiplier at their defaults");
        }

        bool isInverter = MeterProfiles.IsForProductionOnly(meter.Profile);
        Refuse(isInverter && name == "net", "net.meter: " + meter.Profile + " counts production only, so give it as production.meter");
        RegisterMap? map = meter.Profile == "custom" || isInverter ? meter.Map() : null;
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
                || MeterProfiles.ShareAnInverter(first.Profile, second.Profile)
                || (first.Address != null && first.Profile != second.Profile)
            : first.CustomMap != second.CustomMap || (first.Device != second.Device && first.Device * second.Device != 0);
        Refuse(
            first.Unit == second.Unit && !mayShare,
            firstName + ".unit and " + secondName + ".unit are the same: give each meter its own address");
    }
}
