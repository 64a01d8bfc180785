using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>
/// Reads one Modbus meter's values and serial number. A call that leaves <see cref="IsWaiting"/> set is repeated on a later tick, and
/// goes on where it stopped; nothing else uses the line meanwhile. An ordinary poll allocates nothing.
/// </summary>
internal sealed class ModbusMeter
{
    /// <summary>Below this, power may be noise, and says nothing of its sign.</summary>
    private const long TellingW = 100;

    /// <summary>By <see cref="RegisterMap"/>'s points, from the last poll: Wh or W, or <see cref="RegisterPoint.Invalid"/>.</summary>
    public readonly long[] Values = { RegisterPoint.Invalid, RegisterPoint.Invalid, RegisterPoint.Invalid };

    /// <summary>Requests since start-up, by <see cref="BusResult"/>.</summary>
    public readonly long[] Counts = new long[5];

    /// <summary>Null until a SunSpec meter has been found.</summary>
    public RegisterMap? Map;

    /// <summary>As <see cref="SunSpec.Listing"/>; empty for any other meter.</summary>
    public string Listing = string.Empty;

    /// <summary>Of the last request that ended.</summary>
    public BusResult LastResult;

    /// <summary>A request is on its way, so the last call's result means nothing.</summary>
    public bool IsWaiting;

    /// <summary>When the first of <see cref="Values"/> was asked for.</summary>
    public long ReadAtMs;

    private readonly BusLine _line;
    private readonly MeterSettings _settings;
    private readonly int _unit;
    private readonly bool _isSunSpec;
    private readonly bool _forProduction;
    private SunSpec? _search;

    /// <summary>The point that the poll waits for.</summary>
    private int _point;
    private bool _answered;

    /// <summary>While the map does not give power's sign: steps of the counters that agreed with it, less those that did not.</summary>
    private int _signVotes;
    private long _lastNetWh = RegisterPoint.Invalid;
    private long _lastPowerW;

    public ModbusMeter(BusLine line, MeterSettings settings, bool forProduction)
    {
        _line = line;
        _unit = settings.Unit;
        _settings = settings;
        _forProduction = forProduction;
        _isSunSpec = settings.Profile == MeterProfiles.SunSpec;
        Use(settings.Map());
    }

    /// <summary>False if the meter did not answer for its energy. A poll that fails half-way yields nothing.</summary>
    public bool Poll()
    {
        RegisterMap? map = Map ?? Discover();
        if (map == null)
        {
            return false;
        }

        int[] requests = map.Requests;
        RegisterPoint?[] points = map.Points;
        long[] values = Values;
        int heldAddress = -1;
        BusResult result = BusResult.Ok;
        int first = _point;
        _point = 0;
        _answered &= first > 0;
        for (int i = first; i < RegisterMap.PointCount; i++)
        {
            RegisterPoint? point = points[i];
            if (point == null || (!_answered && i == RegisterMap.Power))
            {
                values[i] = RegisterPoint.Invalid;
                continue;
            }

            if (requests[2 * i] != heldAddress)
            {
                heldAddress = requests[2 * i];
                result = Note(_line.Read(_unit, map.Function, heldAddress, requests[(2 * i) + 1]));
            }

            if (result == BusResult.Ok)
            {
                values[i] = point.Decode(_line.Registers, heldAddress, map.LowWordFirst, i == RegisterMap.Power ? 0 : map.WrapCounts);

                // To SunSpec a counter of zero is "not implemented", and Fronius shows that for a while after an update.
                if (_isSunSpec && i != RegisterMap.Power && point.Raw == 0)
                {
                    values[i] = RegisterPoint.Invalid;
                }

                if (!_answered)
                {
                    ReadAtMs = _line.AskedAtMs;
                    _answered = true;
                }

                continue;
            }

            if (IsWaiting)
            {
                _point = i;
                return false;
            }

            values[i] = RegisterPoint.Invalid;
            if (result != BusResult.Refused && i != RegisterMap.Power)
            {
                return false;
            }
        }

        if (values[RegisterMap.Power] != RegisterPoint.Invalid)
        {
            if (!map.SignKnown || _signVotes != 0)
            {
                LearnSign(map);
            }

            if (map.NegatesPower)
            {
                values[RegisterMap.Power] = -values[RegisterMap.Power];
            }
        }

        return _answered;
    }

    /// <summary>A SunSpec device may come back from a silence as another device, with its models elsewhere.</summary>
    public void ForgetLayout() => Map = _isSunSpec ? null : Map;

    /// <summary>The serial number; empty if the meter has none; null if it could not be read.</summary>
    public string? ReadSerial()
    {
        RegisterMap? map = Map;
        if (map == null || map.SerialLength == 0 || Note(_line.Read(_unit, 3, map.SerialAddress, map.SerialLength)) == BusResult.Refused)
        {
            return string.Empty;
        }

        if (IsWaiting || LastResult != BusResult.Ok)
        {
            return null;
        }

        ushort[] registers = _line.Registers;
        if (map.SerialLength == 2)
        {
            long number = (65_536L * registers[map.LowWordFirst ? 1 : 0]) + registers[map.LowWordFirst ? 0 : 1];
            return number == 0 || number == 0xFFFF_FFFFL ? string.Empty : Numbers.Whole(number);
        }

        return RegisterMap.TextOf(registers, 0, map.SerialLength, false) + (map.SerialSuffix ?? string.Empty);
    }

    /// <summary>The counters show which way energy flows. They keep voting, as some meters give power with no sign at all.</summary>
    private void LearnSign(RegisterMap map)
    {
        long powerW = Values[RegisterMap.Power];
        long netWh = Values[RegisterMap.Import];
        netWh -= netWh == RegisterPoint.Invalid || Values[RegisterMap.Export] == RegisterPoint.Invalid ? 0 : Values[RegisterMap.Export];
        bool isSteady = powerW > 0 ? powerW >= TellingW && _lastPowerW >= TellingW : powerW <= -TellingW && _lastPowerW <= -TellingW;
        if (isSteady && netWh != _lastNetWh && netWh != RegisterPoint.Invalid && _lastNetWh != RegisterPoint.Invalid)
        {
            int vote = (netWh > _lastNetWh) == (powerW > 0) ? 1 : -1;
            _signVotes += _signVotes == 3 * vote ? 0 : vote;
            map.SignKnown = _signVotes >= 2 || _signVotes <= -2;
            map.NegatesPower = map.SignKnown ? _signVotes < 0 : map.NegatesPower;
        }

        _lastNetWh = netWh;
        _lastPowerW = powerW;
    }

    private BusResult Note(BusResult result)
    {
        IsWaiting = result == BusLine.Pending;
        if (!IsWaiting)
        {
            LastResult = result;
            Counts[(int)result]++;
        }

        return result;
    }

    private RegisterMap? Discover()
    {
        _search ??= new SunSpec(_forProduction, _settings.Device);
        BusResult result = BusResult.Ok;
        while (_search.Map == null && result == BusResult.Ok)
        {
            result = Note(_search.Step(_line, _unit));
        }

        Listing = _search.Listing;
        _signVotes = 0;
        Use(_search.Map);
        _search = Map == null ? _search : null;
        return Map;
    }

    private void Use(RegisterMap? map)
    {
        Map = map;
        if (map != null && _forProduction && !_settings.Reversed)
        {
            map.Points[RegisterMap.Export] = null;
        }

        for (int i = 0; map != null && i < RegisterMap.PointCount; i++)
        {
            map.Points[i]?.MultiplyBy(_settings.MultiplierMilli, 1000);
        }
    }
}
