using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>One Modbus meter's part in a round: its values, then its serial number if need be; and what its silence means.</summary>
internal sealed class MeterTurn
{
    public const int Attempts = 3;

    private const int RoundsForSilence = 3;

    /// <summary>An inverter that shows less than this may be about to switch off, as at dusk or under snow.</summary>
    private const long DuskW = 200;

    /// <summary>No night is longer.</summary>
    private const long NightMs = 20 * Calendar.HourMs;

    public readonly BusMeter Meter;

    /// <summary>In this round.</summary>
    public int AttemptsLeft;

    /// <summary>When its last attempt ended.</summary>
    public long TriedAtMs;

    private readonly Vault _vault;
    private readonly BillingClock _clock;

    /// <summary>How many times the serial number has been asked for in this attempt, the request under way included.</summary>
    private int _serialReads;

    private string? _serial;
    private long _lastPowerW = RegisterPoint.Invalid;
    private long _wakeByMs;
    private bool _isLoggedSilent;

    public MeterTurn(BusMeter meter, Vault vault, BillingClock clock)
    {
        Meter = meter;
        _vault = vault;
        _clock = clock;
    }

    /// <summary>Goes on with an attempt. False while a request is pending.</summary>
    public bool Step(IMonotonicClock clock)
    {
        BusMeter meter = Meter;
        ModbusMeter modbus = meter.Modbus;
        if (_serialReads == 0)
        {
            if (!modbus.Poll())
            {
                return !modbus.IsWaiting && Miss(clock.NowMs());
            }

            if (!meter.WantsSerial(modbus.ReadAtMs))
            {
                return Take(false, null);
            }

            // The request for the power may have failed, and then the line is being kept quiet.
            if (modbus.LastResult != BusResult.Ok && modbus.LastResult != BusResult.Refused)
            {
                return Take(true, null);
            }

            _serialReads = 1;
        }

        string? serial = modbus.ReadSerial();
        if (modbus.IsWaiting)
        {
            return false;
        }

        // A new serial number means another meter, so it is believed only when it comes twice.
        if (_serialReads == 1 && serial != null && serial.Length > 0 && serial != meter.KnownSerial())
        {
            _serial = serial;
            _serialReads = 2;
            return Step(clock);
        }

        return Take(true, _serialReads == 1 || serial == _serial ? serial : null);
    }

    /// <summary>The meter gave no reading in this round.</summary>
    public void FailRound(long nowMs)
    {
        BusMeter meter = Meter;
        meter.TakePrecaution(nowMs);
        meter.Modbus.ForgetLayout();
        _wakeByMs = ++meter.FailedRounds > 1 ? _wakeByMs : MaySleep(nowMs) ? nowMs + NightMs : 0;
        meter.IsAsleep = nowMs < _wakeByMs;
        if (meter.FailedRounds >= RoundsForSilence && !meter.IsAsleep && !_isLoggedSilent)
        {
            _isLoggedSilent = true;
            _vault.State.Events.RaiseRecurring(EventCode.MeterSilent, meter.Name + ", " + meter.Cause(), 0, 0);
        }
    }

    private bool Take(bool serialAsked, string? serial)
    {
        BusMeter meter = Meter;
        meter.Take(TriedAtMs = meter.Modbus.ReadAtMs, serialAsked, serial);
        _lastPowerW = meter.PowerW == RegisterPoint.Invalid ? 0 : meter.PowerW;
        _serial = null;
        _serialReads = AttemptsLeft = meter.FailedRounds = 0;
        meter.IsAsleep = false;
        if (_isLoggedSilent)
        {
            _isLoggedSilent = false;
            _vault.State.Events.RaiseRecurring(EventCode.MeterBack, meter.Name, 0, 0);
        }

        return true;
    }

    private bool Miss(long nowMs)
    {
        TriedAtMs = nowMs;
        Meter.Miss();
        if (--AttemptsLeft == 0)
        {
            FailRound(nowMs);
        }

        return true;
    }

    /// <summary>
    /// Many inverters run on their panels' power alone. One that has been read before may sleep if it was fading when it fell silent,
    /// or if it may be dark. A wired meter runs on the mains, and never sleeps.
    /// </summary>
    private bool MaySleep(long nowMs)
    {
        long utcMs = _clock.UtcMs(nowMs);
        long hour = _vault.Config.Current.Tariff.Zone.ToLocalMs(utcMs) % Calendar.DayMs / Calendar.HourMs;
        return Meter.Index != Polling.Meter.Net && Meter.Guards[0].HasBaseline
            && (Meter.Settings.Address != null || Meter.Settings.Profile == MeterProfiles.SunSpec
                || MeterProfiles.IsForProductionOnly(Meter.Settings.Profile))
            && ((_lastPowerW != RegisterPoint.Invalid && Exact.Abs(_lastPowerW) < DuskW) || (utcMs != 0 && (hour >= 16 || hour < 9)));
    }
}
