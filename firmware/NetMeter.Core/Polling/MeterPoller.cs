using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>
/// When each meter is read. Rounds fall on the poll period and on every quarter-hour. In a round healthy meters go first; one that
/// fails is retried after the others, and one that has been silent gets a single try, so that it cannot hold the others up.
/// </summary>
internal sealed class MeterPoller
{
    private const int Attempts = 3;
    private const long PulsePollMs = 1000;

    /// <summary>If a try of a silent meter cannot end before the next round, it gets one only this often.</summary>
    private const long CrowdedTryMs = 30_000;

    /// <summary>The net meter and the production meter; null where there is none.</summary>
    public readonly Meter?[] Meters = new Meter?[2];

    public readonly BusLine Line;

    private readonly DevicePorts _ports;
    private readonly Vault _vault;
    private readonly PulseMeter?[] _onPulses = new PulseMeter?[2];
    private BusMeter? _net;
    private BusMeter? _production;
    private Settings _settings;
    private long _nextRoundMs;
    private long _nextPulsesMs;
    private long _nextCrowdedTryMs;
    private bool _roundOpen;
    private BusMeter? _lastPolled;

    public MeterPoller(DevicePorts ports, Vault vault, long nowMs)
    {
        _ports = ports;
        _vault = vault;
        _settings = vault.Config.Current.Settings;
        Line = BusLine.Serial(ports);
        Configure(_settings, nowMs);
        _onPulses[Meter.Net]?.Recover(nowMs);
        _onPulses[Meter.Production]?.Recover(nowMs);
    }

    public long DueMs() =>
        Exact.Min(_nextPulsesMs, _roundOpen || Line.QuietUntilMs > _nextRoundMs ? Line.QuietUntilMs : _nextRoundMs);

    /// <summary>Whether the bus may be used for something else without delaying a poll that is due.</summary>
    public bool IsBusFree(long nowMs) => !_roundOpen && nowMs >= Line.QuietUntilMs && nowMs < _nextRoundMs;

    /// <summary>Starts a round at the next tick, in which every meter is tried.</summary>
    public void ReadNow()
    {
        _nextRoundMs = 0;
        _nextCrowdedTryMs = 0;
        _nextPulsesMs = _nextPulsesMs == long.MaxValue ? _nextPulsesMs : 0;
    }

    public void Configure(Settings settings, long nowMs)
    {
        PollPulses(nowMs, false);
        _settings = settings;
        RestoreLine();
        DeviceState state = _vault.State;
        state.Ledger.DisableAll();
        for (int index = 0; index < Meters.Length; index++)
        {
            MeterSettings meter = index == Meter.Net ? settings.Net : settings.Production;
            long crc = Crc32.Of(meter.Signature());
            if (crc != state.MeterCrc[index])
            {
                state.MeterCrc[index] = crc;
                state.Serials[index] = string.Empty;
                state.PulseGeneration++;
                state.Ledger.DropBaselines(index);
                state.Events.NeedsCommit = true;
                for (int flow = 2 * index; flow < Flow.Count && flow < (2 * index) + 2; flow++)
                {
                    state.Ledger.Channels[flow].Pulses = 0;
                    _vault.Pulses.Counts[flow] = 0;
                }
            }

            _onPulses[index] = meter.IsPulse() ? new PulseMeter(index, settings, _ports.Pulses, _vault, nowMs) : null;
            Meters[index] = meter.IsModbus() ? new BusMeter(index, settings, Line, _vault) : _onPulses[index];
        }

        _net = Meters[Meter.Net] as BusMeter;
        _production = Meters[Meter.Production] as BusMeter;
        _nextPulsesMs = settings.Net.IsPulse() || settings.Production.IsPulse() ? 0 : long.MaxValue;
        ReadNow();
    }

    public void RestoreLine() =>
        Line.Configure(_settings.BusBaud, _settings.BusParity, _settings.BusStopBits, _settings.BusTimeoutMs, _settings.BusPauseMs);

