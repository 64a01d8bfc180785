using System.Net;
using System.Net.Sockets;
using MQTTnet.Server;

namespace NetMeter.Cli.Demo;

/// <summary>A real MQTT broker inside the process, on a free loopback port. It keeps nothing when it is stopped.</summary>
internal sealed class LoopbackBroker : IDisposable
{
    /// <summary>More than the demo publishes, so that a slow subscriber loses nothing.</summary>
    private const int MaxPendingMessages = 100_000;

    private MqttServer? _server;

    public LoopbackBroker()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        Port = ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    public int Port { get; }

    public string Url => $"mqtt://{IPAddress.Loopback}:{Port}";

    public MqttServerOptions Options => new MqttServerOptionsBuilder()
        .WithDefaultEndpoint()
        .WithDefaultEndpointPort(Port)
        .WithDefaultEndpointBoundIPAddress(IPAddress.Loopback)
        .WithDefaultEndpointBoundIPV6Address(IPAddress.None)
        .WithMaxPendingMessagesPerClient(MaxPendingMessages)
        .Build();

    public void Start()
    {
        _server = new MqttServerFactory().CreateMqttServer(Options);
        _server.StartAsync().GetAwaiter().GetResult();
    }

    public void Stop()
    {
        _server?.StopAsync().GetAwaiter().GetResult();
        _server?.Dispose();
        _server = null;
    }

    public void Dispose() => Stop();
}
