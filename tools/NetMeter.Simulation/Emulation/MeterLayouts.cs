using static NetMeter.Simulation.Emulation.Quantity;

namespace NetMeter.Simulation.Emulation;

/// <summary>The makers' register maps, by wire address. They share nothing with the firmware's, so that each checks the other.</summary>
internal static class MeterLayouts
{
    public static readonly RegisterLayout[] All =
    [
        .. Eastron("sdm120", powerAddress: 0x000C).Also("sdm230", "sdm220"),
        .. Eastron("sdm630", powerAddress: 0x0034).Also("sdm72", "sdm54", "x96"),
        .. WattNode("wattnode").Also("wattnode-float", "se-mtr-3y"),
        Gavazzi("em24", maxCount: 11, importAt: 0x003E, exportAt: 0x005C, new Point(0x1300, 7, Serial, Form.Text)),
        .. Gavazzi("em340", maxCount: 20, importAt: 0x0034, exportAt: 0x004E, new Point(0x5000, 7, Serial, Form.WideText))
            .Also("em330", "et340", "em530", "em540", "em24-e1"),
        .. Abb("abb-b23").Also("abb-b24", "abb-a43"),
        Schneider("iem3x55"),
        .. SunSpecLayouts.All,

        .. Plain("em111", Functions.Both, Low(Whole(0x10, Delivered, 100), Whole(0x20, Received, 100), Whole(0x04, Power, 0.1m)))
            .Also("em112", "et112", "em511"),
        Plain("acrel-adw300", Functions.Holding, Whole(62, Delivered, 10), Whole(64, Received, 10), Whole(36, Power, 1)),
        Plain("acurev-1310", Functions.Holding, Whole(8270, Delivered, 10), Whole(8262, Received, 10), Real(8218, Power, 1)),
        Plain("acuvim-ii", Functions.Holding, Whole(16456, Delivered, 100), Whole(16458, Received, 100), Real(16418, Power, 1)),
        Plain("dds238", Functions.Holding, Whole(10, Delivered, 10), Whole(8, Received, 10), Whole(14, Power, 1, words: 1)),
        Plain("ddsu666", Functions.Both, Real(16384, Delivered, 1000), Real(16394, Received, 1000), Real(8196, Power, 1000)),
        Plain("dtsu666", Functions.Holding, Real(0x101E, Delivered, 1000), Real(0x1028, Received, 1000), Real(0x2012, Power, 0.1m)),
        Plain("dtsu666-4000", Functions.Holding, Real(0x401E, Delivered, 1000), Real(0x4028, Received, 1000), Real(0x2012, Power, 0.1m)),
        .. Plain("eltako-dsz15", Functions.Input, Whole(72, Delivered, 10), Whole(74, Received, 10), Whole(52, Power, 1))
            .Also("eltako-dsz16"),
        .. Plain("finder-7m24", Functions.Input, Real(2752, Delivered, 1), Real(2756, Received, 1), Real(2536, Power, 1))
            .Also("finder-7m38"),
        .. Plain("inepro-pro380", Functions.Holding, Real(24588, Delivered, 1000), Real(24600, Received, 1000), Real(20498, Power, 1000))
            .Also("wago-879", "kdk-2pu"),
        .. Plain("janitza-umg", Functions.Both, Real(0x4A7C, Delivered, 1), Real(0x4A84, Received, 1), Real(0x4A52, Power, 1))
            .Also("janitza-b23"),
        Plain("lovato-dmg610", Functions.Input, Whole(0x1B1F, Delivered, 10, 4), Whole(0x1B23, Received, 10, 4), Whole(0x39, Power, 0.01m)),
        Plain("mpm3pm", Functions.Both, Whole(2, Delivered, 10), Whole(4, Received, 10), Whole(0x26, Power, 0.01m)),
        .. Plain("orno-we516", Functions.Holding, Real(0x108, Delivered, 1000), Real(0x110, Received, 1000), Real(0x1C, Power, 1000))
            .Also("orno-we517"),
        .. Plain("orno-we525", Functions.Input, Whole(0x10E, Delivered, 10), Whole(0x118, Received, 10), Whole(0x104, Power, 1))
            .Also("orno-we526"),
        Plain("ws100", Functions.Holding, Whole(0x10E, Delivered, 10), Whole(0x118, Received, 10), Whole(0x104, Power, 1)),
        Plain("pac1600", Functions.Both, Whole(6687, Delivered, 1), Whole(6689, Received, 1), Whole(57, Power, 0.01m)),
        .. Plain("pac2200", Functions.Both, Real(801, Delivered, 1, words: 4), Real(809, Received, 1, words: 4), Real(65, Power, 1))
            .Also("pac3200", "pac4200"),
        Plain("selec-em2m", Functions.Input, Low(Real(2, Delivered, 1000), Real(4, Received, 1000), Real(14, Power, 1000))),
        Plain("shelly-pro-3em", Functions.Input, Low(Real(1162, Delivered, 1), Real(1164, Received, 1), Real(1013, Power, 1))),
        Plain("shelly-pro-em", Functions.Input, Low(Real(2310, Delivered, 1), Real(2312, Received, 1), Real(2007, Power, 1))),

        .. Inverter(
            "deye-meter", Functions.Holding, Low(Whole(522, Delivered, 100), Whole(524, Received, 100), Whole(625, Power, 1, words: 1)),
            ("deye-pv", Low(Whole(534, Production, 100)))),
        .. Inverter(
            "huawei-meter", Functions.Holding, [Whole(37121, Delivered, 10), Whole(37119, Received, 10), Whole(37113, Power, -1)],
            ("huawei-sun2000", [Whole(32106, Production, 10), Whole(32080, ProductionPower, 1)]),
            ("huawei-pv", [Whole(32108, Production, 10), Whole(32064, ProductionPower, 1)])),
        .. Inverter(
            "sma-meter", Functions.Both,
            [Whole(30581, Delivered, 1), Whole(30583, Received, 1), Whole(30865, ImportPower, 1), Whole(30867, ExportPower, 1)],
            ("sma-inverter", [Whole(30513, Production, 1, words: 4), Whole(30775, ProductionPower, 1), Whole(30057, Serial, 1)])),
        .. Inverter(
            "sungrow-meter", Functions.Input, Low(Whole(13036, Delivered, 100), Whole(13045, Received, 100), Whole(13009, Power, -1)),
            ("sungrow-pv", Low(Whole(13002, Production, 100), Whole(5016, ProductionPower, 1)))),
    ];

