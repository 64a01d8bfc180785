namespace NetMeter.Simulation.Faults;

/// <summary>A kind of Modbus meter. A <c>Map</c> makes it a custom one, and a <c>StepWh</c> of 0 means floats of kWh.</summary>
internal sealed record MeterModel(string Layout, long StepWh, long WrapWh = 0, string Map = "")
{
    public static readonly MeterModel Plain = new("iem3x55", 1);
    public static readonly MeterModel StandardNet = new("iem3x55", 1, Map: "net=0xc83/int64/1");
    public static readonly MeterModel Inverter = new("sunspec-103", 1, 1L << 32);

    public static readonly MeterModel[] TwoWay =
    [
        Plain, new("sdm120", 0), new("sdm630", 0), new("wattnode-float", 0), new("wattnode", 100, 100_000_000_000), new("em24", 100),
        new("em340", 100), new("abb-b23", 10), new("sunspec-203", 1, 1L << 32),
        new("iem3x55", 1, 1L << 24, "import=0xc83/int64/1 export=0xc87/int64/1 wrap=16777216"),
        new("abb-b23", 10, Map: "import=0x5000/uint64/10 export=0x5004/uint64/10"),

        // Its two requests have the same length, so only the drain keeps a late reply from the wrong register.
        new("em340", 100, Map: "function=4 words=low import=0x34/int32/100 export=0x4e/int32/100"),
    ];

    public bool HasSerial => Map.Length == 0;
}