    public void Tick(long nowMs)
    {
        if (nowMs >= _nextPulsesMs)
        {
            _nextPulsesMs = Next(nowMs, PulsePollMs);
            PollPulses(nowMs, false);
        }

        if (nowMs < Line.QuietUntilMs)
        {
            return;
        }

        if (nowMs >= _nextRoundMs)
        {
            _nextRoundMs = Next(nowMs, _settings.PollMs);
            _roundOpen = true;
            GrantAttempts(_net, _production, nowMs);
            GrantAttempts(_production, _net, nowMs);
        }

        while (_roundOpen && nowMs >= Line.QuietUntilMs)
        {
            BusMeter? meter = NextInTurn();
            _roundOpen = meter != null;
            if (meter != null)
            {
                Poll(meter, Exact.Max(nowMs, Line.SendAtMs));
                nowMs = _ports.Monotonic.NowMs();
            }
        }
    }

    /// <param name="nowMs">The monotonic time.</param>
    /// <param name="powerFailing">Every pulse counted is saved at once.</param>
    public void PollPulses(long nowMs, bool powerFailing)
    {
        bool save = false;
        foreach (PulseMeter? meter in _onPulses)
        {
            save |= meter != null && meter.Poll(nowMs, powerFailing);
        }

        // A journal is void without the checkpoint that holds its generation.
        if (save && (powerFailing || nowMs >= _vault.RetryAtMs()) && (!_vault.State.Events.NeedsCommit || _vault.Save(nowMs))
            && !_vault.Pulses.Save(_vault.Clock.UtcMs(nowMs)))
        {
            _vault.Report(false, nowMs);
        }
    }

    /// <summary>The next multiple of a period in billing time, or the next quarter-hour if that is sooner.</summary>
    private long Next(long nowMs, long periodMs)
    {
        long intoIntervalMs = (nowMs + _vault.Clock.OffsetMs) % Calendar.IntervalMs;
        long aheadMs = periodMs - (intoIntervalMs % periodMs);
        return nowMs + (intoIntervalMs + aheadMs > Calendar.IntervalMs ? Calendar.IntervalMs - intoIntervalMs : aheadMs);
    }

    private void GrantAttempts(BusMeter? meter, BusMeter? other, long nowMs)
    {
        if (meter == null)
        {
            return;
        }

        if (meter.AttemptsLeft > 0 && meter.AttemptsLeft < Attempts && meter.FailedRounds == 0)
        {
            EndFailedRound(meter, nowMs);
        }

        meter.AttemptsLeft = meter.FailedRounds == 0 ? Attempts : MayTrySilent(other, nowMs) ? 1 : 0;
    }

    private bool MayTrySilent(BusMeter? other, long nowMs)
    {
        if (other == null || other.FailedRounds > 0 || nowMs + Line.SilenceCostMs() <= _nextRoundMs)
        {
            return true;
        }

        bool due = nowMs >= _nextCrowdedTryMs;
        _nextCrowdedTryMs = due ? nowMs + CrowdedTryMs : _nextCrowdedTryMs;
        return due;
    }

    /// <summary>The meter with the most attempts left; of two silent ones, they take turns.</summary>
    private BusMeter? NextInTurn()
    {
        int netLeft = _net == null ? 0 : _net.AttemptsLeft;
        int productionLeft = _production == null ? 0 : _production.AttemptsLeft;
        return netLeft > productionLeft ? _net
            : productionLeft == 0 ? null
            : netLeft < productionLeft || (netLeft == 1 && _lastPolled == _net) ? _production
            : _net;
    }

    private void Poll(BusMeter meter, long nowMs)
    {
        _lastPolled = meter;
        bool wasSilent = meter.FailedRounds >= 3;
        if (meter.Poll(nowMs))
        {
            meter.AttemptsLeft = 0;
            meter.FailedRounds = 0;
            if (wasSilent)
            {
                _vault.State.Events.RaiseRecurring(EventCode.MeterBack, meter.Name, 0, 0);
            }
        }
        else if (--meter.AttemptsLeft == 0)
        {
            EndFailedRound(meter, nowMs);
        }
    }

    private void EndFailedRound(BusMeter meter, long nowMs)
    {
        meter.TakePrecaution(nowMs);
        meter.Modbus.ForgetLayout();
        if (++meter.FailedRounds == 3)
        {
            _vault.State.Events.RaiseRecurring(EventCode.MeterSilent, meter.Name + ", " + meter.Cause(), 0, 0);
        }
    }
}
