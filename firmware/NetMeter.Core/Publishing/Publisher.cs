using NetMeter.Core.Billing;
using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Health;
using NetMeter.Core.Json;
using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Publishing;

/// <summary>
/// Keeps the broker link up, and gives it one message at a time. A tick sends at most one, so backfill never delays metering.
/// </summary>
internal sealed class Publisher : IUplink
{
    private const long ConnectTimeoutMs = Calendar.MinuteMs;
    private const long AckTimeoutMs = 30_000;
    private const int FullStateBytes = 9000;
    private const long StateEveryMs = Calendar.MinuteMs;
    private const long FlashRetryMs = 10_000;

    /// <summary>A board's link needs a moment to close one connection before it can open the next.</summary>
    private const long ReconnectMs = 1000;

    public readonly Outbox Outbox;

    /// <summary>Why the last connection ended, or empty.</summary>
    public string Problem = string.Empty;

    /// <summary>The broker has acknowledged a message on this connection.</summary>
    public bool Online;

    private readonly Metering _metering;
    private readonly FaultWatch _faults;
    private readonly IBrokerLink? _link;
    private readonly IEchoLink? _echo;
    private readonly ICrypto _crypto;
    private readonly Envelope _envelope;
    private readonly RemoteCommands _commands;
    private LinkWatch _watch = new();
    private Settings _settings;
    private bool _enabled;
    private bool _attempting;
    private Message _inFlight;
    private bool _lastWasAck;

    /// <summary>While down, when to connect; while waiting, when to give up; while ready, when the next message may go.</summary>
    private long _deadlineMs;

    private long _stateDueMs;

    /// <summary>The count of reads and events, and of statements, at the last full state.</summary>
    private long _statedRecords;
    private int _statedCycles;

    /// <summary>The last long message found no room, so the next state is a short one.</summary>
    private bool _lackedRoom;

    private int _nextSensor;
    private long _announcedRevision;

    public Publisher(Metering metering, CommandSet commands, FaultWatch faults, DevicePorts ports)
    {
        _metering = metering;
        _faults = faults;
        _link = ports.Broker;
        _echo = _link as IEchoLink;
        _crypto = ports.Crypto;
        _envelope = new Envelope(metering, ports.Crypto);
        _commands = new RemoteCommands(metering, commands, _envelope, ports.Crypto);
        Outbox = new Outbox(metering, _envelope);
        _settings = metering.Settings;
        _enabled = _link != null && IsConfigured;
    }

    private enum Message
    {
        None,
        Status,
        Ack,
        Other,
    }

    public bool IsConfigured => _settings.Broker.Host.Length > 0;

    /// <summary>It has tried the broker and has no working connection.</summary>
    public bool IsDown => IsConfigured && (_link == null || (!Online && Problem.Length > 0));

    /// <summary>Nothing is in flight or waiting, other than a state message that is not due yet.</summary>
    public bool IsIdle(long nowMs) =>
        !_enabled
            || (Online && _inFlight == Message.None && !_commands.HasAck && !SensorsDue() && nowMs < _stateDueMs && !Outbox.HasBacklog());

    /// <summary>When a tick has something to do, if the link does not change before.</summary>
    public long DueMs(long nowMs)
    {
        if (!_enabled)
        {
            return long.MaxValue;
        }

        LinkState state = _attempting ? _link!.State() : LinkState.Connecting;
        bool hasNews = state == LinkState.Down || (state == LinkState.Ready && (_inFlight != Message.None || !Online));
        return hasNews ? nowMs : IsIdle(nowMs) ? Exact.Max(_stateDueMs, _deadlineMs) : _deadlineMs;
    }

    public string Outage() => !IsDown ? string.Empty : Problem.Length > 0 ? Problem : "no network adapter";

    public int LinkFaults(long nowMs)
    {
        int found = _watch.Found(Online, nowMs);
        return found == 0 && IsDown ? Faults.BrokerDown : found;
    }

    public string Resend(int stream, long fromSeq, long toSeq) => Outbox.Resend(stream, fromSeq, toSeq);

    public void PublishStateSoon() => _stateDueMs = _statedRecords = 0;

    /// <summary>A full state as of now, without the backup or a signature.</summary>
    public string StateJson(long nowMs)
    {
        JsonWriter json = _envelope.Open(new JsonWriter(new TextBuffer(2048)));
        LiveState.WriteMembers(_metering, Outbox.Backlog(), _faults, json, nowMs);
        LiveState.WriteOutlook(_metering, _metering.OpenStatement(nowMs), json, nowMs);
        return json.Close().Text.ToString();
    }

