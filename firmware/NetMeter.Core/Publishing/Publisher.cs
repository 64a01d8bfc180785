using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Health;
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
    private const long FirstBackOffMs = 2000;
    private const long MaxBackOffMs = 5 * Calendar.MinuteMs;
    private const long ConnectTimeoutMs = Calendar.MinuteMs;
    private const long AckTimeoutMs = 30_000;
    private const long StateEveryMs = Calendar.MinuteMs;
    private const long FlashRetryMs = 10_000;

    public readonly Outbox Outbox;

    /// <summary>Why the last connection ended, or empty.</summary>
    public string Problem = string.Empty;

    /// <summary>The broker has acknowledged a message on this connection.</summary>
    public bool Online;

    private readonly Metering _metering;
    private readonly Vault _vault;
    private readonly FaultWatch _faults;
    private readonly IBrokerLink? _link;
    private readonly ICrypto _crypto;
    private readonly Envelope _envelope;
    private readonly RemoteCommands _commands;
    private Settings _settings;
    private bool _enabled;
    private bool _attempting;
    private Message _inFlight;
    private long _backOffMs = FirstBackOffMs;

    /// <summary>While down, when to connect; while waiting, when to give up; while ready, when the next message may go.</summary>
    private long _deadlineMs;

    private long _stateDueMs;
    private int _nextSensor;
    private long _announcedRevision;

    public Publisher(Metering metering, CommandSet commands, FaultWatch faults, DevicePorts ports)
    {
        _metering = metering;
        _vault = metering.Vault;
        _faults = faults;
        _link = ports.Broker;
        _crypto = ports.Crypto;
        _envelope = new Envelope(_vault, ports.Crypto);
        _commands = new RemoteCommands(_vault, commands, _envelope);
        Outbox = new Outbox(_vault, _envelope);
        _settings = _vault.Config.Current.Settings;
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

    public string Resend(int stream, long fromSeq, long toSeq) => Outbox.Resend(stream, fromSeq, toSeq);

    public void PublishStateSoon() => _stateDueMs = 0;

    public void Configure(Settings settings)
    {
        BrokerOptions a = _settings.Broker;
        BrokerOptions b = settings.Broker;
        _settings = settings;
        if (a.Host != b.Host || a.Port != b.Port || a.Tls != b.Tls || a.CaFile != b.CaFile || a.User != b.User || a.Password != b.Password
            || a.ClientId != b.ClientId || a.WifiSsid != b.WifiSsid || a.WifiPassword != b.WifiPassword)
        {
            Stop();
            _enabled = _link != null && IsConfigured;
            Problem = string.Empty;
            _backOffMs = FirstBackOffMs;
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
            _link!.Connect(_settings.Broker);
        }
    }

    private void BackOff(string problem, long nowMs)
    {
        Stop();
        Problem = problem.Length == 0 ? "connection lost" : Words.Printable(Words.Clip(problem, 120));

        // The jitter keeps a fleet from coming back all at once.
        byte[] random = new byte[2];
        _crypto.FillRandom(random);
        _deadlineMs = nowMs + _backOffMs - (_backOffMs * Archive.GetFixed(random, 0, 2) / (2 * 65_536));
        _backOffMs = Exact.Min(2 * _backOffMs, MaxBackOffMs);
    }

    private void Serve(long nowMs)
    {
        if (_inFlight != Message.None)
        {
            Acknowledged(nowMs);
        }
        else if (!Online)
        {
            byte[] online = Utf8.Encode("online");
            _link!.Publish(_settings.Broker.WillTopic, online, online.Length, true);
            Sent(Message.Status, nowMs);
            return;
        }

        byte[]? command = _commands.HasAck ? null : _link!.Receive();
        if (command != null)
        {
            _commands.Receive(command, nowMs);
        }

        // A command's effect, such as a fresh read, is due on the next tick and comes before the messages that tell of it.
        if (command == null && nowMs >= _deadlineMs)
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
            _stateDueMs = 0;
            _nextSensor = 0;
        }
        else
        {
            _backOffMs = FirstBackOffMs;
        }

        _inFlight = Message.None;
        _deadlineMs = Exact.Min(nowMs, _deadlineMs - AckTimeoutMs) + _settings.PaceMs;
    }

    private void SendNext(long nowMs)
    {
        bool ackWaits = _vault.State.Events.NeedsCommit && _commands.AckNeedsCommit;
        bool hasBacklog = Outbox.HasBacklog();
        if (_commands.HasAck && !ackWaits)
        {
            _commands.BeginAck();
            Send(Message.Ack, false, nowMs);
        }
        else if (nowMs >= _stateDueMs)
        {
            _stateDueMs = nowMs + Exact.Max(StateEveryMs, 4L * _settings.PaceMs);
            LiveState.WriteMembers(_metering, Outbox.Backlog(), _faults.Active(nowMs), _envelope.Begin("state"), nowMs);
            Send(Message.Other, true, nowMs);
        }
        else if (hasBacklog && Outbox.BeginNext())
        {
            Send(Message.Other, false, nowMs);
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

    private bool SensorsDue() =>
        _settings.HomeAssistant && (_nextSensor < HomeAssistant.SensorCount || _announcedRevision != _vault.State.ConfigRevision)
        && LiveState.HasTotals(_metering);

    private void Announce(long nowMs)
    {
        _nextSensor = _announcedRevision == _vault.State.ConfigRevision ? _nextSensor : 0;
        _announcedRevision = _vault.State.ConfigRevision;
        TextBuffer payload = _vault.Flash.Work;
        string? topic = null;
        while (topic == null && _nextSensor < HomeAssistant.SensorCount)
        {
            topic = HomeAssistant.Write(_nextSensor++, _settings, _vault.State.Ledger.Account, payload);
        }

        if (topic != null)
        {
            _link!.Publish(topic, payload.Bytes, payload.Length, true);
            Sent(Message.Other, nowMs);
        }
    }

    private void Send(Message message, bool retain, long nowMs)
    {
        _envelope.Send(_link!, retain);
        Sent(message, nowMs);
    }

    private void Sent(Message message, long nowMs)
    {
        _inFlight = message;
        _deadlineMs = nowMs + AckTimeoutMs;
        _vault.Flash.Work.Clear();
    }
}
