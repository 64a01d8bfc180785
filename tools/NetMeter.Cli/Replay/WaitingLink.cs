using System.Diagnostics;
using System.Text;
using NetMeter.Core.Ports;
using NetMeter.Desktop;

namespace NetMeter.Cli.Replay;

/// <summary>A real broker for firmware on virtual time: each call has ended when it returns, and no virtual time has passed.</summary>
/// <param name="onOutage">
/// If given, the firmware never sees an outage: it is reported here and waited out, and one that lasts throws an <see cref="IOException"/>.
/// </param>
internal sealed class WaitingLink(Action<string>? onOutage = null) : IBrokerLink, IDisposable
{
    private static readonly TimeSpan AnswerPatience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan OutagePatience = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan StatePause = TimeSpan.FromSeconds(1);

    private readonly MqttLink _link = new();
    private BrokerOptions _options = new();
    private long _stateSentAt;
    private (string Topic, byte[] Payload)? _heldState;

    private string Url => $"{(_options.Tls ? "mqtts" : "mqtt")}://{_options.Host}:{_options.Port}";

    private string Cause => _link.LastError() is { Length: > 0 } error ? error : "no answer";

    public LinkState State() => onOutage is null ? _link.State() : LinkState.Ready;

    public string LastError() => _link.LastError();

    public byte[]? Receive() => _link.Receive();

    public void Connect(BrokerOptions options)
    {
        _options = options;
        _link.Connect(options);
        if (!Settle() && onOutage is not null)
        {
            throw new IOException($"cannot reach the broker at {Url}: {Cause}");
        }
    }

    public void Disconnect()
    {
        if (_heldState is var (topic, payload))
        {
            _heldState = null;
            Deliver(topic, payload, payload.Length, retain: true);
        }

        _link.Disconnect();
    }

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        // Live state is due every virtual minute, and only the newest matters. One a real second, and the last, are sent.
        if (topic.EndsWith("/state", StringComparison.Ordinal))
        {
            bool isDue = Stopwatch.GetElapsedTime(_stateSentAt) >= StatePause;
            _heldState = isDue ? null : (topic, payload[..count]);
            if (!isDue)
            {
                return;
            }

            _stateSentAt = Stopwatch.GetTimestamp();
        }

        Deliver(topic, payload, count, retain);
    }

    public void Dispose() => _link.Dispose();

    private void Deliver(string topic, byte[] payload, int count, bool retain)
    {
        if (TrySend(topic, payload, count, retain) || onOutage is null)
        {
            return;
        }

        onOutage($"lost the broker ({Cause}); trying again for {OutagePatience.TotalSeconds} s");
        long lostAt = Stopwatch.GetTimestamp();
        while (!(TryReconnect() && TrySend(topic, payload, count, retain)))
        {
            if (Stopwatch.GetElapsedTime(lostAt) > OutagePatience)
            {
                throw new IOException($"the broker at {Url} did not come back ({Cause}), so not all was delivered");
            }
        }
    }

    private bool TryReconnect()
    {
        Thread.Sleep(RetryPause);
        _link.Connect(_options);
        byte[] online = Encoding.ASCII.GetBytes("online");
        return Settle() && TrySend(_options.WillTopic, online, online.Length, retain: true);
    }

    private bool TrySend(string topic, byte[] payload, int count, bool retain)
    {
        _link.Publish(topic, payload, count, retain);
        return Settle();
    }

    private bool Settle()
    {
        if (_link.WaitUntilSettled(AnswerPatience) == LinkState.Ready)
        {
            return true;
        }

        _link.Disconnect();
        return false;
    }
}
