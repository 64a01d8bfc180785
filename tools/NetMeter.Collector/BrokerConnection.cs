using System.Security.Authentication;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Intervals;

namespace NetMeter.Collector;

/// <summary>A message as it came. Its packet id is 0 if it needs no acknowledgement. Copy the payload to keep it.</summary>
internal readonly record struct Delivery(
    BrokerConnection Connection, ushort PacketId, string Topic, ReadOnlyMemory<byte> Payload, bool Retained);

/// <summary>
/// One connection of the head-end. It is never reused, so an acknowledgement cannot reach a later connection's message. It reads only as
/// fast as <paramref name="receive"/> returns; MQTTnet's full client would read a backlog of any size into memory.
/// </summary>
internal sealed class BrokerConnection(Action<Delivery> receive) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<MqttSubAckPacket> _subscribed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private PacketChannel? _channel;
    private volatile bool _heard = true;
    private volatile bool _delivering;

    public Task Ended => _ended.Task;

    /// <summary>The socket opened and MQTT then failed, as it does when a broker does not know the protocol's version.</summary>
    public bool FailedInHandshake { get; private set; }

    private PacketChannel Channel => _channel ?? throw new IOException("the connection is not open");

    /// <summary>MQTT 3.1.1 with a clean session.</summary>
    /// <exception cref="InputException">The file of certificate authorities cannot be used.</exception>
    public static MqttClientOptions Options(BrokerOptions broker, string clientId)
    {
        try
        {
            MqttClientOptions options = MqttOptions.From(broker);
            options.ClientId = clientId;
            return options;
        }
        catch (Exception e) when (e is AuthenticationException or System.Security.Cryptography.CryptographicException)
        {
            throw new InputException($"{broker.CaFile}: it holds no PEM certificate", e);
        }
    }

    /// <summary>Connects, and subscribes at QoS 1.</summary>
    /// <exception cref="InputException">The login, the certificate or the subscription is refused.</exception>
    /// <exception cref="IOException">Anything else, which may pass.</exception>
    public async Task OpenAsync(MqttClientOptions options, IEnumerable<string> filters, CancellationToken stop)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(Patience);
        try
        {
            _channel = new PacketChannel(options);
            await Channel.ConnectAsync(timeout.Token);
            FailedInHandshake = true;
            await Channel.SendAsync(MqttConnectPacketFactory.Create(options), timeout.Token);
            MqttConnAckPacket answer = Check(await Channel.ReceiveAsync(Deliver, timeout.Token));
            FailedInHandshake = false;
            _ = Task.Run(() => TryAsync(ListenAsync), CancellationToken.None);
            _ = TryAsync(
                () => PingAsync(answer.ServerKeepAlive > 0 ? TimeSpan.FromSeconds(answer.ServerKeepAlive) : options.KeepAlivePeriod));
            await SubscribeAsync([.. filters], timeout.Token);
        }
        catch (Exception e) when (e is not InputException)
        {
            stop.ThrowIfCancellationRequested();
            Exception cause = e.GetBaseException();
            throw cause is AuthenticationException
                ? new InputException(cause.Message, e)
                : new IOException(timeout.IsCancellationRequested ? "the broker did not answer" : cause.Message, e);
        }
    }

    /// <summary>At QoS 0, and a failure is not reported: whoever sends a command repeats it until it has had its effect.</summary>
    public Task PublishAsync(string topic, byte[] payload) =>
        TryAsync(() => Channel.SendAsync(new MqttPublishPacket { Topic = topic, PayloadSegment = payload }, CancellationToken.None));

    /// <summary>If this fails, the broker sends the messages again.</summary>
    public Task AcknowledgeAsync(IEnumerable<ushort> packetIds) =>
        TryAsync(() => Channel.AcknowledgeAsync([.. packetIds.Where(id => id != 0)]));

    public void Dispose()
    {
        _ended.TrySetResult();
        _channel?.Dispose();
    }

    private static MqttConnAckPacket Check(MqttPacket? packet) => packet switch
    {
        MqttConnAckPacket { ReasonCode: MqttConnectReasonCode.Success, ReturnCode: MqttConnectReturnCode.ConnectionAccepted } accepted =>
            accepted,
        MqttConnAckPacket { ReasonCode: MqttConnectReasonCode.NotAuthorized or MqttConnectReasonCode.BadUserNameOrPassword }
            or MqttConnAckPacket { ReturnCode: MqttConnectReturnCode.ConnectionRefusedNotAuthorized }
            or MqttConnAckPacket { ReturnCode: MqttConnectReturnCode.ConnectionRefusedBadUsernameOrPassword } =>
            throw new InputException("the broker refused the user or password"),
        MqttConnAckPacket refused => throw new IOException(
            $"the broker refused the connection: {(refused.ReturnCode != 0 ? refused.ReturnCode : refused.ReasonCode)}"),
        _ => throw new IOException("the broker closed the connection"),
    };

    private async Task SubscribeAsync(string[] filters, CancellationToken timeout)
    {
        var request = new MqttSubscribePacket
        {
            PacketIdentifier = 1,
            TopicFilters = [.. filters.Select(filter => new MqttTopicFilterBuilder().WithTopic(filter).WithAtLeastOnceQoS().Build())],
        };
        await Channel.SendAsync(request, timeout);
        if (await Task.WhenAny(_subscribed.Task, Ended).WaitAsync(timeout) == Ended)
        {
            throw new IOException("the broker closed the connection");
        }

        int refused = (await _subscribed.Task).ReasonCodes.FindIndex(code => code > MqttSubscribeReasonCode.GrantedQoS2);
        if (refused >= 0)
        {
            throw new InputException($"the broker refused the subscription to {filters[refused]}");
        }
    }

    private async Task ListenAsync()
    {
        while (await Channel.ReceiveAsync(Deliver, CancellationToken.None) is MqttPacket packet and not MqttDisconnectPacket)
        {
            _heard = true;
            if (packet is MqttSubAckPacket subscribed)
            {
                _subscribed.TrySetResult(subscribed);
            }
        }

        _ended.TrySetResult();
    }

    private void Deliver(ushort packetId, string topic, ReadOnlyMemory<byte> payload, bool retained)
    {
        _heard = true;
        _delivering = true;
        receive(new Delivery(this, packetId, topic, payload, retained));
        _delivering = false;
    }

    /// <summary>Ends the connection when a ping gets no answer, unless it is this side that has stopped reading.</summary>
    private async Task PingAsync(TimeSpan keepAlive)
    {
        while (await Task.WhenAny(Ended, Task.Delay(keepAlive / 2)) != Ended && (_heard || _delivering))
        {
            _heard = _delivering;
            _ = TryAsync(() => Channel.SendAsync(MqttPingReqPacket.Instance, CancellationToken.None));
        }

        _ended.TrySetResult();
    }

    private async Task TryAsync(Func<Task> exchange)
    {
        try
        {
            if (!Ended.IsCompleted)
            {
                await exchange();
            }
        }
        catch (Exception)
        {
            // A connection that ends meanwhile shows as almost anything in MQTTnet, even as a null reference.
            _ended.TrySetResult();
        }
    }
}
