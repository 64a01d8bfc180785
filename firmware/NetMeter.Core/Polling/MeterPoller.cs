using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>When the meters are read. Rounds fall on the poll period and on every quarter-hour, and each line keeps its own pace.</summary>
internal sealed class MeterPoller
{
    private const long PulsePollMs = 1000;

    /// <summary>The net meter, then the production sources; null where there is none.</summary>
    public readonly Meter?[] Meters;

    public readonly Lines Lines;

    private readonly DevicePorts _ports;
    private readonly Vault _vault;
    private readonly BillingClock _clock;
    private readonly PulseMeter?[] _onPulses = new PulseMeter?[2];
    private UtilityMeter? _utility;
    private Settings _settings;
    private long _nextRoundMs;
    private long _nextPulsesMs;

    public MeterPoller(DevicePorts ports, Vault vault, BillingClock clock, long nowMs)
    {
        _ports = ports;
        _vault = vault;
        _clock = clock;
        _settings = vault.Config.Current.Settings;
        Meters = new Meter?[_settings.Meters.Length];
        Lines = new Lines(ports);
        Configure(_settings, nowMs);
        _onPulses[Meter.Net]?.Recover(nowMs);
        _onPulses[Meter.Production]?.Recover(nowMs);
    }

    public long DueMs()
    {
        long dueMs = Exact.Min(Exact.Min(_nextPulsesMs, _nextRoundMs), _utility == null ? long.MaxValue : _utility.DueMs);
        foreach (LineTurns turns in Lines.All)
        {
            dueMs = Exact.Min(dueMs, turns.DueMs);
        }

        return dueMs;
    }

    /// <summary>Starts a round at the next tick, in which every meter is tried.</summary>
    public void ReadNow()
    {
        _nextRoundMs = 0;
        _nextPulsesMs = _nextPulsesMs == long.MaxValue ? _nextPulsesMs : 0;
    }

    public void Configure(Settings settings, long nowMs)
    {
        PollPulses(nowMs, false);
        _settings = settings;
        Lines.Clear(settings);
        _utility?.Stop();
        _vault.State.Ledger.DisableAll();
        for (int index = 0; index < Meters.Length; index++)
        {
            MeterSettings? meter = settings.Meters[index];
            NoticeChange(index, meter == null ? 0 : Crc32.Of(meter.Signature()));
            Meters[index] = null;
            if (meter != null && meter.IsModbus())
            {
                LineTurns turns = Lines.To(meter.Address, settings);
                var onBus = new BusMeter(index, settings, turns.Line, _vault);
                turns.Add(new MeterTurn(onBus, _vault, _clock));
                Meters[index] = onBus;
            }
            else if (meter != null && meter.IsPulse())
            {
                Meters[index] = new PulseMeter(index, settings, _ports.Pulses, _vault, nowMs);
            }
            else if (meter != null && meter.IsPresent())
            {
                Meters[index] = new UtilityMeter(settings, _ports.UtilityMeter, _vault, nowMs);
            }
        }

        _utility = Meters[Meter.Net] as UtilityMeter;
        _onPulses[Meter.Net] = Meters[Meter.Net] as PulseMeter;
        _onPulses[Meter.Production] = Meters[Meter.Production] as PulseMeter;
        _nextPulsesMs = settings.Net.IsPulse() || settings.Production.IsPulse() ? 0 : long.MaxValue;
        Lines.DropUnused(long.MaxValue);
        ReadNow();
    }

    /// <summary>Closes every connection. Nothing may be called after it.</summary>
    public void Stop()
    {
        Lines.Clear(_settings);
        Lines.DropUnused(long.MaxValue);
    }

    public void Tick(long nowMs)
    {
        if (nowMs >= _nextPulsesMs)
        {
            _nextPulsesMs = Next(nowMs, PulsePollMs);
            PollPulses(nowMs, false);
        }

        _utility?.Tick(nowMs);
        bool isAskedFor = _nextRoundMs == 0;
        bool isRound = nowMs >= _nextRoundMs;
        _nextRoundMs = isRound ? Next(nowMs, _settings.PollMs) : _nextRoundMs;
        foreach (LineTurns turns in Lines.All)
        {
            if (isRound)
            {
                turns.CallRound(isAskedFor ? long.MaxValue : _nextRoundMs);
            }

            // A reply can come at any moment, so a line with work is looked at on every tick.
            if (turns.DueMs != long.MaxValue)
            {
                turns.Tick(_settings);
            }
        }

        if (Lines.All.Length > 1)
        {
            Lines.DropUnused(nowMs);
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
            && !_vault.Pulses.Save(_clock.UtcMs(nowMs)))
        {
            _vault.Report(false, nowMs);
        }
    }

    /// <summary>The next multiple of a period in billing time, or the next quarter-hour if that is sooner.</summary>
    private long Next(long nowMs, long periodMs)
    {
        long intoIntervalMs = (nowMs + _clock.OffsetMs) % Calendar.IntervalMs;
        long aheadMs = periodMs - (intoIntervalMs % periodMs);
        return nowMs + (intoIntervalMs + aheadMs > Calendar.IntervalMs ? Calendar.IntervalMs - intoIntervalMs : aheadMs);
    }

    /// <summary>A meter that is now read in another way starts afresh.</summary>
    private void NoticeChange(int index, long signatureCrc)
    {
        DeviceState state = _vault.State;
        if (signatureCrc == state.MeterCrc[index])
        {
            return;
        }

        state.MeterCrc[index] = signatureCrc;
        state.Serials[index] = string.Empty;
        state.PulseGeneration += index < _onPulses.Length ? 1 : 0;
        state.Ledger.DropBaselines(index);
        state.Events.NeedsCommit = true;
        for (int flow = 2 * index; flow < Flow.Count && flow < (2 * index) + 2; flow++)
        {
            state.Ledger.Channels[flow].Pulses = 0;
            _vault.Pulses.Counts[flow] = 0;
        }
    }
}
