using NetMeter.Core.Billing;
using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Health;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Publishing;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core;

/// <summary>
/// The firmware. A host makes one at power-up and calls <see cref="Tick"/> from one loop; no member may be used from another thread.
/// </summary>
public sealed class Device
{
    public const string Version = Release.Version;

    /// <summary>A board that still runs this long after a power-fail warning has a stuck input, and goes back to work.</summary>
    private const long LastGaspMs = 30_000;

    internal readonly Metering Metering;
    internal readonly Vault Vault;
    internal readonly Bookkeeper Books;
    internal readonly MeterPoller Poller;
    internal readonly Publisher Publisher;
    internal readonly CommandSet Commands;
    internal IConsole? Console;
    private readonly DevicePorts _ports;
    private readonly FaultWatch _faults;
    private long _nextProbeMs;
    private long _powerGoodAtMs;

    /// <param name="ports">The host's adapters.</param>
    /// <param name="firstSettings">A settings file for a storage that holds none yet.</param>
    /// <param name="firstTariff">A tariff for the same case; by default xcel-co-2022.</param>
    /// <exception cref="BadInputException">One of those two is needed and is not valid. Nothing stored can cause this.</exception>
    public Device(DevicePorts ports, string? firstSettings = null, string? firstTariff = null)
    {
        _ports = ports;
        Metering = new Metering(ports, firstSettings ?? string.Empty, firstTariff ?? DefaultTariff.Text);
        Vault = Metering.Vault;
        Books = Metering.Books;
        Poller = Metering.Poller;
        _faults = new FaultWatch(Metering);
        Commands = new CommandSet(Metering);
        Publisher = new Publisher(Metering, Commands, _faults, ports);
        Commands.Uplink = _faults.Uplink = Publisher;
        long nowMs = Now();
        _faults.ImportProblem = ImportFiles.Apply(Metering, Commands, nowMs);
        Metering.Commit(nowMs);
    }

    public Settings Settings => Vault.Config.Current.Settings;

    public Tariff Tariff => Vault.Config.Current.Tariff;

    public PeriodSlots Slots => Metering.Account.Slots;

    public long Epoch => Metering.Epoch;

    /// <summary>Billing time in Unix milliseconds, or 0 while the clock is not set.</summary>
    public long UtcMs => Metering.Clock.UtcMs(_ports.Monotonic.NowMs());

    /// <summary>The newest durable read, statement and event.</summary>
    public long LastReadSeq => Vault.Reads.DurableSeq;

    public long LastStatementSeq => Vault.LoggedStatementSeq;

    public long LastEventSeq => Vault.LoggedEventSeq;

    /// <summary>Durable records that the broker has not acknowledged.</summary>
    public long Backlog => Publisher.Outbox.Backlog();

    /// <summary>It is catching up with the clock, and wants another tick at once.</summary>
    public bool IsBusy => Books.Busy;

    /// <summary>A meter's reply is awaited. A host may tick on for a moment before <see cref="Shutdown"/>, to have it.</summary>
    public bool IsPolling => Poller.Lines.IsPolling();

    /// <summary>No broker is set up, or it has acknowledged all that is due.</summary>
    public bool IsPublished => Publisher.IsIdle(_ports.Monotonic.NowMs());

    /// <summary>The host should call <see cref="Shutdown"/> and start again.</summary>
    public bool RebootRequested => _ports.Monotonic.NowMs() >= Commands.RebootAtMs;

    /// <summary>
    /// For a host on virtual time whose readings are known to be true: a step that can be energy counts at once, where it would otherwise
    /// wait for the next reads to confirm it.
    /// </summary>
    public bool TrustsMeters
    {
        get => Metering.TrustsMeters;
        set => Metering.TrustsMeters = value;
    }

    internal DevicePorts Ports => _ports;

    /// <summary>
    /// Does what is due. It waits only for the flash, and for an IRegisterBus. A host in real time calls it every 10-50 ms.
    /// </summary>
    public void Tick()
    {
        long nowMs = Now();
        if (_ports.PowerFail == null || !_ports.PowerFail.IsFailing())
        {
            _powerGoodAtMs = nowMs;
        }
        else if (nowMs - _powerGoodAtMs < LastGaspMs)
        {
            Poller.PollPulses(nowMs, true);
            return;
        }

        Metering.TickClock(nowMs);
        Poller.Tick(nowMs);
        nowMs = Now();
        Books.Tick(nowMs);
        Save(nowMs);
        Publisher.Tick(nowMs);
        Console?.Tick(nowMs);
    }