    /// <summary>An integer of which one count is <paramref name="step"/> Wh or W.</summary>
    private static Point Whole(int address, Quantity quantity, decimal step, int words = 2) => Math.Abs(step) > 1
        ? new(address, words, quantity, Per: (long)step)
        : new(address, words, quantity, Times: (long)(1 / step));

    private static Point Real(int address, Quantity quantity, decimal step, int words = 2) =>
        Whole(address, quantity, step, words) with { Form = Form.Float };

    private static Point[] Low(params Point[] points) => [.. points.Select(point => point with { LowWordFirst = true })];

    /// <summary>A meter of which only these values are known. The few registers after each read as zero, and others are refused.</summary>
    private static RegisterLayout Plain(string name, Functions functions, params Point[] points) =>
        new(name, 125, [.. points.Select(point => new Block(functions, point.Address, point.Address + 7, points))]);

    /// <summary>The inverter with its grid meter, which serves all its parts; and each of its outputs alone.</summary>
    private static IEnumerable<RegisterLayout> Inverter(
        string name, Functions functions, Point[] grid, params (string Name, Point[] Points)[] outputs)
    {
        static Point Alone(Point point) =>
            point with { Quantity = point.Quantity switch { Production => Delivered, ProductionPower => Power, var other => other } };
        return outputs.Select(output => Plain(output.Name, functions, [.. output.Points.Select(Alone)]) with { IsInverter = true })
            .Prepend(Plain(name, functions, [.. grid, .. outputs.SelectMany(output => output.Points)]));
    }

