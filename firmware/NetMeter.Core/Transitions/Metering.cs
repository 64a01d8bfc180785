using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Transitions;

/// <summary>
/// The part of the device that meters, and the one owner of its state. Commands, the console and MQTT look at the state and change it
/// only through this class and its parts. A change marks itself as due, and the next <see cref="Commit"/> stores all of it at once.
/// </summary>
internal sealed class Metering
{
    public readonly Vault Vault;
    public readonly BillingClock Clock;
    public readonly MeterPoller Poller;
    public readonly Bookkeeper Books;
    public readonly ClockChanges Time;
    public readonly ConfigChanges Config;
    public readonly TariffQueue Tariffs;
    public readonly AccountChanges Accounts;
    private readonly DeviceState _state;
    private readonly ICrypto _crypto;

    public Metering(DevicePorts ports, string firstSettings, string firstTariff)
    {
        _crypto = ports.Crypto;
        Vault = new Vault(ports, firstSettings, firstTariff);
        _state = Vault.State;
        Clock = new BillingClock(ports, _state.Clock, _state.Events);
        long nowMs = _state.Events.NowMs = ports.Monotonic.NowMs();
        Clock.Tick(nowMs);
        Log(EventCode.PowerUp, Release.Version, _state.Clock.LastKnownUtcMs, 0);
        if (Vault.StartedEmpty || Vault.DamagedCheckpoints > 0)
        {
            string detail = !Vault.StartedEmpty ? "a checkpoint was damaged; the other was used"
                : Vault.DamagedCheckpoints > 0 ? "damaged"
                : "empty";
            Log(Vault.StartedEmpty ? EventCode.NewEpoch : EventCode.StorageRecovered, detail, 0, 0);
        }

        Ledger.Resume(Clock, nowMs);
        for (int meter = 0; meter <= Meter.Production; meter++)
        {
            // The baselines of a version-1 flash stay, though its signatures covered all of a map.
            MeterSettings settings = Settings.Meters[meter]!;
            bool isFirst = _state.MeterCrc[meter] == Crc32.Of(settings.FirstSignature());
            _state.MeterCrc[meter] = isFirst ? Crc32.Of(settings.Signature()) : _state.MeterCrc[meter];
        }

        Poller = new MeterPoller(ports, Vault, Clock, nowMs);
        Books = new Bookkeeper(Vault, Clock, nowMs);
        Time = new ClockChanges(Vault, Clock, Books.Cycles);
        Config = new ConfigChanges(this);
        Tariffs = new TariffQueue(this);
        Accounts = new AccountChanges(this);
        Tariffs.AdoptPending(nowMs);
        Time.Notice(nowMs);
        Ledger.Flags = (Ledger.Flags & ~ReadFlags.ClockAdjusted) | ReadFlags.PowerUp;
    }

    public Settings Settings => Vault.Config.Current.Settings;

    public Tariff Tariff => Vault.Config.Current.Tariff;

    /// <summary>To look at. So are <see cref="Account"/>, <see cref="CommandIds"/> and <see cref="Sent"/>.</summary>
    public Ledger Ledger => _state.Ledger;

    public Account Account => _state.Ledger.Account;

    public long Epoch => _state.Epoch;

    /// <summary>The last time that was believed before this start, or at the last checkpoint; 0 if there is none.</summary>
    public long LastKnownUtcMs => _state.Clock.LastKnownUtcMs;

    /// <summary>Counts the changes of the settings and of the tariff in force.</summary>
    public long ConfigRevision => _state.ConfigRevision;

    public long LastReadSeq => _state.ReadSeq;

    public long LastEventSeq => _state.Events.LastSeq;

    public int LoginFailures => _state.LoginFailures;

    /// <summary>A queued tariff could not be read at its time, and none has been loaded since.</summary>
    public bool TariffLost => _state.TariffLost;

    /// <summary>No change waits for the flash, so what the state shows may be published.</summary>
    public bool IsCommitted => !_state.Events.NeedsCommit;

    /// <summary>The ids of the latest remote commands, negated for one that was refused.</summary>
    public long[] CommandIds => _state.CommandIds;

    /// <summary>The last read, statement and event that the broker has acknowledged.</summary>
    public long[] Sent => _state.Sent;

    /// <summary>The time of the last <see cref="Stamp"/>; 0 while the clock is not set.</summary>
    public long NowUtcMs => _state.Events.NowUtcMs;

    public bool TrustsMeters
    {
        get => Ledger.Intake.TrustsMeters;
        set => Ledger.Intake.TrustsMeters = value;
    }

    /// <summary>The serial number of the net or the production meter, or empty.</summary>
    public string Serial(int meter) => _state.Serials[meter];

    /// <summary>Whether a rewind has withdrawn a statement.</summary>
    public bool IsVoid(long cycle) => _state.Undo.IsVoid(UndoLog.Statements, cycle);

    /// <summary>Whether a read was made under a clock that a rewind has since put right.</summary>
    public bool IsMisdated(long seq) => _state.Undo.IsVoid(UndoLog.Reads, seq);

    /// <summary>The monotonic time, which the events of this moment will bear.</summary>
    public long Stamp(long nowMs)
    {
        _state.Events.NowUtcMs = Clock.UtcMs(nowMs);
        return _state.Events.NowMs = nowMs;
    }

    /// <summary>Has the clock look at its sources, and the books follow it.</summary>
    public void TickClock(long nowMs)
    {
        Clock.Tick(nowMs);
        if (Clock.News != ClockNews.None)
        {
            long offsetMs = Clock.News == ClockNews.Moved ? 0 : Clock.OffsetMs;
            Time.Notice(nowMs);
            if (Clock.OffsetMs != offsetMs)
            {
                Poller.ReadNow();
            }
        }
    }

