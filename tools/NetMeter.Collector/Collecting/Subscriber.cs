using System.Collections.Concurrent;
using System.Security.Cryptography;
using MQTTnet;
using MQTTnet.Formatter;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Collector.Collecting;

/// <summary>A checked message that the broker has not been told of yet.</summary>
internal readonly record struct Arrival(Message Message, BrokerConnection Connection, ushort PacketId, long RingMark);

/// <summary>Keeps the subscription up, checks what arrives, and queues it in order.</summary>
internal sealed class Subscriber(CollectorOptions options, string databaseId, BlockingCollection<Arrival> queue, PayloadRing payloads)
{
    /// <summary>How many messages the broker may send ahead of the acknowledgements. Only MQTT 5 can ask for it.</summary>
    public const ushort Window = 16_384;

    private const uint SessionSeconds = 7 * 24 * 3600;
    private const int FirstBackOffMs = 250;
    private const int MaxBackOffMs = 15_000;
    private readonly MessageReader _reader = new(options.Keys, options.AllowUnsigned, options.Log);
    private volatile BrokerConnection? _connection;
    private bool _everConnected;

    /// <summary>Null unless it is subscribed.</summary>
    public BrokerConnection? Connection => _connection;

    private string Address => $"{options.Broker.Host}:{options.Broker.Port}";

    /// <summary>Runs until it is stopped.</summary>
    /// <exception cref="InputException">The broker refused it before it had ever connected, so the settings are wrong.</exception>
    public async Task RunAsync(CancellationToken stop)
    {
        string? reported = null;
        for (int backOffMs = FirstBackOffMs; ; backOffMs = Math.Min(2 * backOffMs, MaxBackOffMs))
        {
            try
            {
                long startedMs = Environment.TickCount64;
                await ListenAsync(stop);
                reported = null;
                backOffMs = Environment.TickCount64 - startedMs > MaxBackOffMs ? FirstBackOffMs : backOffMs;
            }
            catch (InputException e) when (!_everConnected)
            {
                throw new InputException($"{Address}: {e.Message}", e);
            }
            catch (Exception e) when (e is IOException or InputException)
            {
                if (e.Message != reported)
                {
                    options.Log($"cannot reach the broker at {Address}, and will keep trying: {e.Message}");
                }

                reported = e.Message;
            }

            await Task.Delay(Random.Shared.Next(backOffMs / 2, backOffMs), stop);
        }
    }

    private async Task ListenAsync(CancellationToken stop)
    {
        using BrokerConnection connection = await ConnectAsync(MqttProtocolVersion.V500, stop);
        _everConnected = true;
        _connection = connection;
        options.Log($"collecting from {Address}");
        try
        {
            await connection.Ended.WaitAsync(stop);
            options.Log("lost the broker");
        }
        finally
        {
            _connection = null;
        }
    }

    private async Task<BrokerConnection> ConnectAsync(MqttProtocolVersion version, CancellationToken stop)
    {
        string share = options.Group is null ? "" : $"$share/{options.Group}/";
        var connection = new BrokerConnection(delivery => Receive(delivery, stop));
        try
        {
            await connection.OpenAsync(SessionOptions(version), Topics.Collected.Select(topic => share + Topics.Of("+", topic)), stop);
            return connection;
        }
        catch (Exception e)
        {
            connection.Dispose();
            if (version == MqttProtocolVersion.V500 && e is IOException && connection.FailedInHandshake)
            {
                return await ConnectAsync(MqttProtocolVersion.V311, stop);
            }

            throw;
        }
    }

    /// <summary>
    /// A lone collector's session outlives it, so the broker holds its messages meanwhile. One of a group leaves with its connection,
    /// or the broker would go on dealing it a share that nobody reads.
    /// </summary>
    private MqttClientOptions SessionOptions(MqttProtocolVersion version)
    {
        bool alone = options.Group is null;
        string chosenId = "netmeter-" + (alone ? databaseId : RandomNumberGenerator.GetHexString(12, lowercase: true));
        MqttClientOptions session =
            BrokerConnection.Options(options.Broker, options.Broker.ClientId.Length > 0 ? options.Broker.ClientId : chosenId);
        session.ProtocolVersion = version;
        session.CleanSession = !alone;
        if (version == MqttProtocolVersion.V500)
        {
            session.SessionExpiryInterval = alone ? SessionSeconds : 0;
            session.ReceiveMaximum = Window;
        }

        return session;
    }

    /// <summary>The lock keeps the ring and the queue in one order while a lost connection is still delivering its last message.</summary>
    private void Receive(Delivery delivery, CancellationToken stop)
    {
        lock (payloads)
        {
            Message message = _reader.Read(delivery.Topic, payloads.Hold(delivery.Payload));
            message = message switch
            {
                Rejected rejected => rejected with { Topic = delivery.Topic },
                MeterState state when delivery.Retained => state with { Retained = true },
                _ => message,
            };
            var arrival = new Arrival(message, delivery.Connection, delivery.PacketId, payloads.Mark);
            if (!queue.TryAdd(arrival))
            {
                queue.Add(arrival, stop);
            }
        }
    }
}
