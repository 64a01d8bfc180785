using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>
/// The register maps of known meters, in the same form as a custom map. They are string constants, which stay in flash until one is
/// chosen. docs/meters.md gives each one's sources and traps.
/// </summary>
internal static class MeterProfiles
{
    public const string SunSpec = "sunspec";

    /// <summary>What a search tries.</summary>
    public const string Names = "sdm120 sdm230 sdm630 sdm72 wattnode wattnode-float em24 em340 abb-b23 iem3x55 " + SunSpec
        + " acrel-adw300 acurev-1310 acuvim-ii dds238 ddsu666 dtsu666 dtsu666-4000 eltako-dsz15 em111 finder-7m24 inepro-pro380"
        + " janitza-umg lovato-dmg610 mpm3pm orno-we516 orno-we525 pac1600 pac2200 se-mtr-3y selec-em2m shelly-pro-3em shelly-pro-em ws100"
        + " deye-meter deye-pv huawei-meter huawei-sun2000 huawei-pv sma-meter sma-inverter sungrow-meter sungrow-pv";

    /// <summary>Other products that have the map of one of <see cref="Names"/>.</summary>
    public const string Aliases = "sdm220 sdm54 x96 em24-e1 em330 et340 em530 em540 em112 et112 em511 abb-a43 abb-b24 eltako-dsz16"
        + " finder-7m38 wago-879 kdk-2pu janitza-b23 orno-we517 orno-we526 pac3200 pac4200";

    private const string Eastron = "function=4 import=0x48/float32/1000 export=0x4a/float32/1000 serial=0xfc00/2 ";
    private const string WattNode = "words=low power=0x3f0/float32/+1/+4 serial=1700/2 ";
    private const string Gavazzi = "function=4 words=low power=0x28/int32/+0.1/+4 ";
    private const string OrnoSinglePhase = "import=0x10e/int32/10 power=0x104/int32/1/+4 export=0x118/int32/10";

