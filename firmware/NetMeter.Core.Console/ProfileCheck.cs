using System.Collections;
using NetMeter.Core.Modbus;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary><c>check</c> starts here: on each meter that answers only zeros, nonsense or refusals, it tries the other profiles.</summary>
internal sealed class ProfileCheck : Report
{
    /// <summary>A device that ignores unknown addresses costs a timeout for each profile.</summary>
    private const long LimitMs = 30_000;

    private readonly Device _device;
    private readonly bool _json;
    private readonly ArrayList _warnings = new();
    private readonly long _untilMs;
    private int _index;
    private BusMeter? _meter;
    private ProfileSearch? _search;
    private Probe? _probe;

    public ProfileCheck(Device device, bool json)
    {
        _device = device;
        _json = json;
        _untilMs = device.Ports.Monotonic.NowMs() + LimitMs;
    }

    public override bool Continue(Page page, long nowMs)
    {
        if (_probe != null && _probe.Result == BusLine.Pending)
        {
            return true;
        }

        // A probe fails only when the settings have changed, and then the search is of no use.
        if (_probe != null && (_probe.Result != BusResult.Ok || _search!.IsDone() || nowMs >= _untilMs))
        {
            Judge(_meter!, _search!);
            _meter = null;
            _search = null;
        }

        Meter?[] meters = _device.Poller.Meters;
        for (; _meter == null && _index < meters.Length; _index++)
        {
            _meter = meters[_index] is BusMeter onBus && IsSuspect(onBus) ? onBus : null;
        }

        if (_meter == null)
        {
            CheckReport.Write(_device, _warnings, _json, page);
            return false;
        }

        _probe = _device.Poller.Lines.Ask(_meter.Settings.Address, _meter.Settings.Unit, _device.Settings);
        if (_probe != null)
        {
            if (_search == null && !_json)
            {
                page.Line("Trying other profiles on the " + _meter.Name + " meter (Ctrl-C stops)");
            }

            _probe.Search = _search ??= new ProfileSearch(_probe.Line, _meter.Settings.Unit);
        }

        return true;
    }

    private static bool ShowsNothing(BusMeter meter) => meter.Settings.Profile != "custom"
        && meter.AnsweredAtMs >= 0 && meter.FailedRounds == 0 && IsNothing(meter.ReadingWh[0]) && IsNothing(meter.ReadingWh[1]);

    private static bool IsNothing(long wh) => wh == 0 || wh == RegisterPoint.Invalid;

    /// <summary>A device that lists SunSpec models has said what it is.</summary>
    private static bool IsSuspect(BusMeter meter) => meter.Modbus.Listing.Length == 0
        && (meter.FailedRounds > 0
            ? meter.Modbus.LastResult == BusResult.Refused && !meter.IsAsleep
            : ShowsNothing(meter) || meter.IsImplausible() || meter.MapCheck.Mismatch);

    private void Judge(BusMeter meter, ProfileSearch search)
    {
        string? ownMap = MeterProfiles.MapOf(meter.Settings.Profile);
        bool fits = false;
        foreach (string profile in Words.Split(search.Likely))
        {
            fits |= ownMap != null && MeterProfiles.MapOf(profile) == ownMap;
        }

        if (!search.IsDone())
        {
            _warnings.Add("The " + meter.Name + " meter may have a wrong profile, and was too slow for trying the others. Use scan.");
        }
        else if (search.IsTelling && !fits)
        {
            _warnings.Add("Likely a wrong profile: the " + meter.Name + " meter answers like:" + search.Likely + ". Set " + meter.Name
                + ".meter, and check again.");
        }
        else if (!search.IsTelling && ownMap != null && ShowsNothing(meter))
        {
            _warnings.Add("The " + meter.Name + " meter shows no energy under any profile. Unless it is new, it needs a custom map.");
        }
    }
}
