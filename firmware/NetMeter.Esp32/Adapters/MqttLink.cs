using System;
using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Adapters;

/// <summary>The metering loop's side of the broker link. Each attempt is a new <see cref="MqttSession"/>, one at a time.</summary>
internal sealed class MqttLink : IBrokerLink
{
    /// <summary>With the core's back-off, these take about half an hour.</summary>
    private const int MaxBlockedAttempts = 14;

    private readonly FlashFiles _files;
    private MqttSession? _session;
    private int _blockedAttempts;

    public MqttLink(FlashFiles files)
    {
        _files = files;
    }

    /// <summary>What only a reboot can mend, or null.</summary>
    public Exception? Fatal() =>
        _blockedAttempts >= MaxBlockedAttempts ? new InvalidOperationException("the network hangs") : _session?.Fatal;

    public LinkState State() => _session == null || _session.Ending ? LinkState.Down : _session.State;

    public string LastError() => _blockedAttempts > 0 ? "the last attempt has not ended" : _session == null ? string.Empty : _session.Error;

    public void Connect(BrokerOptions options)
    {
        Disconnect();
        if (_session != null && !_session.Ended)
        {
            _blockedAttempts++;
            return;
        }

        _blockedAttempts = 0;
        _session = new MqttSession(options, _files);
    }

    public void Disconnect() => _session?.End(string.Empty);

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        byte[] copy = new byte[count];
        Array.Copy(payload, copy, count);
        _session?.Publish(topic, copy, retain);
    }

    public byte[]? Receive() => _session?.Receive();
}