    private static RegisterLayout Eastron(string name, int powerAddress) => new(name, 80,
        new Block(Functions.Input, 0x0000, 0x017F,
            Point.Fixed(0x0000, 2, 240, Form.Float),
            new Point(powerAddress, 2, Power, Form.Float),
            Point.Fixed(0x0046, 2, 60, Form.Float),
            new Point(0x0048, 2, Delivered, Form.Float, Per: 1000),
            new Point(0x004A, 2, Received, Form.Float, Per: 1000),
            new Point(0x0156, 2, Sum, Form.Float, Per: 1000)),
        new Block(Functions.Holding, 0x0000, 0x001D),
        new Block(Functions.Holding, 0xFC00, 0xFC07, new Point(0xFC00, 2, Serial)));

    /// <summary>One meter serves both the integer and the float registers.</summary>
    private static RegisterLayout WattNode(string name)
    {
        static Point Real(int address, Quantity quantity) =>
            new(address, 2, quantity, Form.Float, Per: quantity == Power ? 1 : 1000) { LowWordFirst = true };
        static Point Whole(int address, Quantity quantity) =>
            new(address, 2, quantity, Per: 100) { LowWordFirst = true, WrapsAt = 1_000_000_000 };

        const int PowerScaleW = 10;
        return new(name, 125,
            new Block(Functions.Both, 0x03E8, 0x0409,
                Real(0x03E8, Net), Real(0x03EA, Delivered), Real(0x03EC, Net), Real(0x03EE, Delivered), Real(0x03F0, Power)),
            new Block(Functions.Both, 0x044C, 0x049D, Real(0x0458, Received), Real(0x045A, Received)),
            new Block(Functions.Both, 0x04B0, 0x04C4,
                Whole(0x04B0, Net), Whole(0x04B2, Delivered), Whole(0x04B4, Net), Whole(0x04B6, Delivered),
                new Point(0x04B8, 1, Power, Per: PowerScaleW), Point.Fixed(0x04C4, 1, 600)),
            new Block(Functions.Both, 0x0514, 0x0552, Whole(0x0520, Received), Whole(0x0522, Received)),
            new Block(Functions.Both, 1600, 1623, Point.Fixed(1602, 1, 200), Point.Fixed(1608, 1, PowerScaleW)),
            new Block(Functions.Both, 1700, 1722, new Point(1700, 2, Serial) { LowWordFirst = true }));
    }

    private static RegisterLayout Gavazzi(string name, int maxCount, int importAt, int exportAt, Point serial) => new(name, maxCount,
        new Block(Functions.Both, 0x0000, 0x0067,
            Point.Fixed(0x0000, 1, 2400),
            new Point(0x0028, 2, Power, Times: 10) { LowWordFirst = true },
            new Point(importAt, 2, Delivered, Per: 100) { LowWordFirst = true },
            new Point(exportAt, 2, Received, Per: 100) { LowWordFirst = true }),
        new Block(Functions.Both, serial.Address, serial.Address + 6, serial));

    private static RegisterLayout Abb(string name) => new(name, 125,
        new Block(Functions.Holding, 0x5000, 0x5037,
            new Point(0x5000, 4, Delivered, Per: 10), new Point(0x5004, 4, Received, Per: 10), new Point(0x5008, 4, Net, Per: 10)),
        new Block(Functions.Holding, 0x5B00, 0x5B41,
            Point.Fixed(0x5B00, 2, 2400), new Point(0x5B14, 2, Power, Times: 100), Point.Fixed(0x5B2C, 1, 6000)),
        new Block(Functions.Holding, 0x8900, 0x8965, new Point(0x8900, 2, Serial), Point.Label(0x8960, 6, "B23 112-100")));

    private static RegisterLayout Schneider(string name) => new(name, 125,
        new Block(Functions.Holding, 0x0C83, 0x0C9A, new Point(0x0C83, 4, Delivered), new Point(0x0C87, 4, Received)),
        new Block(Functions.Holding, 0x0BB7, 0x0C26,
            new Point(0x0BF3, 2, Power, Form.Float, Per: 1000), Point.Fixed(0x0C25, 2, 60, Form.Float)),
        new Block(Functions.Holding, 0x001D, 0x008C, Point.Label(0x0031, 20, "iEM3155"), new Point(0x0081, 2, Serial)));
}
