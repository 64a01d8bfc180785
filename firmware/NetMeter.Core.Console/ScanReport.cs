using NetMeter.Core.Configuration;
using NetMeter.Core.Modbus;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary>
/// The <c>scan</c> command. It borrows the bus for one probe at a time, between polls. Any reply shows a device, even a refusal;
/// each profile is then tried on it.
/// </summary>
internal sealed class ScanReport : Report
{
    /// <summary>The likeliest first. Each is tried with no parity and with even parity.</summary>
    private const string Bauds = "9600 19200 2400 4800 38400 1200";

    private const int TimeoutMs = 250;
    private const int QuietMs = 300;

    private readonly Device _device;
    private readonly MeterPoller _poller;
    private readonly bool _json;
    private readonly int _firstUnit;
    private readonly int _lastUnit;
    private readonly string[] _bauds = Words.Split(Bauds);
    private readonly string[] _profiles = Words.Split(MeterProfiles.Names);
    private readonly bool[] _found = new bool[248];
    private int _foundCount;
    private int _line = -1;
    private int _unit;

    /// <summary>The profile to try next on the unit, or -1 while it has not answered.</summary>
    private int _profile = -1;
    private string _fitting = "";

    /// <summary>Those that also found a serial number. Many maps can decode another make's registers, but not that.</summary>
    private string _named = "";

    public ScanReport(Device device, string[] arguments, bool json)
    {
        _device = device;
        _poller = device.Poller;
        _json = json;
        _firstUnit = arguments.Length == 0 ? 1 : Numbers.ParseInt(arguments[0], 1, 247);
        _lastUnit = arguments.Length == 0 ? 10 : Numbers.ParseInt(arguments[arguments.Length - 1], _firstUnit, 247);
        _unit = _lastUnit + 1;
    }

    private int Baud => Numbers.ParseInt(_bauds[_line / 2], 300, 115_200);

    private string Parity => _line % 2 == 0 ? "none" : "even";

    public override bool Continue(Page page, long nowMs)
    {
        if (_unit > _lastUnit)
        {
            return NextLine(page);
        }

        if (_found[_unit])
        {
            _unit++;
        }
        else if (_poller.IsBusFree(nowMs))
        {
            BusLine line = _poller.Line;
            line.Configure(Baud, (BusParity)(_line % 2), 1, WaitMs(), _device.Settings.BusPauseMs);
            bool hasPort = Probe(line, page);
            line.QuietUntilMs = Exact.Min(line.QuietUntilMs, nowMs + line.TimeoutMs + QuietMs);
            _poller.RestoreLine();
            return hasPort || End("there is no serial port for the bus", page);
        }

        return true;
    }

    /// <summary>A slow meter gets the whole of bus.timeout-ms where one is likely: on the line that is set, or once it answered.</summary>
    private int WaitMs()
    {
        Settings settings = _device.Settings;
        bool isLikely = _profile >= 0 || (Baud == settings.BusBaud && (BusParity)(_line % 2) == settings.BusParity);
        return (int)Exact.Max(TimeoutMs * (Baud < 4800 ? 2 : 1), isLikely ? settings.BusTimeoutMs : 0);
    }

    private bool NextLine(Page page)
    {
        if (_json && _line < 0)
        {
            page.Json.Begin().OpenArray("devices");
        }

        _unit = _firstUnit;
        if (++_line == 2 * _bauds.Length)
        {
            return End(_foundCount > 0 ? "done" : "nothing answered: check the meter's power, swap A and B, or try scan 11 247", page);
        }

        if (!_json)
        {
            page.Line("Trying " + Baud.ToString() + " baud, parity " + Parity + (_line == 0 ? " (Ctrl-C stops)" : ""));
        }

        return true;
    }

    private bool End(string message, Page page)
    {
        if (_json)
        {
            page.Json.CloseArray().String("message", message).Close();
        }

        page.Line(_json ? "" : "Found " + _foundCount.ToString() + "; " + message);
        return false;
    }

    /// <summary>False if there is no port.</summary>
    private bool Probe(BusLine line, Page page)
    {
        if (_profile < 0)
        {
            // Most meters answer function 3, if only to refuse the address.
            BusResult result = line.Read(_unit, 3, 0, 2);
            _profile = result == BusResult.Ok || result == BusResult.Refused ? 0 : -1;
            _unit += _profile < 0 ? 1 : 0;
            _fitting = "";
            _named = "";
            return result != BusResult.PortDown;
        }

        var meter = new ModbusMeter(line, new MeterSettings { Profile = _profiles[_profile], Unit = _unit }, true);
        bool fits = meter.Poll() && (meter.Map!.Points[RegisterMap.Import]!.ScaleAddress >= 0 || meter.Values[RegisterMap.Import] >= 0)
            && meter.Values[RegisterMap.Power] != RegisterPoint.Invalid;
        _fitting += fits ? " " + _profiles[_profile] : "";
        string? serial = fits ? meter.ReadSerial() : null;
        _named += serial != null && serial.Length > 0 ? " " + _profiles[_profile] : "";
        if (++_profile == _profiles.Length)
        {
            _fitting = _named.Length > 0 ? _named : _fitting;
            Announce(page);
            _profile = -1;
            _found[_unit++] = true;
            _foundCount++;
        }

        return true;
    }

    private void Announce(Page page)
    {
        if (!_json)
        {
            page.Wrap("  unit " + _unit.ToString() + " answers at " + Baud.ToString() + " baud, parity " + Parity + "; "
                + (_fitting.Length == 0 ? "no known profile fits" : "may be:" + _fitting), 4);
            return;
        }

        page.Json.Open(null).Number("unit", _unit).Number("baud", Baud).String("parity", Parity).OpenArray("profiles");
        foreach (string profile in Words.Split(_fitting))
        {
            page.Json.String(null, profile);
        }

        page.Json.CloseArray().Close();
    }
}
