using NetMeter.Core.Accounting;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>A meter read by S0 or KYZ pulses. Its running count stands in for the register that it lacks.</summary>
internal sealed class PulseMeter : Meter
{
    /// <summary>After a stall the host hands over its queued edges at once, so this many pulses are plausible in no time.</summary>
    private const long BurstPulses = 128;

    private const long PowerWindowMs = Calendar.MinuteMs;

    private readonly IPulseInputs? _inputs;

    /// <summary>For each flow, what to add to the host's count to get the lifetime count.</summary>
    private readonly long[] _offsets = new long[2];

    private readonly long _saveAtWh;
    private readonly long _burstWh;
    private long _windowFromMs;
    private long _windowNetWh;

    public PulseMeter(int index, Settings settings, IPulseInputs? inputs, Vault vault, long nowMs)
        : base(index, settings, vault)
    {
        _inputs = inputs;
        _windowFromMs = nowMs;
        _burstWh = WhOf(BurstPulses) + 1;

        // The journal is written early enough that what flows until the next poll and during the write stays within the limit.
        _saveAtWh = settings.MaxPulseLossWh - Exact.Min(settings.MaxPulseLossWh / 2, settings.MaxPowerW * 3000 / Calendar.HourMs);
        for (int part = 0; part < FlowCount; part++)
        {
            inputs?.Configure(InputOf(part), Settings.Profile == "kyz", settings.DebounceMs);
            _offsets[part] = Ledger.Channels[FirstFlow + part].Pulses - Exact.Max(0, HostCount(part));
        }
    }

    /// <summary>
    /// At start-up, counts the pulses that only the journal holds. Nothing can be known of those while the board was off.
    /// </summary>
    public void Recover(long nowMs)
    {
        for (int part = 0; part < FlowCount; part++)
        {
            Channel channel = Ledger.Channels[FirstFlow + part];
            RegisterGuard guard = channel.Guard;
            if (!guard.HasBaseline)
            {
                continue;
            }

            // A read that was rolled forward may have moved the baseline past both counts.
            long pulses = Exact.Max(channel.Pulses, Vault.Pulses.Counts[FirstFlow + part]);
            if (WhOf(pulses) < guard.BaselineWh)
            {
                pulses = Exact.ScaleDown(guard.BaselineWh, Settings.PulsesPerMwh, 1000 * Settings.MultiplierMilli);
                pulses += WhOf(pulses) < guard.BaselineWh ? 1 : 0;
            }

            long wh = WhOf(pulses) - guard.BaselineWh;
            if (wh > 0 && !guard.IsUndated && Vault.Pulses.UtcMs != 0)
            {
                long fromUtcMs = Ledger.Intake.Time.UtcOf(guard.ReadAtMs);
                channel.Queue.Add(fromUtcMs, Exact.Max(Vault.Pulses.UtcMs, fromUtcMs + 1), wh, 0);
            }
            else
            {
                channel.UndatedWh += wh;
            }

            _offsets[part] += pulses - channel.Pulses;
            channel.Pulses = pulses;
            channel.BlindUntilMs = nowMs;
            guard.RollForward(wh, nowMs);
        }
    }

    /// <summary>Reads the counts. True if the journal should be written now.</summary>
    public bool Poll(long nowMs, bool powerFailing)
    {
        bool save = false;
        FailedRounds = HostCount(0) < 0 ? 3 : 0;
        for (int part = 0; part < FlowCount; part++)
        {
            long hostCount = HostCount(part);
            if (hostCount < 0)
            {
                continue;
            }

            Channel channel = Ledger.Channels[FirstFlow + part];
            long pulses = Exact.Max(0, hostCount + _offsets[part]);
            AnsweredAtMs = nowMs;
            ReadingWh[part] = WhOf(pulses);
            _windowNetWh += (part == 0 ? 1 : -1) * Take(part, _burstWh, 0, nowMs);
            channel.Pulses = channel.Guard.BaselineWh == ReadingWh[part] ? pulses : channel.Pulses;
            long savedPulses = Vault.Pulses.Counts[FirstFlow + part];
            save |= channel.Pulses != savedPulses && (powerFailing || channel.Guard.BaselineWh - WhOf(savedPulses) >= _saveAtWh);
        }

        EndRead();
        if (nowMs - _windowFromMs >= PowerWindowMs && FailedRounds == 0)
        {
            PowerW = _windowNetWh * Calendar.HourMs / (nowMs - _windowFromMs);
            _windowFromMs = nowMs;
            _windowNetWh = 0;
        }

        return save;
    }

    protected override void Rebased() => Vault.State.PulseGeneration++;

    private int InputOf(int part) => FirstFlow + (Settings.Reversed && FlowCount == 2 ? 1 - part : part);

    private long HostCount(int part) => _inputs == null ? -1 : _inputs.Count(InputOf(part));

    private long WhOf(long pulses) => Exact.ScaleDown(pulses, 1000 * Settings.MultiplierMilli, Settings.PulsesPerMwh);
}
