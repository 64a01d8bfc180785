using System.Buffers;
using System.Collections.Concurrent;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Protocol;
using NetMeter.Cli.Live;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Intervals;

namespace NetMeter.Cli.Bench;

/// <summary>The bench's end of the broker: an ordinary MQTT client, which checks signatures as docs/mqtt.md says.</summary>
internal sealed class BenchListener(BrokerOptions broker) : IDisposable
{
    private const int SignatureBytes = 74;

    private readonly byte[] _key = RandomNumberGenerator.GetBytes(32);
    private readonly ConcurrentQueue<byte[]> _reads = [];
    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();

    /// <summary>A new one for each run, so that two benches can share a broker.</summary>
    public string Id { get; } = $"{BenchBoard.IdPrefix}{RandomNumberGenerator.GetHexString(6, lowercase: true)}";

    public string Url => $"{(broker.Tls ? "mqtts" : "mqtt")}://{broker.Host}:{broker.Port}";

    /// <summary>What the board needs, but for the URL.</summary>
    public IEnumerable<string> Settings => new Dictionary<string, string>
    {
        ["key"] = Convert.ToHexString(_key),
        ["mqtt.user"] = broker.User,
        ["mqtt.password"] = broker.Password,
    }.Where(entry => entry.Value.Length > 0).Select(SettingsFile.Line);

    private string Topic => $"netmeter/{Id}/reads";

    /// <exception cref="InputException">This computer cannot use the broker.</exception>
    public async Task ConnectAsync(CancellationToken stop)
    {
        _client.ApplicationMessageReceivedAsync += arrived =>
        {
            _reads.Enqueue(arrived.ApplicationMessage.Payload.ToArray());
            return Task.CompletedTask;
        };
        string? problem;
        try
        {
            broker.ClientId = $"{Id}-listener";
            MqttClientOptions options = MqttOptions.From(broker);
            options.Timeout = TimeSpan.FromSeconds(20);
            MqttClientConnectResultCode answer = (await _client.ConnectAsync(options, stop)).ResultCode;
            problem = answer != MqttClientConnectResultCode.Success ? $"it refused the connection ({answer})"
                : (await _client.SubscribeAsync(Topic, MqttQualityOfServiceLevel.AtLeastOnce, stop)).Items.First().ResultCode
                    > MqttClientSubscribeResultCode.GrantedQoS2 ? $"it refused a subscription to {Topic}"
                : null;
        }
        catch (Exception e) when (e is MqttCommunicationException or AuthenticationException or CryptographicException
            or OperationCanceledException)
        {
            problem = e.GetBaseException().Message;
        }

        _ = problem is null ? 0 : throw new InputException($"--broker {Url}: {problem}");
    }

    /// <summary>In the order of arrival, without the repeats that MQTT allows.</summary>
    /// <exception cref="InputException">One is not signed with the bench's key.</exception>
    public JsonElement[] Reads() => [.. _reads.Select(Verified).DistinctBy(read => read.GetProperty("seq").GetInt64())];

    /// <summary>Takes the board's retained messages off the broker, if it is still there.</summary>
    public void Tidy()
    {
        Task Clear(string subtopic) =>
            _client.PublishBinaryAsync($"netmeter/{Id}/{subtopic}", [], MqttQualityOfServiceLevel.AtLeastOnce, true);
        Task.Run(() => Task.WhenAll(Clear("state"), Clear("status")))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
    }

    public void Dispose() => _client.Dispose();

    private JsonElement Verified(byte[] payload)
    {
        int end = Math.Max(0, payload.Length - SignatureBytes);
        byte[] digest = HMACSHA256.HashData(_key, (byte[])[.. Encoding.UTF8.GetBytes($"{Topic}\n"), .. payload.AsSpan(0, end)]);
        return Encoding.UTF8.GetString(payload.AsSpan(end)) == $",\"sig\":\"{Convert.ToHexStringLower(digest)}\"}}"
            ? JsonElement.Parse(payload)
            : throw new InputException("a read came with a wrong signature, or none");
    }
}
