using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>The net meter or a production source: offers its readings to its guards.</summary>
internal abstract class Meter
{
    public const int Net = 0;

    /// <summary>The first production source. Up to three more follow it.</summary>
    public const int Production = 1;

    private const int BadReadsForFault = 3;

    /// <summary>Checkpoints made because a meter looks unwell are at least this far apart.</summary>
    private const long PrecautionMs = 10 * Calendar.MinuteMs;

    public readonly int Index;
    public readonly MeterSettings Settings;

    /// <summary>The last reading of each of its flows, believed or not, or <see cref="RegisterPoint.Invalid"/>.</summary>
    public readonly long[] ReadingWh = { RegisterPoint.Invalid, RegisterPoint.Invalid };

    /// <summary>One for each of its flows.</summary>
    public readonly RegisterGuard[] Guards;

    /// <summary>Positive for import or production; <see cref="RegisterPoint.Invalid"/> if it is not known.</summary>
    public long PowerW = RegisterPoint.Invalid;

    /// <summary>Readings that were sentinels, negative or implausible.</summary>
    public long InvalidReads;

    public long AnsweredAtMs = -1;
    public int FailedRounds;

    /// <summary>It is an inverter that gives no answer at a time when it may have switched itself off, which is no fault.</summary>
    public bool IsAsleep;

    /// <summary>Its flows are <see cref="FirstFlow"/> and, for a net meter with two registers, the next.</summary>
    public readonly int FirstFlow;
    public readonly int FlowCount;

    protected readonly Vault Vault;
    protected readonly Ledger Ledger;
    private readonly int[] _badReads = new int[2];
    private long _precautionAtMs = long.MinValue / 2;

    protected Meter(int index, Settings settings, Vault vault)
    {
        bool netRegister = index == Net && settings.Terms.NetRegister;
        Index = index;
        Settings = settings.Meters[index]!;
        Vault = vault;
        Ledger = vault.State.Ledger;
        FirstFlow = index == Net ? Flow.Delivered : Flow.Production;
        FlowCount = index == Net && !netRegister ? 2 : 1;
        Guards = new RegisterGuard[FlowCount];
        for (int part = 0; part < FlowCount; part++)
        {
            RegisterGuard guard = Guards[part] = Ledger.Guard(Ledger.FirstGuardOf(index) + part);
            guard.Enabled = true;
            guard.Limits.MaxPowerW = settings.MaxPowerW;
            guard.Limits.PollMs = settings.PollMs;
            guard.Limits.Signed = netRegister;
            guard.Limits.IsOwnCount = Settings.IsPulse();
        }

        if (index == Net)
        {
            Ledger.Intake.SetNetting(FlowCount == 2 && Settings.NetsPhases);
        }
    }

    public string Name => Index == Net ? "net" : Intake.NameOf(Guards[0]);

    public bool IsSilent() => !IsAsleep && (FailedRounds >= 3 || (FailedRounds > 0 && AnsweredAtMs < 0));

    /// <summary>Why it is silent, and what to do, in sentences.</summary>
    public virtual string Silence() => "The meter is set to pulses, but this board has no such input wired. Check the pin map.";

    /// <summary>It answers, but a register that it should have has not been believable for three reads.</summary>
    public bool IsImplausible() => _badReads[0] >= BadReadsForFault || (_badReads[1] >= BadReadsForFault && Guards[1].HasBaseline);

    /// <summary>A register that stands still while the meter's own power says that it should not, or null.</summary>
    public RegisterGuard? StuckGuard() => Guards[0].Trace.IsStuck ? Guards[0] : Guards[FlowCount - 1].Trace.IsStuck ? Guards[1] : null;

    /// <summary>Empty if the meter has not given one.</summary>
    public string KnownSerial() => Vault.State.Serials[Index];

    /// <summary>Makes the next reading of each flow a new baseline.</summary>
    public virtual void Forget()
    {
        Ledger.DropBaselines(Index);
        Vault.State.Serials[Index] = string.Empty;
    }

