namespace NetMeter.Core.Profiles;

/// <summary>The register maps of known meters, in the same form as a custom map. docs/meters.md gives each one's traps.</summary>
internal static class MeterProfiles
{
    public const string SunSpec = "sunspec";
    public const string Names = "sdm120 sdm230 sdm630 sdm72 wattnode wattnode-float em24 em340 abb-b23 iem3x55 " + SunSpec;

    private const string Eastron = "function=4 import=0x48/float32/1000 export=0x4a/float32/1000 serial=0xfc00/2 ";
    private const string WattNode = "words=low power=0x3f0/float32/1/+4 serial=1700/2 ";
    private const string Gavazzi = "function=4 words=low power=0x28/int32/0.1/+4 ";

    /// <summary>Null for SunSpec, whose map is found on the meter.</summary>
    public static string? MapOf(string profile) => profile switch
    {
        "sdm120" or "sdm230" => Eastron + "power=0x0c/float32/1",
        "sdm630" or "sdm72" => Eastron + "power=0x34/float32/1",
        "wattnode" => WattNode + "import=0x4b6/int32/100 export=0x522/int32/100/+2 wrap=1000000000",
        "wattnode-float" => WattNode + "import=0x3ee/float32/1000 export=0x45a/float32/1000/+2",
        "em24" => Gavazzi + "import=0x3e/int32/100 export=0x5c/int32/100/+2 serial=0x1300/7",
        "em340" => Gavazzi + "import=0x34/int32/100 export=0x4e/int32/100/+2 serial=0x5000/7",
        "abb-b23" => "import=0x5000/uint64/10 export=0x5004/uint64/10 power=0x5b14/int32/0.01 serial=0x8900/2",
        "iem3x55" => "import=0xc83/int64/1 export=0xc87/int64/1 power=0xbf3/float32/1000 serial=129/2",
        _ => null,
    };
}
