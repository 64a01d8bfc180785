using static NetMeter.Simulation.Emulation.Quantity;

namespace NetMeter.Simulation.Emulation;

/// <summary>The makers' register maps, by wire address. They share nothing with the firmware's, so that each checks the other.</summary>
internal static class MeterLayouts
{
    public static readonly RegisterLayout[] All =
    [
        Eastron("sdm120", powerAddress: 0x000C),
        Eastron("sdm230", powerAddress: 0x000C),
        Eastron("sdm630", powerAddress: 0x0034),
        Eastron("sdm72", powerAddress: 0x0034),
        WattNode("wattnode"),
        WattNode("wattnode-float"),
        Gavazzi("em24", maxCount: 11, importAt: 0x003E, exportAt: 0x005C, new Point(0x1300, 7, Serial, Form.Text)),
        Gavazzi("em340", maxCount: 20, importAt: 0x0034, exportAt: 0x004E, new Point(0x5000, 7, Serial, Form.WideText)),
        Abb("abb-b23"),
        Schneider("iem3x55"),
        SunSpecMeter("sunspec", 203),
        .. Enumerable.Range(201, 4).Select(model => SunSpecMeter($"sunspec-{model}", model)),
        .. Enumerable.Range(101, 3).Select(model => SunSpecInverter($"sunspec-{model}", model)),
    ];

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

    private static RegisterLayout SunSpecMeter(string name, int model) => SunSpec(name, model, length: 105,
        new Point(18, 1, ScaledPower),
        new Point(22, 1, PowerScaleFactor),
        new Point(38, 2, Received),
        new Point(46, 2, Delivered),
        new Point(54, 1, EnergyScaleFactor));

    private static RegisterLayout SunSpecInverter(string name, int model) => SunSpec(name, model, length: 50,
        new Point(14, 1, ScaledPower),
        new Point(15, 1, PowerScaleFactor),
        new Point(24, 2, Delivered),
        new Point(26, 1, EnergyScaleFactor),
        Point.Fixed(38, 1, 4));

    /// <summary>The marker, the common model, one more model whose points count from its ID, and the end of the list.</summary>
    private static RegisterLayout SunSpec(string name, int model, int length, params Point[] points)
    {
        const int Marker = 40000;
        const int Common = Marker + 2;
        const int CommonLength = 66;
        const int Start = Common + 2 + CommonLength;
        int end = Start + 2 + length;
        return new(name, 125, new Block(Functions.Holding, Marker, end + 1,
        [
            Point.Label(Marker, 2, "SunS"),
            Point.Fixed(Common, 1, 1),
            Point.Fixed(Common + 1, 1, CommonLength),
            Point.Label(Common + 2, 16, "NetMeter"),
            Point.Label(Common + 18, 16, "Emulator"),
            new Point(Common + 50, 16, Serial, Form.Text),
            Point.Fixed(Start, 1, model),
            Point.Fixed(Start + 1, 1, length),
            .. points.Select(point => point with { Address = Start + point.Address }),
            Point.Fixed(end, 1, 0xFFFF),
        ]));
    }
}