    public void Log(EventCode code, string detail, long before, long after) => _state.Events.Raise(code, detail, before, after);

    /// <summary>For what a stranger or a loose wire can cause again and again.</summary>
    public void LogRecurring(EventCode code, string detail, long before, long after) =>
        _state.Events.RaiseRecurring(code, detail, before, after);

    /// <summary>Stores all that is due. False if the flash failed.</summary>
    [NotInlined]
    public bool Commit(long nowMs) => Vault.IsSaved() || Vault.Save(nowMs);

    /// <summary>A change that could not be stored would be undone by the next power cut, so it is not made.</summary>
    public void RequireStorage(long nowMs)
    {
        InputChecks.Refuse(Vault.Flash.Lock == FlashLock.Reset, "the board is restarting");
        InputChecks.Refuse(Vault.Flash.Lock != FlashLock.None || (Vault.Failing && !Vault.Save(nowMs)),
            "the flash cannot be written, so nothing can be changed; see status");
    }

    /// <summary>Refuses the change in hand if a write for it has failed.</summary>
    public void RequireWritten(bool written, long nowMs)
    {
        if (!written)
        {
            Vault.Report(false, nowMs);
            throw new BadInputException("the flash cannot be written, so nothing has changed; see status");
        }
    }

    /// <summary>Commits a remote command's id, at one of the places in <see cref="CommandIds"/>, together with its effect.</summary>
    public void RecordCommand(int place, long id, bool ok, string detail, long nowMs)
    {
        _state.CommandIds[place] = ok ? id : -id;
        Log(ok ? EventCode.Command : EventCode.CommandRefused, detail, 0, id);
        Vault.Save(nowMs);
    }

    /// <summary>It is stored with the next checkpoint. A record that goes out twice does no harm.</summary>
    public void MarkSent(int stream, long seq) => _state.Sent[stream] = seq;

    /// <summary>Counts a login as failed before it is checked, so that a power cut gains nothing. False if it is not stored.</summary>
    public bool CountLogin(long nowMs)
    {
        _state.LoginFailures += _state.LoginFailures < 1000 ? 1 : 0;
        _state.Events.NeedsCommit = true;
        Vault.Save(nowMs);
        return IsCommitted;
    }

    public void AcceptLogin()
    {
        _state.LoginFailures = 0;
        Log(EventCode.Login, string.Empty, 0, 0);
        Vault.StartedEmpty = false;
    }

    /// <summary>Makes a meter's next read its new baseline.</summary>
    public string Swap(int index)
    {
        Meter meter = Poller.Meters[index] ?? throw new BadInputException("no such meter is set up");
        long baselineWh = meter.Guards[0].BaselineWh;
        Log(EventCode.MeterSwapped, meter.Name + " " + Serial(index) + " by technician", baselineWh, baselineWh);
        Ledger.Flags |= ReadFlags.BaselineMoved;
        meter.Forget();
        return "the " + meter.Name + " meter's next read is its new baseline";
    }

    /// <summary>Counts or drops the held energy of one flow, or of all if that is -1.</summary>
    public string ResolveHeld(bool accept, int flow, string source) => Ledger.ResolveHeld(accept, flow, source);

    /// <summary>Counts the steps that nothing has contradicted, and closes what is due without waiting for silent meters.</summary>
    public void FinishRecording(long nowMs)
    {
        Ledger.SettleRuns();
        Books.TickWithoutWaiting(nowMs);
    }

    /// <summary>Has the next commit store every Wh.</summary>
    public void PrepareToStop(long nowMs)
    {
        Poller.PollPulses(nowMs, true);
        Vault.CheckpointDue = true;
    }

    /// <summary>For a gap in a recording: flags the open interval's read as silent, and the open cycle as incomplete.</summary>
    public void NoteMissingData()
    {
        Ledger.Flags |= ReadFlags.NetSilent | (Settings.Terms.HasProductionMeter ? ReadFlags.ProductionSilent : 0);
        Ledger.Open.Incomplete = true;
    }

    /// <summary>What <c>take-over</c> takes, or empty if there is no account. Publish it only while <see cref="IsCommitted"/>.</summary>
    [NotInlined]
    public string Backup(long nowMs) => Takeover.MakeBackup(this, nowMs);

    /// <summary>The text of one of the tariffs that the backup names, from 0; empty past the last.</summary>
    public string BackupTariff(int index) => TariffHandover.Text(this, index);

    /// <summary>Stores an empty account in a new epoch. Nothing more is stored until the board has restarted.</summary>
    /// <param name="all">The settings, the tariff and the password go too.</param>
    /// <param name="nowMs">The monotonic time.</param>
    public void Reset(bool all, long nowMs) => RequireWritten(Vault.Reset(_crypto, all), nowMs);

    /// <summary>The open cycle's statement so far, or null before the first cycle has started.</summary>
    public Statement? OpenStatement(long nowMs)
    {
        Ledger ledger = Ledger;
        if (ledger.IntervalStartUtcMs == 0)
        {
            return null;
        }

        Books.BookToNow();
        Cycle? closing = ledger.Closing;
        Account account = ledger.Account;
        if (closing != null)
        {
            Tariff then = Books.Cycles.Tariffs.InForceAt(closing.ToUtcMs - 1) ?? Tariff;
            account = Settlement.Close(closing, account, then, Settings.Terms).Account;
        }

        Books.Cycles.Tariffs.Rest();
        long toUtcMs = Exact.Max(Clock.UtcMs(nowMs), ledger.IntervalStartUtcMs);
        Statement soFar = Settlement.SoFar(ledger.Open, toUtcMs, account, Tariff, Settings.Terms);
        soFar.Incomplete |= ledger.HasStuckCounter();
        return soFar;
    }
}
