using static NetMeter.Simulation.Emulation.Quantity;

namespace NetMeter.Simulation.Emulation;

/// <summary>SunSpec devices: each model by the standard, and the lists of makers who depart from it.</summary>
internal static class SunSpecLayouts
{
    private const int Marker = 40000;

    public static readonly RegisterLayout[] All =
    [
        List("sunspec", Common(), Meter(203)),
        .. Enumerable.Range(201, 4).Select(id => List($"sunspec-{id}", Common(), Meter(id))),
        .. Enumerable.Range(211, 4).Select(id => List($"sunspec-{id}", Common(), FloatMeter(id))),
        .. Enumerable.Range(101, 3).Select(id => List($"sunspec-{id}", Common(), Inverter(id)) with { IsInverter = true }),
        .. Enumerable.Range(111, 3).Select(id => List($"sunspec-{id}", Common(), FloatInverter(id)) with { IsInverter = true }),
        List("sunspec-701", Common(), EnergyResource()) with { IsInverter = true },
        List("sunspec-kostal", Common("KOSTAL"), Meter(203, exportSign: -1)),
        List(
            "sunspec-solaredge",
            Common("SolarEdge ", length: 65),
            new Model(102, 50, new Point(14, 1, ProductionPower), new Point(24, 2, Production)),
            Common("WattNode", "Production", length: 65),
            new Model(202, 105, new Point(18, 1, ProductionPower), new Point(38, 2, Production), Point.Fixed(46, 2, 12)),
            Common("WattNode", "Export+Import", length: 65),
            Meter(202, powerSign: -1)),
    ];

    private static Model Common(string maker = "NetMeter", string option = "", int length = 66) => new(1, length,
        Point.Label(2, 16, maker), Point.Label(18, 16, "Emulator"), Point.Label(34, 8, option), new Point(50, 16, Serial, Form.Text));

    private static Model Meter(int id, int powerSign = 1, int exportSign = 1) => new(id, 105,
        new Point(18, 1, ScaledPower, Times: powerSign),
        new Point(22, 1, PowerScaleFactor),
        new Point(38, 2, Received, Times: exportSign),
        new Point(46, 2, Delivered),
        new Point(54, 1, EnergyScaleFactor));

    private static Model FloatMeter(int id) =>
        new(id, 124, new Point(28, 2, Power, Form.Float), new Point(60, 2, Received, Form.Float), new Point(68, 2, Delivered, Form.Float));

    private static Model Inverter(int id) => new(id, 50,
        new Point(14, 1, ScaledPower),
        new Point(15, 1, PowerScaleFactor),
        new Point(24, 2, Delivered),
        new Point(26, 1, EnergyScaleFactor),
        Point.Fixed(38, 1, 4));

    private static Model FloatInverter(int id) =>
        new(id, 60, new Point(22, 2, Power, Form.Float), new Point(32, 2, Delivered, Form.Float), Point.Fixed(48, 1, 4));

    private static Model EnergyResource() => new(701, 153,
        new Point(10, 1, ScaledPower),
        new Point(19, 4, Delivered),
        new Point(116, 1, PowerScaleFactor),
        new Point(120, 1, EnergyScaleFactor));

    /// <summary>The marker, the models, and the end of the list.</summary>
    private static RegisterLayout List(string name, params Model[] models)
    {
        List<Point> points = [Point.Label(Marker, 2, "SunS")];
        int start = Marker + 2;
        foreach (Model model in models)
        {
            Point[] own = [Point.Fixed(0, 1, model.Id), Point.Fixed(1, 1, model.Length), .. model.Points];
            points.AddRange(own.Select(point => point with { Address = start + point.Address }));
            start += 2 + model.Length;
        }

        return new(name, 125, new Block(Functions.Holding, Marker, start + 1, [.. points, Point.Fixed(start, 1, 0xFFFF)]));
    }

    /// <summary>Its points' addresses count from its ID.</summary>
    private sealed record Model(int Id, int Length, params Point[] Points);
}
