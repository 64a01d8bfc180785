using NetMeter.Core.Configuration;
using NetMeter.Core.Modbus;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Terminal;

/// <summary>
/// The <c>scan</c> command, on the RS-485 line or at one host. The poller asks one probe at a time, between polls. Any reply shows a
/// device, even a refusal; each profile is then tried on it.
/// </summary>
internal sealed class ScanReport : Report
{
    /// <summary>The likeliest first. Each is tried with no parity and with even parity.</summary>
    private const string Bauds = "9600 19200 2400 4800 38400 1200";

    /// <summary>Beside the low ones: Huawei's own Wi-Fi, SMA's SunSpec, Fronius's meters, and "the host itself".</summary>
    private const string NetworkUnits = "1 2 3 4 5 6 7 8 9 10 0 126 200 201 240 247 255";

    private const int TimeoutMs = 250;

    private readonly Device _device;
    private readonly bool _json;
    private readonly MeterAddress? _address;
    private readonly string[] _bauds = Words.Split(Bauds);

    /// <summary>The units to try; -1 once one has been found.</summary>
    private readonly short[] _units;
    private int _foundCount;
    private int _pass = -1;
    private int _at;
    private Probe? _probe;

    /// <summary>Null while the unit has not answered.</summary>
    private ProfileSearch? _search;

    public ScanReport(Device device, string[] arguments, bool json)
    {
        _device = device;
        _json = json;
        int first = arguments.Length > 0 && (arguments[0].IndexOf(':') >= 0 || arguments[0].IndexOf('.') >= 0) ? 1 : 0;
        _address = first == 1 ? MeterAddress.Parse(arguments[0]) : device.Ports.SerialBus == null && device.Ports.Bus == null
            ? device.Settings.Net.Address ?? device.Settings.Production.Address
            : null;
        Refuse(_address != null && !_address.IsModbus(), "scan looks for Modbus devices: give tcp://HOST:PORT or rtu+tcp://HOST:PORT");
        Refuse(arguments.Length - first > 2, "write: scan [ADDRESS] [FIRST-UNIT [LAST-UNIT]] [json]");
        string[] usual = Words.Split(NetworkUnits);
        bool isRange = arguments.Length > first;
        int most = _address == null ? 247 : 255;
        int from = isRange ? Numbers.ParseInt(arguments[first], _address == null ? 1 : 0, most) : 1;
        int to = isRange ? Numbers.ParseInt(arguments[arguments.Length - 1], from, most) : _address == null ? 10 : usual.Length;
        _units = new short[to - from + 1];
        for (int i = 0; i < _units.Length; i++)
        {
            _units[i] = (short)(isRange ? from + i : Numbers.ParseInt(usual[i], 0, 255));
        }

        _at = _units.Length;
    }

    private int Baud => Numbers.ParseInt(_bauds[_pass / 2], 300, 115_200);

    private string Parity => _pass % 2 == 0 ? "none" : "even";

    private string Place => _address != null ? _address.ToString() : Baud.ToString() + " baud, parity " + Parity;

    public override bool Continue(Page page, long nowMs)
    {
        if (_probe != null)
        {
            return _probe.Result == BusLine.Pending || Judge(_probe, page);
        }

        if (_at == _units.Length)
        {
            return NextPass(page);
        }

        if (_units[_at] < 0)
        {
            _at++;
        }
        else if ((_probe = _device.Poller.Lines.Ask(_address, _units[_at], _device.Settings)) != null)
        {
            _probe.Baud = Baud;
            _probe.Parity = (BusParity)(_pass % 2);
            _probe.TimeoutMs = WaitMs();
            _probe.Search = _search;
        }

        return true;
    }

    /// <summary>A slow meter gets the whole of bus.timeout-ms where one is likely: on the line that is set, or once it answered.</summary>
    private int WaitMs()
    {
        Settings settings = _device.Settings;
        bool isLikely = _search != null || _address != null || (Baud == settings.BusBaud && (BusParity)(_pass % 2) == settings.BusParity);
        return (int)Exact.Max(TimeoutMs * (Baud < 4800 ? 2 : 1), isLikely ? settings.BusTimeoutMs : 0);
    }

    private bool NextPass(Page page)
    {
        if (_json && _pass < 0)
        {
            page.Json.Begin().OpenArray("devices");
        }

        _at = 0;
        if (++_pass == (_address == null ? 2 * _bauds.Length : 1))
        {
            return End(
                _foundCount > 0 ? "done"
                : _address == null ? "nothing answered: check the meter's power, swap A and B, or try scan 11 247"
                : "nothing answered: check the port, or try " + (_address.Scheme == MeterAddress.Tcp ? "rtu+" : "") + "tcp://",
                page);
        }

        if (!_json)
        {
            page.Line("Trying " + Place + (_pass == 0 ? " (Ctrl-C stops)" : ""));
        }

        return true;
    }

    private bool End(string message, Page page)
    {
        if (_json)
        {
            page.Json.CloseArray().String("message", message).Close();
        }

        page.Wrap(_json ? "" : "Found " + _foundCount.ToString() + "; " + message, 2);
        return false;
    }

    /// <summary>False if the scan cannot go on.</summary>
    private bool Judge(Probe probe, Page page)
    {
        _probe = null;
        BusLine line = probe.Line;
        BusResult result = probe.Result;
        if (_search == null)
        {
            _search = result == BusResult.Ok || result == BusResult.Refused ? new ProfileSearch(line, _units[_at]) : null;
            _at += _search == null ? 1 : 0;
            return !line.IsOutOfReach(result)
                || End(_address == null ? "there is no serial port for the bus" : line.Cause(result) + ". " + line.Advice(result), page);
        }

        if (result != BusResult.Ok)
        {
            return End("stopped, as the settings have changed", page);
        }

        if (_search.IsDone())
        {
            Announce(_search.Likely, page);
            _search = null;
            _units[_at++] = -1;
            _foundCount++;
        }

        return true;
    }

    private void Announce(string likely, Page page)
    {
        if (!_json)
        {
            page.Wrap("  unit " + _units[_at].ToString() + " answers at " + Place + "; "
                + (likely.Length == 0 ? "no known profile fits" : "may be:" + likely), 4);
            return;
        }

        page.Json.Open(null).Number("unit", _units[_at]);
        _ = _address != null ? page.Json.String("address", Place) : page.Json.Number("baud", Baud).String("parity", Parity);
        page.Json.OpenArray("profiles");
        foreach (string profile in Words.Split(likely))
        {
            page.Json.String(null, profile);
        }

        page.Json.CloseArray().Close();
    }
}