    public void Configure(Settings settings)
    {
        BrokerOptions a = _settings.Broker;
        BrokerOptions b = settings.Broker;
        _settings = settings;

        // The retained state may be signed with a key that the head-end no longer takes.
        PublishStateSoon();
        if (a.Host != b.Host || a.Port != b.Port || a.Tls != b.Tls || a.CaFile != b.CaFile || a.User != b.User || a.Password != b.Password
            || a.ClientId != b.ClientId || a.WifiSsid != b.WifiSsid || a.WifiPassword != b.WifiPassword)
        {
            Stop();
            _enabled = _link != null && IsConfigured;
            Problem = string.Empty;
            _watch = new LinkWatch();
            _deadlineMs = 0;
        }
    }

    public void Stop()
    {
        if (_attempting)
        {
            _link!.Disconnect();
        }

        _attempting = false;
        Online = false;
        _inFlight = Message.None;
        Outbox.Finish(false);
    }

    public void Tick(long nowMs)
    {
        if (!_enabled)
        {
            return;
        }

        LinkState state = _attempting ? _link!.State() : LinkState.Down;
        if (state == LinkState.Ready)
        {
            Serve(nowMs);
        }
        else if (_attempting && (state == LinkState.Down || nowMs >= _deadlineMs))
        {
            BackOff(state == LinkState.Down ? _link!.LastError() : "no answer from the broker", nowMs);
        }
        else if (!_attempting && nowMs >= _deadlineMs)
        {
            _attempting = true;
            _deadlineMs = nowMs + ConnectTimeoutMs;
            _watch.BeginAttempt();
            _settings.Broker.Plain = _watch.Plain;
            _link!.Connect(_settings.Broker);
        }
    }

    private void BackOff(string problem, long nowMs)
    {
        long waitMs = _watch.Ended(Online, _inFlight == Message.None, nowMs);
        Stop();
        Problem = problem.Length == 0 ? "connection lost" : Words.Printable(Words.Clip(problem, 120));

        // The jitter keeps a fleet from coming back all at once.
        byte[] random = new byte[2];
        _crypto.FillRandom(random);
        _deadlineMs = nowMs + waitMs - (waitMs * Archive.GetFixed(random, 0, 2) / (2 * 65_536));
    }

    [NotInlined]
    private void Serve(long nowMs)
    {
        if (_inFlight != Message.None)
        {
            Acknowledged(nowMs);
        }
        else if (_watch.Plain && _watch.WantsRetained(Online, nowMs))
        {
            Stop();
            _deadlineMs = nowMs + ReconnectMs;
            return;
        }
        else if (!Online)
        {
            SendStatus(Message.Status, nowMs);
            return;
        }

        if (_echo != null && _echo.TakeEcho())
        {
            _watch.EchoHeard();
        }

        // A command's effect, such as a fresh read, is due on the next tick and comes before the messages that tell of it.
        if ((_commands.HasAck || !_commands.Receive(_link!.Receive(), nowMs)) && nowMs >= _deadlineMs)
        {
            SendNext(nowMs);
        }
    }

    private void Acknowledged(long nowMs)
    {
        Outbox.Finish(true);
        if (_inFlight == Message.Ack)
        {
            _commands.AckDelivered();
        }

        if (_inFlight == Message.Status)
        {
            Online = true;
            Problem = string.Empty;
            _nextSensor = 0;
            _watch.WentOnline(nowMs);
            PublishStateSoon();
        }
        else
        {
            _watch.Delivered();
        }

        _inFlight = Message.None;
        _deadlineMs = Exact.Min(nowMs, _deadlineMs - AckTimeoutMs) + _settings.PaceMs;
    }

    private void SendNext(long nowMs)
    {
        bool ackWaits = _commands.AckNeedsCommit && !_metering.IsCommitted;
        bool hasBacklog = Outbox.HasBacklog();

        // The backup goes before a new statement, or a replacement that took the account over could bill that cycle again.
        bool stateDue = nowMs >= _stateDueMs || (hasBacklog && _statedCycles != _metering.Account.CyclesClosed && IsSettled());

        // Anyone who can publish can cause answers without end, so they take turns with everything else.
        bool ackYields = _lastWasAck && (stateDue || hasBacklog || SensorsDue());
        _lastWasAck = _commands.HasAck && !ackWaits && !ackYields;
        if (_lastWasAck)
        {
            _commands.BeginAck(nowMs);
            Send(Message.Ack, false, nowMs);
        }
        else if (stateDue && _echo != null && _watch.IsEchoDue(nowMs))
        {
            SendStatus(Message.Other, nowMs);
        }
        else if (stateDue)
        {
            SendState(nowMs);
        }
        else if (hasBacklog && SendRecord(nowMs))
        {
            return;
        }
        else if (SensorsDue())
        {
            Announce(nowMs);
        }
        else if (ackWaits || hasBacklog)
        {
            _deadlineMs = nowMs + FlashRetryMs;
        }
    }

