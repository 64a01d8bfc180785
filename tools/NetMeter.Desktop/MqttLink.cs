using System.Buffers;
using MQTTnet;
using MQTTnet.Protocol;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop;

/// <summary>The broker link, on MQTTnet. Each connection has a client of its own, so a late event of an old one changes nothing.</summary>
public sealed class MqttLink : IEchoLink, IDisposable
{
    private const int MaxHeldCommands = 16;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly object _gate = new();
    private readonly Queue<byte[]> _commands = new();
    private IMqttClient? _client;
    private LinkState _state;
    private string _lastError = "";
    private bool _echoed;

    /// <summary>Raised on any thread when the state has changed or a command has come. It must return at once.</summary>
    public event Action? Changed;

    public LinkState State()
    {
        lock (_gate)
        {
            return _state;
        }
    }

    public string LastError()
    {
        lock (_gate)
        {
            return _lastError;
        }
    }

    /// <summary>Blocks while the link is Connecting or Sending, at most for the timeout, and returns the state it is then in.</summary>
    public LinkState WaitUntilSettled(TimeSpan timeout)
    {
        long deadlineMs = Environment.TickCount64 + (long)timeout.TotalMilliseconds;
        lock (_gate)
        {
            while (_state is LinkState.Connecting or LinkState.Sending)
            {
                long leftMs = deadlineMs - Environment.TickCount64;
                if (leftMs <= 0)
                {
                    break;
                }

                Monitor.Wait(_gate, TimeSpan.FromMilliseconds(leftMs));
            }

            return _state;
        }
    }

    public void Connect(BrokerOptions options)
    {
        Disconnect();
        IMqttClient client = new MqttClientFactory().CreateMqttClient();
        client.ApplicationMessageReceivedAsync += received => Hold(client, options, received.ApplicationMessage);
        client.DisconnectedAsync += ended =>
        {
            // A failed attempt is reported by the attempt itself, which knows more.
            if (ended.ClientWasConnected)
            {
                Drop(client, "the connection was lost");
            }

            return Task.CompletedTask;
        };
        lock (_gate)
        {
            _client = client;
            Enter(LinkState.Connecting);
        }

        _ = Task.Run(() => AttemptAsync(client, cancel => ConnectAsync(client, options, cancel)));
    }

    public void Disconnect()
    {
        lock (_gate)
        {
            if (_client is not null)
            {
                Drop(_client, _lastError);
            }
        }
    }

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        var message = new MqttApplicationMessage
        {
            Topic = topic,
            PayloadSegment = payload[..count],
            QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
            Retain = retain,
        };
        IMqttClient? client;
        lock (_gate)
        {
            // The connection can fail between the caller's look at the state and this call.
            client = _client;
            if (client is null)
            {
                return;
            }

            Enter(LinkState.Sending);
        }

        _ = AttemptAsync(client, cancel => client.PublishAsync(message, cancel));
    }

    public byte[]? Receive()
    {
        lock (_gate)
        {
            return _commands.TryDequeue(out byte[]? command) ? command : null;
        }
    }

    public bool TakeEcho()
    {
        lock (_gate)
        {
            bool echoed = _echoed;
            _echoed = false;
            return echoed;
        }
    }

    public void Dispose() => Disconnect();

    private static async Task ConnectAsync(IMqttClient client, BrokerOptions options, CancellationToken cancel)
    {
        MqttClientConnectResult connected = await client.ConnectAsync(MqttOptions.From(options), cancel);
        if (connected.ResultCode != MqttClientConnectResultCode.Success)
        {
            bool isLogin = connected.ResultCode
                is MqttClientConnectResultCode.NotAuthorized or MqttClientConnectResultCode.BadUserNameOrPassword;
            throw new IOException(isLogin ? "the broker refused the user or password" : $"the broker refused: {connected.ResultCode}");
        }

        if (options.CommandTopic.Length > 0)
        {
            // A broker that lets this user publish but not subscribe still gets the reads.
            await client.SubscribeAsync(options.CommandTopic, MqttQualityOfServiceLevel.AtLeastOnce, cancel);
        }

        if (options.WillTopic.Length > 0 && !options.Plain)
        {
            await client.SubscribeAsync(options.WillTopic, MqttQualityOfServiceLevel.AtMostOnce, cancel);
        }
    }

    /// <summary>Runs one exchange with the broker. Success makes the link Ready; anything else takes it down.</summary>
    private async Task AttemptAsync(IMqttClient client, Func<CancellationToken, Task> exchange)
    {
        using var timeout = new CancellationTokenSource(Patience);
        try
        {
            await exchange(timeout.Token);
            lock (_gate)
            {
                if (client == _client)
                {
                    Enter(LinkState.Ready);
                    return;
                }
            }

            client.Dispose();
        }
        catch (Exception e)
        {
            Drop(client, timeout.IsCancellationRequested ? "the broker did not answer" : e.GetBaseException().Message);
        }
    }

    private Task Hold(IMqttClient client, BrokerOptions options, MqttApplicationMessage message)
    {
        ReadOnlySequence<byte> payload = message.Payload;
        lock (_gate)
        {
            if (message.Topic == options.WillTopic)
            {
                _echoed |= client == _client && !message.Retain;
            }
            else if (client == _client && _commands.Count < MaxHeldCommands)
            {
                _commands.Enqueue(payload.Slice(0, Math.Min(payload.Length, BrokerOptions.MaxCommandBytes + 1)).ToArray());
                Changed?.Invoke();
            }
        }

        return Task.CompletedTask;
    }

    private void Drop(IMqttClient client, string cause)
    {
        lock (_gate)
        {
            if (client == _client)
            {
                _client = null;
                _lastError = cause;
                Enter(LinkState.Down);
            }
        }

        // Disposing closes the socket without a DISCONNECT packet, so the broker publishes the last will.
        _ = Task.Run(client.Dispose);
    }

    private void Enter(LinkState state)
    {
        _state = state;
        Monitor.PulseAll(_gate);
        Changed?.Invoke();
    }
}
