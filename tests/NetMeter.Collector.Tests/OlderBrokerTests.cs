using System.Net;
using System.Net.Sockets;
using NetMeter.Collector.Collecting;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class OlderBrokerTests
{
    private static readonly byte[] UnacceptableVersion = [0x20, 2, 0, 1];

    [TestMethod]
    public void A_broker_without_MQTT_5_is_collected_from()
    {
        using var broker = new Mosquitto();
        using var older = new TcpListener(IPAddress.Loopback, 0);
        older.Start();
        _ = Task.Run(() => RelayOnlyVersion311Async(older, broker.Port));
        string database = Databases.New();
        CollectorOptions options = RunningCollector.Options(broker, database);
        options.Broker.Port = ((IPEndPoint)older.LocalEndpoint).Port;
        using var collector = new RunningCollector(options);
        using var meter = new VirtualMeter("roof", broker.Url);

        meter.RunOffline(TimeSpan.FromDays(1));

        OutageTests.AssertAllArrives(database, collector, meter);
    }

    /// <summary>Answers each CONNECT of MQTT 5 as 3.1.1 prescribes, and passes the first of 3.1.1 on to the broker.</summary>
    private static async Task RelayOnlyVersion311Async(TcpListener listener, int brokerPort)
    {
        while (true)
        {
            using TcpClient client = await listener.AcceptTcpClientAsync();
            byte[] start = new byte[9];
            await client.GetStream().ReadExactlyAsync(start);
            if (start[^1] == 5)
            {
                await client.GetStream().WriteAsync(UnacceptableVersion);
                continue;
            }

            using var broker = new TcpClient("127.0.0.1", brokerPort);
            await broker.GetStream().WriteAsync(start);
            await Task.WhenAny(client.GetStream().CopyToAsync(broker.GetStream()), broker.GetStream().CopyToAsync(client.GetStream()));
            return;
        }
    }
}
