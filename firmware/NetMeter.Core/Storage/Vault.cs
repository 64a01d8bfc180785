using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Time;

namespace NetMeter.Core.Storage;

/// <summary>
/// The device's state and its three logs, and the order in which they are written. Reads are logged before the checkpoint, and are
/// rolled forward at start-up. Everything else goes into both checkpoints first, with its statement and events, and is logged after.
/// So neither a power cut nor one damaged checkpoint can undo what has been published.
/// </summary>
internal sealed class Vault
{
    private const long RetryMs = 10_000;

    /// <summary>How long new reads wait for a failing storage. After that the registers go on without them.</summary>
    private const long PatienceMs = Calendar.HourMs;

    /// <summary>Earlier reads that the checkpoint lacks were idle ones, so only their sum matters.</summary>
    private const int RollForwardReads = 64;

    /// <summary>The heap that it takes on a board to make an empty state and encode it.</summary>
    private const int EmptyStateBytes = 8100;

    public readonly Flash Flash;
    public readonly HeapGuard Heap;
    public readonly ConfigStore Config;
    public readonly ReadLog Reads;
    public readonly RecordLog Statements;
    public readonly RecordLog Events;
    public readonly PulseJournal Pulses;
    public DeviceState State;

    /// <summary>No checkpoint was found, so this start began a new epoch.</summary>
    public bool StartedEmpty;

    public bool Failing;

    /// <summary>Asks for a checkpoint in one file, for what is worth keeping but is not published.</summary>
    public bool CheckpointDue;

    public long CheckpointAtMs;
    private readonly SlotPair _checkpoints;
    private long _failingSinceMs;
    private long _retryAtMs;

    public Vault(DevicePorts ports, string firstSettings, string firstTariff)
    {
        Flash = new Flash(ports.Files);
        Heap = new HeapGuard(ports.Memory);
        Config = new ConfigStore(Flash, firstSettings, firstTariff);
        _checkpoints = new SlotPair(Flash, "state");
        State = new DeviceState(Config.Current.Tariff);
        StartedEmpty = !_checkpoints.Load(ReadCheckpoint);
        Flash.Lock = Flash.Lock == FlashLock.None ? _checkpoints.Obstacle : Flash.Lock;
        State.Epoch = StartedEmpty ? NewEpoch(ports.Crypto) : State.Epoch;
        Reads = new ReadLog(Flash, State.Epoch);
        Statements = new RecordLog(Flash, "statements", 819, 6, State.Epoch);
        Events = new RecordLog(Flash, "events", 80, 5, State.Epoch);
        Pulses = new PulseJournal(Flash, State);
        if (!StartedEmpty)
        {
            Recover();
        }
    }

    /// <summary>How many checkpoint files were damaged at start-up.</summary>
    public int DamagedCheckpoints => _checkpoints.Damaged;

    public long LoggedStatementSeq => State.Ledger.Account.CyclesClosed - State.Unlogged.Count;

    public long LoggedEventSeq => State.Events.LastSeq - State.Events.Count;

    public bool IsSaved() =>
        !(State.Events.NeedsCommit || CheckpointDue || State.Events.Count > 0 || State.Unlogged.Count > 0 || Reads.HasUnflushed()
            || Config.NeedsWrite || Failing);

    /// <summary>When a failed write is next tried.</summary>
    public long RetryAtMs() => Failing ? _retryAtMs : 0;

    /// <summary>Whether the books should pause because a write has failed and may soon work.</summary>
    public bool IsWorthWaiting(long nowMs) => Failing && Flash.Lock == FlashLock.None && nowMs - _failingSinceMs < PatienceMs;

    /// <summary>Whether files that could not be read at start-up now can, so that a restart would bring them back.</summary>
    public bool HasBecomeReadable() => Flash.Lock == FlashLock.Unreadable && _checkpoints.IsReadable() && Config.IsReadable();

    /// <summary>Writes all that is due. False if the storage failed, or failed so lately that it is not tried again yet.</summary>
    public bool Save(long nowMs)
    {
        if (Failing && nowMs < _retryAtMs)
        {
            return false;
        }

        bool flushed = Reads.Flush();
        bool saved = WriteCheckpoint(nowMs) && WriteLogs() && flushed && (!Config.NeedsWrite || WriteConfig());
        Report(saved, nowMs);
        return saved;
    }

    /// <summary>Notes the result of a write, and flags a change loudly.</summary>
    public void Report(bool saved, long nowMs)
    {
        if (saved == Failing)
        {
            _failingSinceMs = nowMs;
            string detail = saved ? "writes to flash work again" : "a write to flash failed";
            State.Events.RaiseRecurring(saved ? EventCode.StorageRecovered : EventCode.StorageFault, detail, 0, 0);
        }

        Failing = !saved;
        State.Ledger.Flags |= saved ? 0 : ReadFlags.StorageFault;
        _retryAtMs = nowMs + RetryMs;
    }