    /// <summary>
    /// For a host on virtual time: the monotonic time of the next tick that matters, unless the link or the console changes first.
    /// </summary>
    public long NextDueMs()
    {
        long nowMs = _ports.Monotonic.NowMs();
        long dueMs = Exact.Min(Exact.Min(Poller.DueMs(), Publisher.DueMs(nowMs)), Console == null ? long.MaxValue : Console.DueMs(nowMs));
        return Exact.Max(nowMs, Books.Busy ? nowMs : Vault.IsSaved() ? dueMs : Exact.Min(dueMs, Vault.RetryAtMs()));
    }

    /// <summary>Has the next tick read every meter and publish the state.</summary>
    public void ReadNow() => Commands.ReadNow();

    /// <summary>Runs one of docs/commands.md with a technician's rights, and commits it.</summary>
    public CommandResult Execute(string command)
    {
        long nowMs = Now();
        CommandResult result = Commands.Execute(command, false, nowMs);
        Save(nowMs);
        return result.Ok && !Metering.IsCommitted
            ? new CommandResult(true, result.Message + " (not saved yet: the flash is failing)")
            : result;
    }

    /// <summary>
    /// For the end of a recording: a tick that counts the steps that nothing has contradicted, and closes what is due without waiting
    /// for silent meters. Repeat while <see cref="IsBusy"/>.
    /// </summary>
    public void TickWithoutWaiting()
    {
        long nowMs = Now();
        Metering.FinishRecording(nowMs);
        Save(nowMs);
    }

    /// <summary>For a gap in a recording: flags the open interval's read as silent, and the open cycle as incomplete.</summary>
    public void NoteMissingData() => Metering.NoteMissingData();

    /// <summary>Saves every Wh and lets go of the broker and the meters. Nothing may be called after it.</summary>
    public void Shutdown()
    {
        long nowMs = Now();
        Metering.PrepareToStop(nowMs);
        Save(nowMs);
        Poller.Stop();
        Publisher.Stop();
    }

    /// <summary>Logs a failure of the host itself, such as the exception that ended its last run.</summary>
    public void LogHostError(string message)
    {
        long nowMs = Now();
        Metering.Log(EventCode.HostError, message, 0, 0);
        Save(nowMs);
    }

    /// <summary>Bits of <see cref="Faults"/>.</summary>
    public int ActiveFaults() => _faults.Active(_ports.Monotonic.NowMs());

    /// <summary>What one of the active faults means, and what to do about it.</summary>
    public string Advice(int fault) => _faults.Advice(fault);

    /// <summary>The lifetime registers up to the last poll, which may not be durable yet. Its Seq is 0.</summary>
    public IntervalRead Registers()
    {
        Books.BookToNow();
        var registers = new IntervalRead { EndUtcMs = UtcMs };
        System.Array.Copy(Metering.Ledger.LifetimeWh, registers.Wh, registers.Wh.Length);
        return registers;
    }

    /// <summary>The state of docs/mqtt.md as of now, with the open cycle, and without the backup or a signature.</summary>
    public string StateJson() => Publisher.StateJson(_ports.Monotonic.NowMs());

    /// <summary>A logged read, or null if it is gone.</summary>
    public IntervalRead? Read(long seq) => Vault.Reads.Read(seq)?.Copy();

    /// <summary>A logged event, or null if it is gone.</summary>
    public DeviceEvent? Event(long seq) => Vault.ReadEvent(seq);

    /// <summary>A closed cycle's statement, or null if it is gone.</summary>
    public Statement? Statement(long cycle)
    {
        Statement? statement = Vault.ReadStatement(cycle);
        if (statement != null)
        {
            statement.Void = Metering.IsVoid(cycle);
        }

        return statement;
    }

    /// <summary>The open cycle's statement so far, or null before the first cycle has started.</summary>
    public Statement? OpenStatement() => Metering.OpenStatement(_ports.Monotonic.NowMs());

    private long Now() => Metering.Stamp(_ports.Monotonic.NowMs());

    [NotInlined]
    private void Save(long nowMs)
    {
        if (!Metering.Commit(nowMs) && nowMs >= _nextProbeMs)
        {
            _nextProbeMs = nowMs + Calendar.MinuteMs;
            Commands.RebootAtMs = Vault.HasBecomeReadable() ? nowMs : Commands.RebootAtMs;
        }
    }
}
