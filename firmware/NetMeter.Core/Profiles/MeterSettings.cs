using NetMeter.Core.Modbus;
using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>How the net meter or the production meter is read.</summary>
internal sealed class MeterSettings
{
    public const string Utility = "xcel-itron";
    public const string Choices = MeterProfiles.Names + " " + MeterProfiles.Aliases + " " + Utility + " custom s0 kyz none";

    public string Profile = "none";

    /// <summary>Null for a meter that is wired to the board.</summary>
    public MeterAddress? Address;

    public int Unit;
    public string CustomMap = "";
    public bool Reversed;

    /// <summary>For SunSpec: the place in the device's list of what is read, or 0 for the best.</summary>
    public int Device;

    /// <summary>For the utility's meter: the only one that may answer, or empty for the first that does.</summary>
    public string Lfdi = string.Empty;

    /// <summary>For the net meter: it counts each phase on its own, so only the difference of its two registers is energy.</summary>
    public bool NetsPhases;

    public long MultiplierMilli = 1000;
    public long PulsesPerMwh = 1_000_000;

    public bool IsPresent() => Profile != "none";

    public bool IsPulse() => Profile == "s0" || Profile == "kyz";

    public bool IsModbus() => IsPresent() && !IsPulse() && Profile != Utility;

    /// <summary>Null for SunSpec and for what is not Modbus.</summary>
    public RegisterMap? Map()
    {
        string? text = Profile == "custom" ? CustomMap : MeterProfiles.MapOf(Profile);
        return text == null ? null : RegisterMap.Parse(text);
    }

    /// <summary>All that decides what a reading means. When it changes, the old baseline no longer applies.</summary>
    [NotInlined]
    public string Signature() => SignatureWith(CountingPart());

    /// <summary>What version 1 of the flash took the signature to be.</summary>
    public string FirstSignature() => SignatureWith(CustomMap);

    private string SignatureWith(string map) =>
        Profile + " " + (IsPulse() ? Numbers.Whole(PulsesPerMwh) : Profile == "custom" ? map : "")
        + " " + Numbers.Whole(MultiplierMilli) + (Reversed ? " reversed" : "") + (Device == 0 ? "" : " device " + Device.ToString());

    /// <summary>The words of the map that bear on the energy registers, in a fixed order.</summary>
    private string CountingPart()
    {
        string[] words = Words.Split(CustomMap, "=,;");
        string part = string.Empty;
        foreach (string key in Words.Split("import export net function words"))
        {
            int at = Words.IndexOf(words, key);
            part += at < 0 ? string.Empty : key + "=" + words[at + 1] + " ";
        }

        return part;
    }
}
