using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>Walks a SunSpec device's list of models, one request at a time, and chooses the meter or inverter to read.</summary>
internal sealed class SunSpec
{
    private const int MaxModels = 64;
    private const int CommonModel = 1;
    private const int EndOfList = 0xFFFF;

    /// <summary>From the maker's name to the end of the serial number.</summary>
    private const int CommonRegisters = 64;

    /// <summary>Set once a walk has ended with something to read.</summary>
    public RegisterMap? Map;

    /// <summary>A line for each meter and inverter that the last whole walk found. The one that is read ends in " (read)".</summary>
    public string Listing = string.Empty;

    private readonly bool _forProduction;
    private readonly int _wanted;
    private int _baseIndex;
    private int _address = -1;
    private int _silentAt = -1;
    private int _models;

    /// <summary>The length of the common model that is to be read next, or -1.</summary>
    private int _commonLength = -1;

    private SunSpecDevice? _device;
    private SunSpecDevice[] _found = new SunSpecDevice[0];

    /// <param name="forProduction">An inverter is wanted, rather than the grid's meter.</param>
    /// <param name="wanted">The place in the listing to read, from 1; or 0 for the best.</param>
    public SunSpec(bool forProduction, int wanted)
    {
        _forProduction = forProduction;
        _wanted = wanted;
    }

    /// <summary>Makes the next request. <see cref="BusResult.Refused"/> means that the device has no model we can use.</summary>
    public BusResult Step(BusLine line, int unit)
    {
        if (_address < 0)
        {
            return FindMarker(line, unit);
        }

        ushort[] registers = line.Registers;
        BusResult result = _commonLength < 0 ? line.Read(unit, 3, _address, 2) : line.Read(unit, 3, _address + 2, CommonRegisters);
        if (result == BusLine.Pending)
        {
            return result;
        }

        // Some devices ignore a request that they cannot serve. A second silence at the same place is taken for a refusal.
        if (result != BusResult.Ok && result != BusResult.Refused && (result != BusResult.Timeout || _silentAt != Place()))
        {
            _silentAt = result == BusResult.Timeout ? Place() : -1;
            _address = -1;
            return result;
        }

        if (_commonLength >= 0)
        {
            _device = new SunSpecDevice(_address, result == BusResult.Ok ? registers : new ushort[CommonRegisters], _device);
            _address += _commonLength + 2;
            _commonLength = -1;
            return BusResult.Ok;
        }

        int model = registers[0];
        if (result != BusResult.Ok || model == EndOfList || ++_models > MaxModels || _address + registers[1] >= 0xFFFC)
        {
            return Choose();
        }

        if (model == CommonModel)
        {
            _commonLength = registers[1];
            return result;
        }

        if (SunSpecDevice.CanRead(model))
        {
            var found = new SunSpecDevice[_found.Length + 1];
            System.Array.Copy(_found, found, _found.Length);
            _device ??= new SunSpecDevice(-1, new ushort[CommonRegisters], null);
            found[_found.Length] = _device.With(model, _address);
            _found = found;
        }

        _address += registers[1] + 2;
        return result;
    }

    private int Place() => _commonLength < 0 ? _address : _address + 2;

    private BusResult FindMarker(BusLine line, int unit)
    {
        int baseAddress = _baseIndex == 0 ? 40_000 : _baseIndex == 1 ? 0 : 50_000;
        BusResult result = line.Read(unit, 3, baseAddress, 2);
        if (result == BusLine.Pending)
        {
            return result;
        }

        if (result == BusResult.Ok && line.Registers[0] == 0x5375 && line.Registers[1] == 0x6E53)
        {
            _address = baseAddress + 2;
            _models = 0;
            _commonLength = -1;
            _device = null;
            _found = new SunSpecDevice[0];
            return result;
        }

        // Some devices ignore an address they lack, so a silence also moves on to the next.
        _baseIndex = (_baseIndex + 1) % 3;
        return result != BusResult.Ok && result != BusResult.Refused ? result : _baseIndex == 0 ? BusResult.Refused : BusResult.Ok;
    }

    private BusResult Choose()
    {
        SunSpecDevice? best = null;
        SunSpecDevice? first = null;
        int bestRank = 0;
        for (int i = 0; i < _found.Length; i++)
        {
            SunSpecDevice device = _found[i];
            bool suits = _forProduction || device.IsMeter();
            int rank = !suits ? 0 : _wanted == 0 ? device.Rank(_forProduction) : _wanted == i + 1 ? 1 : 0;
            best = rank > bestRank ? device : best;
            bestRank = rank > bestRank ? rank : bestRank;
            first ??= suits && device.IsInteger() ? device : null;
        }

        Listing = string.Empty;
        for (int i = 0; i < _found.Length; i++)
        {
            Listing += (i + 1).ToString() + " " + _found[i].Describe() + (_found[i] == best ? " (read)\n" : "\n");
        }

        // Release 1.0.0 read the first integer model, and its baseline may still be stored. Another model is another counter: where the
        // serial number does not tell them apart, the model's address does.
        Map = best?.MakeMap(_forProduction && best != first);
        if (Map != null && first != null && first != best && first.Serial == best!.Serial)
        {
            Map.SerialSuffix = "@" + Numbers.Whole(best.Address);
        }

        _address = -1;
        return Map == null ? BusResult.Refused : BusResult.Ok;
    }
}