    /// <summary>Null for SunSpec, whose map is found on the meter, and for a name that is no profile.</summary>
    public static string? MapOf(string profile) => profile switch
    {
        "sdm120" or "sdm220" or "sdm230" => Eastron + "power=0x0c/float32/+1",
        "sdm630" or "sdm72" or "sdm54" or "x96" => Eastron + "power=0x34/float32/+1",
        "wattnode" => WattNode + "import=0x4b6/int32/100 export=0x522/int32/100/+2 wrap=1000000000",
        "wattnode-float" => WattNode + "import=0x3ee/float32/1000 export=0x45a/float32/1000/+2",
        "se-mtr-3y" => "function=4 words=low import=0x3ea/float32/1000 export=0x458/float32/1000/+2 power=0x3f0/float32/1/+4",
        "em24" => Gavazzi + "import=0x3e/int32/100 export=0x5c/int32/100/+2 serial=0x1300/7",
        "em340" or "em330" or "et340" or "em530" or "em540" or "em24-e1" =>
            Gavazzi + "import=0x34/int32/100 export=0x4e/int32/100/+2 serial=0x5000/7",
        "em111" or "em112" or "et112" or "em511" =>
            "function=4 words=low import=0x10/int32/100 export=0x20/int32/100/+2 power=4/int32/+0.1/+4",
        "abb-b23" or "abb-b24" or "abb-a43" => "import=0x5000/uint64/10 export=0x5004/uint64/10 power=0x5b14/int32/+0.01 serial=0x8900/2",
        "iem3x55" => "import=0xc83/int64/1 export=0xc87/int64/1 power=0xbf3/float32/+1000 serial=129/2",
        "acrel-adw300" => "import=0x3e/int32/10 export=0x40/int32/10 power=0x24/int32/1",
        "acurev-1310" => "import=0x204e/uint32/10/+2 export=0x2046/uint32/10 power=0x201a/float32/1/+4",
        "acuvim-ii" => "import=0x4048/uint32/100 export=0x404a/uint32/100 power=0x4022/float32/1 wrap=1000000000",
        "dds238" => "import=0x0a/uint32/10 export=8/uint32/10 power=0x0e/int16/1",
        "ddsu666" => "import=0x4000/float32/1000 export=0x400a/float32/1000 power=0x2004/float32/1000/+2",
        "dtsu666" => "import=0x101e/float32/1000 export=0x1028/float32/1000/+2 power=0x2012/float32/+0.1/+4",
        "dtsu666-4000" => "import=0x401e/float32/1000 export=0x4028/float32/1000 power=0x2012/float32/+0.1/+4",
        "eltako-dsz15" or "eltako-dsz16" => "function=4 import=0x48/uint32/10 export=0x4a/uint32/10 power=0x34/int32/+1",
        "finder-7m24" or "finder-7m38" => "function=4 import=2752/float32/1/+2 export=2756/float32/1 power=2536/float32/1",
        "inepro-pro380" or "wago-879" or "kdk-2pu" =>
            "import=0x600c/float32/1000 export=0x6018/float32/1000/+2 power=0x5012/float32/+1000/+4",
        "janitza-umg" or "janitza-b23" => "import=19068/float32/1/+2 export=19076/float32/1 power=19026/float32/+1/+4",
        "lovato-dmg610" => "function=4 import=0x1b1f/uint64/10 export=0x1b23/uint64/10 power=0x39/int32/0.01",
        "mpm3pm" => "import=2/uint32/10 export=4/uint32/10 power=0x26/int32/0.01",
        "orno-we516" or "orno-we517" => "import=0x108/float32/1000 export=0x110/float32/1000/+2 power=0x1c/float32/1000/+4",
        "orno-we525" or "orno-we526" => "function=4 " + OrnoSinglePhase + "/+2",
        "ws100" => OrnoSinglePhase,
        "pac1600" => "import=6687/uint32/1 export=6689/uint32/1 power=57/int32/+0.01",
        "pac2200" or "pac3200" or "pac4200" => "function=4 import=801/float64/1 export=809/float64/1/+4 power=65/float32/+1",
        "selec-em2m" => "function=4 words=low import=2/float32/1000 export=4/float32/1000 power=0x0e/float32/1000",
        "shelly-pro-3em" => "function=4 words=low import=1162/float32/1 export=1164/float32/1 power=1013/float32/+1",
        "shelly-pro-em" => "function=4 words=low import=2310/float32/1 export=2312/float32/1 power=2007/float32/+1",

        // Inverters: the grid meter behind one, its output, and a hybrid's solar input, which leaves the battery out.
        "deye-meter" => "words=low import=522/uint32/100 export=524/uint32/100 power=625/int16/+1",
        "deye-pv" => "words=low import=534/uint32/100",
        "huawei-meter" => "import=37121/int32/10 export=37119/abs32/10 power=37113/int32/-1",
        "huawei-sun2000" => "import=32106/uint32/10 power=32080/int32/+1",
        "huawei-pv" => "import=32108/uint32/10 power=32064/int32/+1",
        "sma-meter" => "import=30581/uint32/1 export=30583/uint32/1 power=30865/in-out32/+1",
        "sma-inverter" => "import=30513/uint64/1 power=30775/int32/+1 serial=30057/2",
        "sungrow-meter" => "function=4 words=low import=13036/uint32/100 export=13045/uint32/100 power=13009/int32/-1",
        "sungrow-pv" => "function=4 words=low import=13002/uint32/100 power=5016/uint32/+1",
        _ => null,
    };

    /// <summary>Whether it has one counter only, and so cannot be a net meter.</summary>
    public static bool IsForProductionOnly(string profile) => MapOf(profile) is string map && map.IndexOf("export=") < 0;

    /// <summary>Whether two profiles are parts of one inverter, which answers for both at one unit.</summary>
    public static bool ShareAnInverter(string net, string production) =>
        net == SunSpec ? production == SunSpec : IsForProductionOnly(production) && net == Words.Split(production, "-")[0] + "-meter";
}
