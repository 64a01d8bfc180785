using System.Buffers;
using System.Security.Authentication;
using MQTTnet;
using MQTTnet.Protocol;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Intervals;

namespace NetMeter.Collector;

/// <summary>One connection of the head-end. It is never reused, so an acknowledgement cannot reach a later connection's message.</summary>
internal sealed class BrokerConnection : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public BrokerConnection(Func<BrokerConnection, MqttApplicationMessageReceivedEventArgs, Task> receive)
    {
        _client.ApplicationMessageReceivedAsync += received => receive(this, received);
        _client.DisconnectedAsync += _ => Task.FromResult(_ended.TrySetResult());
    }

    public Task Ended => _ended.Task;

    /// <summary>The broker has accepted the connection, whatever became of the subscription.</summary>
    public bool WasAccepted { get; private set; }

    public static ReadOnlyMemory<byte> PayloadOf(MqttApplicationMessage message) =>
        message.Payload.IsSingleSegment ? message.Payload.First : message.Payload.ToArray();

    /// <summary>MQTT 3.1.1 with a clean session.</summary>
    /// <exception cref="InputException">The file of certificate authorities cannot be used.</exception>
    public static MqttClientOptions Options(BrokerOptions broker, string clientId)
    {
        try
        {
            MqttClientOptions options = MqttOptions.From(broker);
            options.ClientId = clientId;
            ((MqttClientTcpOptions)options.ChannelOptions).StreamProvider = BulkStream.Provider;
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
            Check((await _client.ConnectAsync(options, timeout.Token)).ResultCode);
            WasAccepted = true;
            var subscription = new MqttClientSubscribeOptions
            {
                TopicFilters = [.. filters.Select(filter => new MqttTopicFilterBuilder().WithTopic(filter).WithAtLeastOnceQoS().Build())],
            };
            MqttClientSubscribeResult result = await _client.SubscribeAsync(subscription, timeout.Token);
            if (result.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2) is { } refused)
            {
                throw new InputException($"the broker refused the subscription to {refused.TopicFilter.Topic}");
            }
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

    /// <summary>A failure is not reported: whoever sends a command repeats it until it has had its effect.</summary>
    public Task PublishAsync(string topic, byte[] payload) => TryAsync(() => _client.PublishAsync(
        new MqttApplicationMessage { Topic = topic, PayloadSegment = payload, QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce }));

    /// <summary>If this fails, the broker sends the messages again.</summary>
    public Task AcknowledgeAsync(IEnumerable<MqttApplicationMessageReceivedEventArgs> messages) => TryAsync(async () =>
    {
        foreach (MqttApplicationMessageReceivedEventArgs message in messages)
        {
            await message.AcknowledgeAsync(CancellationToken.None);
        }
    });

    public void Dispose()
    {
        _ended.TrySetResult();
        _client.Dispose();
    }

    private static void Check(MqttClientConnectResultCode result)
    {
        if (result is MqttClientConnectResultCode.NotAuthorized or MqttClientConnectResultCode.BadUserNameOrPassword)
        {
            throw new InputException("the broker refused the user or password");
        }

        if (result != MqttClientConnectResultCode.Success)
        {
            throw new IOException($"the broker refused the connection: {result}");
        }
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
