using System.Threading;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Adapters;

namespace NetMeter.Esp32.Network;

/// <summary>The metering loop's side of the broker link. Each attempt is a new <see cref="MqttSession"/>, one at a time.</summary>
internal sealed class MqttLink : IEchoLink
{
    /// <summary>With the core's back-off, these take about half an hour.</summary>
    private const int MaxBlockedAttempts = 14;

    private const int SendWaitMs = 200;

    private readonly Wifi _wifi;
    private readonly FlashFiles _files;
    private MqttSession? _session;
    private BrokerOptions? _waiting;
    private int _blockedAttempts;
    private int _lastBytes;

    public MqttLink(Wifi wifi, FlashFiles files)
    {
        _wifi = wifi;
        _files = files;
    }

    /// <summary>A thread is stuck in the runtime, which only a reboot can mend.</summary>
    public bool Hangs => _blockedAttempts >= MaxBlockedAttempts;

    public LinkState State()
    {
        // The last session's thread takes a moment to end, and its memory is needed for the next.
        if (_waiting != null && (_session == null || _session.Ended))
        {
            _session = new MqttSession(_waiting, _wifi, _files);
            _waiting = null;
            _blockedAttempts = 0;
        }

        return _waiting != null ? LinkState.Connecting : _session == null || _session.Ending ? LinkState.Down : _session.State;
    }

    public string LastError() => _session == null ? string.Empty : _session.Error;

    public void Connect(BrokerOptions options)
    {
        Disconnect();
        _wifi.Join(options.WifiSsid, options.WifiPassword);
        _waiting = options;
        _blockedAttempts++;
    }

    public void Disconnect()
    {
        _waiting = null;
        _session?.End(string.Empty);
    }

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        _lastBytes = count;
        _session!.Publish(topic, payload, count, retain);
    }

    /// <summary>Gives the last message a moment to leave the heap, if it is at least so long.</summary>
    public void WaitForMessage(int leastBytes)
    {
        for (int waitedMs = 0; _lastBytes >= leastBytes && _session!.HoldsMessage && waitedMs < SendWaitMs; waitedMs += 10)
        {
            Thread.Sleep(10);
        }

        _lastBytes = _lastBytes >= leastBytes ? 0 : _lastBytes;
    }

    public byte[]? Receive() => _session?.Receive();

    public bool TakeEcho() => _session != null && _session.TakeEcho();
}