    private bool IsSettled() => _metering.IsCommitted && !_metering.Books.Busy;

    private void SendStatus(Message message, long nowMs)
    {
        if (_echo != null && !_watch.Plain)
        {
            _echo.TakeEcho();
            _watch.EchoAsked(nowMs);
        }

        byte[] online = Utf8.Encode("online");
        _link!.Publish(_settings.Broker.WillTopic, online, online.Length, !_watch.Plain);
        Sent(message, nowMs);
    }

    /// <summary>What is dear to work out, and changes only with a read or an event, goes into the first state after one.</summary>
    private void SendState(long nowMs)
    {
        long records = _metering.LastReadSeq + _metering.LastEventSeq;
        bool isFull = records != _statedRecords && IsSettled() && !_lackedRoom && _metering.Vault.Heap.HasRoom(FullStateBytes);
        _lackedRoom = false;

        // Made first, since it may use the buffer in which the message is written.
        string backup = isFull ? _metering.Backup(nowMs) : string.Empty;
        Statement? cycle = isFull ? _metering.OpenStatement(nowMs) : null;
        JsonWriter json = _envelope.Begin("state");
        try
        {
            // All at once, since growing by steps holds two large buffers.
            json.Text.Reserve(isFull ? 1400 + backup.Length : 0);
            LiveState.WriteMembers(_metering, Outbox.Backlog(), _faults, json, nowMs);
            if (isFull)
            {
                _statedRecords = records;
                LiveState.WriteOutlook(_metering, cycle, json, nowMs);
            }

            if (backup.Length > 0)
            {
                json.String("backup", backup);
            }
        }
        catch (System.OutOfMemoryException)
        {
            LackRoom(nowMs);
            return;
        }

        _statedCycles = IsSettled() ? _metering.Account.CyclesClosed : _statedCycles;
        _stateDueMs = nowMs + Exact.Max(StateEveryMs, 4L * _settings.PaceMs);
        Send(Message.Other, true, nowMs);
    }

    private bool SensorsDue() =>
        _settings.HomeAssistant && (_nextSensor < HomeAssistant.SensorCount || _announcedRevision != _metering.ConfigRevision)
        && LiveState.HasTotals(_metering);

    private void Announce(long nowMs)
    {
        _nextSensor = _announcedRevision == _metering.ConfigRevision ? _nextSensor : 0;
        _announcedRevision = _metering.ConfigRevision;
        TextBuffer payload = _metering.Vault.Flash.Work;
        string? topic = null;
        while (topic == null && _nextSensor < HomeAssistant.SensorCount)
        {
            topic = HomeAssistant.Write(_nextSensor++, _settings, _metering.Account, payload);
        }

        if (topic != null)
        {
            _link!.Publish(topic, payload.Bytes, payload.Length, !_watch.Plain);
            Sent(Message.Other, nowMs);
        }
    }

    /// <summary>False if there is none to send just now.</summary>
    private bool SendRecord(long nowMs)
    {
        try
        {
            if (!Outbox.BeginNext())
            {
                return false;
            }
        }
        catch (System.OutOfMemoryException)
        {
            LackRoom(nowMs);
            return true;
        }

        Send(Message.Other, false, nowMs);
        return true;
    }

    private void Send(Message message, bool retain, long nowMs)
    {
        try
        {
            _envelope.Send(_link!, retain && !_watch.Plain);
            Sent(message, nowMs);
        }
        catch (System.OutOfMemoryException)
        {
            LackRoom(nowMs);
        }
    }

    /// <summary>A long message may find no hole in a board's heap just now. Making one changes nothing, so it is made again.</summary>
    private void LackRoom(long nowMs)
    {
        _metering.Vault.Flash.Work.Clear();
        _statedRecords = _statedCycles = -1;
        _lackedRoom = true;
        Outbox.NoteNoRoom();
        BackOff("not enough memory", nowMs);
    }

    private void Sent(Message message, long nowMs)
    {
        _inFlight = message;
        _deadlineMs = nowMs + AckTimeoutMs;
        _metering.Vault.Flash.Work.Clear();
    }
}