    /// <summary>Saves the energy so far: a meter that is being reset or swapped would not give it again after a power cut.</summary>
    public void TakePrecaution(long nowMs)
    {
        if (Ledger.Changed && nowMs - _precautionAtMs >= PrecautionMs)
        {
            _precautionAtMs = nowMs;
            Vault.CheckpointDue = true;
        }
    }

    /// <summary>The meter did not answer.</summary>
    public virtual void Miss()
    {
        PowerW = RegisterPoint.Invalid;
        Guards[0].Missed = Guards[FlowCount - 1].Missed = true;
    }

    /// <summary>Offers <see cref="ReadingWh"/> of one of its flows. Returns what the register gained by it.</summary>
    /// <param name="part">Which of its flows.</param>
    /// <param name="resolutionWh">The size of the register's step.</param>
    /// <param name="modulusWh">Where it wraps, or 0.</param>
    /// <param name="atMs">When the reading was true. A meter's history is offered oldest first, with <see cref="PowerW"/> unknown.</param>
    protected long Take(int part, long resolutionWh, long modulusWh, long atMs)
    {
        RegisterGuard guard = Guards[part];
        long readingWh = ReadingWh[part];
        if (readingWh < 0 && !IsNumber(part))
        {
            guard.Missed = true;
            Reject(part, guard.BaselineWh, atMs);
            return 0;
        }

        guard.Limits.ResolutionWh = resolutionWh;
        guard.Limits.ModulusWh = modulusWh;
        long beforeWh = guard.TotalWh;
        int moves = Ledger.Intake.Moves;
        long powerW = PowerW == RegisterPoint.Invalid ? 0 : part == 1 || (PowerW < 0 && guard.Limits.Signed) ? -PowerW : PowerW;
        Verdict verdict = guard.Offer(readingWh, powerW, atMs);
        if (verdict == Verdict.SetAside)
        {
            Reject(part, readingWh, atMs);
        }
        else
        {
            _badReads[part] = 0;
        }

        if (Ledger.Intake.Moves != moves)
        {
            Rebased();
            if (FlowCount == 2 && guard.HasJustFallen())
            {
                Guards[1 - part].FollowReset();
            }
        }

        return guard.TotalWh - beforeWh;
    }

    /// <summary>Call with <see cref="ReadingWh"/> set, before it is taken. A changed serial number is another meter.</summary>
    protected void NoteSerial(string serial)
    {
        string known = KnownSerial();
        bool differs = serial.Length > 0 && serial != known;
        if (differs && known.Length > 0)
        {
            long readingWh = ReadingWh[0] == RegisterPoint.Invalid ? 0 : ReadingWh[0];
            string detail = (Index == Net ? "net " : "pv ") + Tail(known) + " to " + Tail(serial);
            Vault.State.Events.Raise(EventCode.MeterSwapped, detail, Guards[0].BaselineWh, readingWh);
            Ledger.Flags |= ReadFlags.BaselineMoved;
            Forget();
        }

        Vault.State.Serials[Index] = differs ? serial : known;
        Vault.State.Events.NeedsCommit |= differs;
    }

    /// <summary>False for a sentinel, a NaN, or a negative reading of a register that only counts up.</summary>
    protected bool IsNumber(int part) => ReadingWh[part] >= 0 || (Guards[part].Limits.Signed && ReadingWh[part] != RegisterPoint.Invalid);

    /// <summary>Call when each of its flows has been taken.</summary>
    protected void EndRead()
    {
        if (Ledger.Intake.Netting != null && Index == Net)
        {
            Ledger.Intake.FlushNetting(false);
        }
    }

    /// <summary>Called after a baseline has started or moved.</summary>
    protected virtual void Rebased()
    {
    }

    private static string Tail(string serial) => Words.From(serial, (int)Exact.Max(0, serial.Length - 20));

    private void Reject(int part, long readingWh, long nowMs)
    {
        InvalidReads++;
        if (_badReads[part] == 0 && Guards[part].HasBaseline)
        {
            Ledger.Intake.NoteInvalid(Guards[part], readingWh);
            TakePrecaution(nowMs);
        }

        _badReads[part] += _badReads[part] < BadReadsForFault ? 1 : 0;
    }
}
