using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;

namespace NetMeter.Core.Profiles;

/// <summary>Finds a SunSpec meter (models 201-204) or inverter (101-103), one request at a time, and makes its register map.</summary>
internal sealed class SunSpec
{
    private const int MaxModels = 64;
    private const int CommonModel = 1;
    private const int EndOfList = 0xFFFF;

    /// <summary>Null until it has been found.</summary>
    public RegisterMap? Map;

    private readonly bool _forProduction;
    private int _baseIndex;
    private int _address = -1;
    private int _models;
    private int _serialAddress = -1;

    /// <param name="forProduction">Inverters count too. Some list a grid meter after their own model, so the first match is taken.</param>
    public SunSpec(bool forProduction)
    {
        _forProduction = forProduction;
    }

    /// <summary>Makes the next request. <see cref="BusResult.Refused"/> means that the device has no model we can use.</summary>
    public BusResult Step(BusLine line, int unit)
    {
        ushort[] registers = line.Registers;
        if (_address < 0)
        {
            int baseAddress = _baseIndex == 0 ? 40_000 : _baseIndex == 1 ? 0 : 50_000;
            BusResult marker = line.Read(unit, 3, baseAddress, 2);
            if (marker == BusLine.Pending)
            {
                return marker;
            }

            if (marker == BusResult.Ok && registers[0] == 0x5375 && registers[1] == 0x6E53)
            {
                _address = baseAddress + 2;
                _models = 0;
                return marker;
            }

            // Some devices ignore an address they lack, so a silence also moves on to the next.
            _baseIndex = (_baseIndex + 1) % 3;
            return marker != BusResult.Ok && marker != BusResult.Refused ? marker : _baseIndex == 0 ? BusResult.Refused : BusResult.Ok;
        }

        BusResult result = line.Read(unit, 3, _address, 2);
        if (result == BusResult.Ok && registers[0] != EndOfList && ++_models <= MaxModels && _address + registers[1] < 0xFFFC)
        {
            Visit(registers[0]);
            _address += registers[1] + 2;
            return result;
        }

        _address = result == BusLine.Pending ? _address : -1;
        return result == BusResult.Ok ? BusResult.Refused : result;
    }

    private void Visit(int model)
    {
        _serialAddress = model == CommonModel ? _address + 50 : _serialAddress;
        if (model >= 201 && model <= 204)
        {
            // Export comes before import. One request holds the values and their scale factors, which can change at any time.
            Map = new RegisterMap();
            Add(RegisterMap.Import, 46, RegisterPoint.Acc32, 54, 18, 54);
            Add(RegisterMap.Export, 38, RegisterPoint.Acc32, 54, 18, 54);
            Add(RegisterMap.Power, 18, RegisterPoint.Int16, 22, 18, 54);
        }
        else if (model >= 101 && model <= 103 && _forProduction)
        {
            Map = new RegisterMap();
            Add(RegisterMap.Import, 24, RegisterPoint.Acc32, 26, 14, 26);
            Add(RegisterMap.Power, 14, RegisterPoint.Int16, 15, 14, 26);
        }
    }

    private void Add(int point, int offset, int type, int scaleOffset, int firstOffset, int lastOffset)
    {
        RegisterMap map = Map!;
        map.Points[point] = new RegisterPoint(_address + offset, type) { ScaleAddress = _address + scaleOffset };
        map.Request(point, _address + firstOffset, lastOffset - firstOffset + 1);
        map.SerialAddress = _serialAddress;
        map.SerialLength = _serialAddress < 0 ? 0 : RegisterMap.MaxSerialRegisters;
    }
}
