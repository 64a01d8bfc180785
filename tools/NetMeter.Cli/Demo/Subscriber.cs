using System.Net;
using System.Text.Json;
using MQTTnet;
using MQTTnet.Formatter;

namespace NetMeter.Cli.Demo;

/// <summary>One 15-minute read, as it arrived.</summary>
internal sealed record ArrivedRead(long Seq, DateTime EndUtc, long DeliveredWh, long ReceivedWh, long ProductionWh);

/// <summary>The far end of the demo: an ordinary MQTT client, which knows only what the broker has sent it.</summary>
internal sealed class Subscriber : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly object _gate = new();
    private readonly Dictionary<long, ArrivedRead> _reads = [];
    private readonly HashSet<long> _statements = [];
    private IMqttClient? _client;

    public int ReadCount => Locked(() => _reads.Count);

    public int StatementCount => Locked(() => _statements.Count);

    /// <summary>Reads whose number was not the one after the read before. A repeat, which QoS 1 allows, is dropped first.</summary>
    public int OutOfOrderCount { get; private set; }

    public ArrivedRead? Newest { get; private set; }

    public ArrivedRead? Read(long seq) => Locked(() => _reads.GetValueOrDefault(seq));

    public void Connect(int port)
    {
        _client?.Dispose();
        _client = new MqttClientFactory().CreateMqttClient();
        _client.ApplicationMessageReceivedAsync += arrived =>
        {
            Take(arrived.ApplicationMessage);
            return Task.CompletedTask;
        };
        MqttClientOptions options = new MqttClientOptionsBuilder()
            .WithTcpServer(IPAddress.Loopback.ToString(), port)
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .Build();
        _client.ConnectAsync(options).GetAwaiter().GetResult();
        _client.SubscribeAsync("netmeter/+/reads").GetAwaiter().GetResult();
        _client.SubscribeAsync("netmeter/+/statements").GetAwaiter().GetResult();
    }

    /// <summary>Waits until a read and a statement have come, or nothing more does.</summary>
    public void WaitFor(long readSeq, long statementSeq)
    {
        lock (_gate)
        {
            bool isFlowing = true;
            while (isFlowing && ((Newest?.Seq ?? 0) < readSeq || _statements.Count < statementSeq))
            {
                isFlowing = Monitor.Wait(_gate, Patience);
            }
        }
    }

    public void Dispose() => _client?.Dispose();

    private void Take(MqttApplicationMessage message)
    {
        using var payload = JsonDocument.Parse(message.Payload);
        long Number(string name) => payload.RootElement.GetProperty(name).GetInt64();
        lock (_gate)
        {
            if (message.Topic.EndsWith("/statements", StringComparison.Ordinal))
            {
                _statements.Add(Number("seq"));
            }
            else if (!_reads.ContainsKey(Number("seq")))
            {
                DateTime endUtc = payload.RootElement.GetProperty("end").GetDateTime();
                OutOfOrderCount += Number("seq") == (Newest?.Seq ?? 0) + 1 ? 0 : 1;
                Newest = new ArrivedRead(Number("seq"), endUtc, Number("deliveredWh"), Number("receivedWh"), Number("productionWh"));
                _reads[Newest.Seq] = Newest;
            }

            Monitor.PulseAll(_gate);
        }
    }

    private T Locked<T>(Func<T> read)
    {
        lock (_gate)
        {
            return read();
        }
    }
}
