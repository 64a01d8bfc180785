using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>A meter or an inverter in a SunSpec list: what its common model says, and where its maker departs from the rest.</summary>
internal sealed class SunSpecDevice
{
    public readonly string Serial;
    public int Address;

    private readonly int _commonAddress;
    private readonly string _name;

    /// <summary>In lower case. SolarEdge keeps a meter's place here: Export+Import, Production or Consumption.</summary>
    private readonly string _option;

    /// <summary>A SolarEdge inverter shows export as positive power on all its meters, whoever made them.</summary>
    private readonly bool _isBehindSolarEdge;

    private int _model;

    /// <param name="commonAddress">Of the common model's ID, or -1 if there is none.</param>
    /// <param name="common">That model's registers, from the maker's name on.</param>
    /// <param name="before">The device before it in the list.</param>
    public SunSpecDevice(int commonAddress, ushort[] common, SunSpecDevice? before)
    {
        _commonAddress = commonAddress;
        _name = Words.Trim(RegisterMap.TextOf(common, 0, 16, true) + " " + RegisterMap.TextOf(common, 16, 16, true));
        _option = Words.Lower(RegisterMap.TextOf(common, 32, 8, true));
        Serial = RegisterMap.TextOf(common, 48, 16, false);
        _isBehindSolarEdge = IsBy("solaredge") || IsBy("wattnode") || (before != null && before._isBehindSolarEdge);
    }

    public static bool CanRead(int model) =>
        model == 701 || (model / 10 is 10 or 11 or 20 or 21 && model % 10 >= 1 && model % 10 <= (model < 200 ? 3 : 4));

    /// <summary>This device, as one of its models.</summary>
    public SunSpecDevice With(int model, int address)
    {
        var device = (SunSpecDevice)MemberwiseClone();
        device._model = model;
        device.Address = address;
        return device;
    }

    public bool IsMeter() => _model / 100 == 2;

    public bool IsInteger() => _model / 10 is 10 or 20;

    /// <summary>How well it suits; 0 if it must not be read unless the user picks it.</summary>
    public int Rank(bool forProduction)
    {
        int place = !IsMeter() ? (forProduction ? 3 : 0)
            : _option.IndexOf("import") >= 0 || _option.IndexOf("export") >= 0 ? (forProduction ? 0 : 2)
            : _option.IndexOf("production") >= 0 ? (forProduction ? 2 : 0)
            : _option.IndexOf("consumption") >= 0 ? 0
            : 1;

        // Of equals an integer model goes first, since a float's steps grow with its count.
        return place == 0 ? 0 : (2 * place) + (IsInteger() ? 1 : 0);
    }

    public string Describe() => (_name.Length > 0 ? _name : "unnamed") + (IsMeter() ? ", meter " : ", inverter ") + _model.ToString()
        + (IsMeter() && _option.Length > 0 ? ", " + _option : string.Empty);

    /// <param name="mayTurn">A meter that counts production as export is turned round.</param>
    public RegisterMap MakeMap(bool mayTurn)
    {
        // One request holds the values and their scale factors, which can change at any time. Offsets count from the model's ID.
        var map = new RegisterMap { SerialAddress = _commonAddress + 50, SerialLength = _commonAddress < 0 ? 0 : 16, SignKnown = true };
        bool turns = mayTurn && _isBehindSolarEdge && _option.IndexOf("production") >= 0;
        int import = turns ? RegisterMap.Export : RegisterMap.Import;
        int export = turns ? RegisterMap.Import : RegisterMap.Export;

        // Kostal's meter, which TQ makes, gave its export as a negative number before its firmware 2.6.
        bool isKostal = IsBy("kostal") || IsBy("tq-");
        switch (_model / 10)
        {
            case 10:
                Add(map, RegisterMap.Power, 14, RegisterPoint.Int16, 15);
                Add(map, RegisterMap.Import, 24, RegisterPoint.UInt32, 26);
                return Span(map, 14, 26);
            case 11:
                Add(map, RegisterMap.Power, 22, RegisterPoint.Float32, 0);
                Add(map, RegisterMap.Import, 32, RegisterPoint.Float32, 0);
                return Span(map, 22, 33);
            case 70:
                Add(map, RegisterMap.Power, 10, RegisterPoint.Int16, 116);
                Add(map, RegisterMap.Import, 19, RegisterPoint.UInt64, 120);
                return Span(map, 10, 120);
            case 20:
                Add(map, RegisterMap.Power, 18, RegisterPoint.Int16, 22);
                Add(map, export, 38, isKostal ? RegisterPoint.Abs32 : RegisterPoint.UInt32, 54);
                Add(map, import, 46, RegisterPoint.UInt32, 54);
                Span(map, 18, 54);
                break;
            default:
                Add(map, RegisterMap.Power, 28, RegisterPoint.Float32, 0);
                Add(map, export, 60, RegisterPoint.Float32, 0);
                Add(map, import, 68, RegisterPoint.Float32, 0);
                Span(map, 28, 69);
                break;
        }

        // The standard leaves a meter's sign open. Fronius's depends on where the meter sits, so there too it is learnt.
        map.SignKnown = _isBehindSolarEdge || isKostal;
        map.NegatesPower = _isBehindSolarEdge && !turns;
        return map;
    }

    private bool IsBy(string maker) => Words.Starts(Words.Lower(_name), maker);

    private void Add(RegisterMap map, int point, int offset, int type, int scaleOffset) =>
        map.Points[point] = new RegisterPoint(Address + offset, type) { ScaleAddress = scaleOffset == 0 ? -1 : Address + scaleOffset };

    private RegisterMap Span(RegisterMap map, int firstOffset, int lastOffset)
    {
        for (int point = 0; point < RegisterMap.PointCount; point++)
        {
            map.Request(point, Address + firstOffset, lastOffset - firstOffset + 1);
        }

        return map;
    }
}
