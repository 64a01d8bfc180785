using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>The net meter or the production meter: takes its readings through the guards and hands the energy to the ledger.</summary>
internal abstract class Meter
{
    public const int Net = 0;
    public const int Production = 1;

    /// <summary>Checkpoints made because a meter looks unwell are at least this far apart.</summary>
    private const long PrecautionMs = 10 * Calendar.MinuteMs;

    public readonly int Index;
    public readonly MeterSettings Settings;

    /// <summary>The last reading of each of its flows, believed or not, or <see cref="RegisterPoint.Invalid"/>.</summary>
    public readonly long[] ReadingWh = { RegisterPoint.Invalid, RegisterPoint.Invalid };

    /// <summary>Energy counted since start-up, for each of its flows.</summary>
    public readonly long[] CountedWh = new long[2];

    /// <summary>Positive for import or production; <see cref="RegisterPoint.Invalid"/> if it is not known.</summary>
    public long PowerW = RegisterPoint.Invalid;

    /// <summary>Readings that were sentinels, negative or implausible.</summary>
    public long InvalidReads;

    public long AnsweredAtMs = -1;
    public int FailedRounds;

    /// <summary>Its flows are <see cref="FirstFlow"/> and, for a net meter with two registers, the next.</summary>
    public readonly int FirstFlow;
    public readonly int FlowCount;

    protected readonly Vault Vault;
    protected readonly Channel[] Channels;
    private readonly int[] _badReads = new int[2];
    private long _precautionAtMs = long.MinValue / 2;

    protected Meter(int index, MeterSettings settings, bool netRegister, long maxPowerW, Vault vault)
    {
        Index = index;
        Settings = settings;
        Vault = vault;
        Channels = vault.State.Ledger.Channels;
        FirstFlow = index == Net ? Flow.Delivered : Flow.Production;
        FlowCount = index == Net && !netRegister ? 2 : 1;
        for (int flow = FirstFlow; flow < FirstFlow + FlowCount; flow++)
        {
            Channels[flow].Enabled = true;
            Channels[flow].Guard.MaxPowerW = maxPowerW;
            Channels[flow].Guard.Signed = netRegister;
        }
    }

    public string Name => Index == Net ? "net" : "production";

    public bool IsSilent() => FailedRounds >= 3 || (FailedRounds > 0 && AnsweredAtMs < 0);

    /// <summary>It answers, but a register that it should have has not been believable for three reads.</summary>
    public bool IsImplausible() => _badReads[0] >= 3 || (_badReads[1] >= 3 && Channels[Flow.Received].Guard.HasBaseline);

    /// <summary>Makes the next reading of each flow a new baseline.</summary>
    public void Forget()
    {
        for (int flow = FirstFlow; flow < FirstFlow + FlowCount; flow++)
        {
            Channels[flow].Guard.Forget();
        }

        Vault.State.Serials[Index] = string.Empty;
    }

    /// <summary>Saves the energy so far: a meter that is being reset or swapped would not give it again after a power cut.</summary>
    public void TakePrecaution(long nowMs)
    {
        if (Vault.State.Ledger.Changed && nowMs - _precautionAtMs >= PrecautionMs)
        {
            _precautionAtMs = nowMs;
            Vault.CheckpointDue = true;
        }
    }

    /// <summary>Takes <see cref="ReadingWh"/> of one of its flows. Returns the energy counted, negative if a net register fell.</summary>
    protected long Take(int part, long resolutionWh, long modulusWh, long nowMs)
    {
        RegisterGuard guard = Channels[FirstFlow + part].Guard;
        long readingWh = ReadingWh[part];
        if (readingWh < 0 && (readingWh == RegisterPoint.Invalid || !guard.Signed))
        {
            Reject(part, guard.BaselineWh, nowMs);
            return 0;
        }

        bool downtimeUnknown = guard.DowntimeUnknown;
        Verdict verdict = guard.Offer(readingWh, resolutionWh, modulusWh, nowMs);
        if (verdict == Verdict.SetAside)
        {
            Vault.State.Ledger.Changed |= guard.RunLength < RegisterGuard.RunNeeded;
            Reject(part, readingWh, nowMs);
            return 0;
        }

        _badReads[part] = 0;
        if (verdict == Verdict.Counted)
        {
            return guard.StepWh == 0 ? 0 : Count(part, downtimeUnknown);
        }

        Rebase(part, verdict);
        return 0;
    }

    /// <summary>Call after a baseline has started or moved.</summary>
    protected virtual void Rebased()
    {
    }

    private void Rebase(int part, Verdict verdict)
    {
        RegisterGuard guard = Channels[FirstFlow + part].Guard;
        string flow = guard.Signed ? "net" : Flow.Name(FirstFlow + part);
        Rebased();
        if (verdict == Verdict.First)
        {
            Vault.State.Events.Raise(EventCode.BaselineSet, flow, 0, guard.BaselineWh);
            return;
        }

        Vault.State.Events.Raise(EventCode.BaselineMoved, flow, guard.MovedFromWh, guard.RunFirstWh);
        Vault.State.Ledger.Flags |= ReadFlags.BaselineMoved;
        Count(part, false);

        // The meter has shown that it counts again, so its other register need not move before it is believed too.
        RegisterGuard other = Channels[1 - part].Guard;
        if (FlowCount == 2 && other.RunLength >= RegisterGuard.RunNeeded - 1)
        {
            Rebase(1 - part, other.ConfirmRun());
        }
    }

    private void Reject(int part, long readingWh, long nowMs)
    {
        Channel channel = Channels[FirstFlow + part];
        InvalidReads++;
        if (_badReads[part] == 0 && channel.Guard.HasBaseline)
        {
            Vault.State.Events.RaiseRecurring(EventCode.InvalidRead, Flow.Name(FirstFlow + part), channel.Guard.BaselineWh, readingWh);
            TakePrecaution(nowMs);
        }

        _badReads[part] += _badReads[part] < 3 ? 1 : 0;
    }

    private long Count(int part, bool downtimeUnknown)
    {
        Ledger ledger = Vault.State.Ledger;
        Channel source = Channels[FirstFlow + part];
        RegisterGuard guard = source.Guard;
        long stepWh = guard.StepWh;
        part = stepWh < 0 ? 1 : part;
        long wh = stepWh < 0 ? -stepWh : stepWh;
        Channel target = Channels[FirstFlow + part];
        BillingClock clock = Vault.Clock;
        CountedWh[part] += wh;
        ledger.Changed = true;
        if (wh == 0 || (downtimeUnknown && source.BaselineUtcMs == 0))
        {
            target.UndatedWh += wh;
        }
        else if (clock.IsSet)
        {
            long closeUtcMs = ledger.Closing == null ? 0 : ledger.Closing.ToUtcMs;
            target.Queue.Add(guard.StepFromMs + clock.OffsetMs, guard.BaselineAtMs + clock.OffsetMs, wh, 0, closeUtcMs);
        }
        else if (downtimeUnknown)
        {
            target.Queue.Add(source.BaselineUtcMs, guard.BaselineAtMs, wh, SpanQueue.ToIsUptime);
        }
        else
        {
            target.Queue.Add(guard.StepFromMs, guard.BaselineAtMs, wh, SpanQueue.FromIsUptime | SpanQueue.ToIsUptime);
        }

        return stepWh;
    }
}