    /// <summary>Stores an empty state of a new epoch, which makes the logs void, and locks the flash. False if it failed.</summary>
    public bool Reset(ICrypto crypto, bool withConfig)
    {
        InputChecks.Refuse(!Heap.HasRoom(EmptyStateBytes), HeapGuard.Refusal);
        BeginEmptyCheckpoint(NewEpoch(crypto), withConfig ? 0 : State.ConfigRevision);
        if (_checkpoints.Write(2) == 0)
        {
            return false;
        }

        _ = withConfig && Config.Delete();
        Flash.Lock = FlashLock.Reset;
        return true;
    }

    public Statement? ReadStatement(long cycle)
    {
        Archive? record = cycle <= LoggedStatementSeq ? Statements.Read(cycle) : null;
        Statement? statement = record == null ? null : StatementFormat.Transfer(record, new Statement());
        return record == null || record.Failed ? null : statement;
    }

    public DeviceEvent? ReadEvent(long seq)
    {
        Archive? record = seq <= LoggedEventSeq ? Events.Read(seq) : null;
        DeviceEvent? entry = record == null ? null : CheckpointFormat.Transfer(record, new DeviceEvent { Seq = seq });
        return record == null || record.Failed ? null : entry;
    }

    private static long NewEpoch(ICrypto crypto)
    {
        byte[] random = new byte[4];
        crypto.FillRandom(random);
        return 1 + (Archive.GetFixed(random, 0, 4) % int.MaxValue);
    }

    /// <summary>In a call of its own, so that a board has that state's heap back for the write.</summary>
    private void BeginEmptyCheckpoint(long epoch, long configRevision)
    {
        var empty = new DeviceState(Config.Current.Tariff) { ConfigRevision = configRevision };
        empty.Ledger.Account.Slots.Adopt(Config.Current.Tariff, 0, 0);
        empty.Epoch = epoch != State.Epoch ? epoch : (State.Epoch % int.MaxValue) + 1;
        empty.Events.NowUtcMs = State.Events.NowUtcMs;
        empty.Events.Raise(EventCode.NewEpoch, "reset", State.Epoch, 0);
        CheckpointFormat.Transfer(_checkpoints.Begin(), empty);
    }

    private bool ReadCheckpoint(Archive body)
    {
        var state = new DeviceState(Config.Current.Tariff);
        CheckpointFormat.Transfer(body, state);
        State = body.Failed ? State : state;
        return !body.Failed;
    }

    private void Recover()
    {
        Ledger ledger = State.Ledger;
        foreach (Channel channel in ledger.Channels)
        {
            channel.UndatedWh += channel.Queue.TakeUndated();
        }

        Reads.Open();
        for (long seq = Exact.Max(State.ReadSeq, Reads.DurableSeq - RollForwardReads) + 1; seq <= Reads.DurableSeq; seq++)
        {
            IntervalRead? read = Reads.Read(seq);
            if (read != null && read.EndUtcMs > ledger.IntervalStartUtcMs)
            {
                ledger.RollForward(read);
                State.Clock.LastKnownUtcMs = Exact.Max(State.Clock.LastKnownUtcMs, read.EndUtcMs);
            }
        }

        State.ReadSeq = Reads.DurableSeq = Exact.Max(State.ReadSeq, Reads.DurableSeq);

        // What the logs already hold is not written again, since it may have been published.
        while (State.Unlogged.Count > 0 && Statements.Read(LoggedStatementSeq + 1) != null)
        {
            State.Unlogged.RemoveFirst();
        }

        while (State.Events.Count > 0 && Events.Read(LoggedEventSeq + 1) != null)
        {
            State.Events.RemoveFirst();
        }
    }

    [NotInlined]
    private bool WriteConfig() => Config.Replace(Config.Current) && !Config.NeedsWrite;

    private bool WriteCheckpoint(long nowMs)
    {
        int copies = State.Events.NeedsCommit ? 2 : CheckpointDue ? 1 : 0;
        if (copies == 0)
        {
            return true;
        }

        State.Clock.LastKnownUtcMs = State.Events.NowUtcMs != 0 ? State.Events.NowUtcMs : State.Clock.LastKnownUtcMs;

        // A read that the log has refused gives its number back after a power cut, so that the numbers have no gap.
        long readSeq = State.ReadSeq;
        State.ReadSeq = Reads.DurableSeq;
        State.Ledger.Flags |= Reads.HasUnflushed() ? ReadFlags.StorageFault : 0;
        CheckpointFormat.Transfer(_checkpoints.Begin(), State);
        State.ReadSeq = readSeq;
        if (_checkpoints.Write(copies) < copies)
        {
            return false;
        }

        State.Events.NeedsCommit = false;
        State.Ledger.Changed = false;
        CheckpointDue = false;
        CheckpointAtMs = nowMs;
        return true;
    }

    private bool WriteLogs()
    {
        for (; State.Unlogged.Count > 0; State.Unlogged.RemoveFirst())
        {
            Statement statement = State.Unlogged.First();
            StatementFormat.Transfer(Statements.Begin(), statement);
            if (!Statements.Write(statement.Cycle))
            {
                return false;
            }
        }

        for (EventQueue queue = State.Events; queue.Count > 0; queue.RemoveFirst())
        {
            if (!Events.Write(CheckpointFormat.Transfer(Events.Begin(), queue.Waiting[0]!).Seq))
            {
                return false;
            }
        }

        return true;
    }
}
