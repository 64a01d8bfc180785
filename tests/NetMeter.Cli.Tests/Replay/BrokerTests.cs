using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using MQTTnet;
using MQTTnet.Server;
using NetMeter.Cli.Demo;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

[TestClass]
public sealed class BrokerTests : IDisposable
{
    private const string Key = "000102030405060708090a0b0c0d0e0f";
    private readonly TempFolder _folder = new();
    private readonly LoopbackBroker _unused = new();
    private readonly ConcurrentQueue<(string Topic, string Payload)> _accepted = new();

    public void Dispose()
    {
        _folder.Dispose();
        _unused.Dispose();
    }

    [TestMethod]
    public async Task Everything_is_delivered_signed_and_in_order_across_a_restart_of_the_broker()
    {
        const int Hours = 50 * 24;
        string data = _folder.Write("data.csv", Site.Intervals("2023-06-01T00:00-06:00", Hours, "1,0,0", leaveOut: row => row == 2));
        using MqttServer first = await StartBroker(acknowledges: 500);
        using var replay = ChildProcess.StartNetMeter("replay", data, "--broker", _unused.Url, "--id", "roof", "--key", Key, "--json");
        ChildProcess.WaitUntil(() => _accepted.Count >= 500 || replay.HasExited, () => replay.Error);
        await first.StopAsync();
        using MqttServer second = await StartBroker(int.MaxValue);

        ProcessResult result = replay.Finish();
        await second.StopAsync();

        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.Contains("lost the broker", result.Error);
        JsonNode[] reads = Accepted("reads");
        CollectionAssert.AreEqual(Enumerable.Range(1, 4 * Hours).ToArray(), reads.Select(read => (int)read["seq"]!).ToArray());
        Assert.AreEqual((Hours - 1) * 1000, (long)reads[^1]["deliveredWh"]!);
        Assert.AreEqual(4, reads.Count(read => read["flags"]!.ToJsonString().Contains("net-silent", StringComparison.Ordinal)));
        Assert.IsTrue((bool)Accepted("statements").Single()["incomplete"]!);
        Assert.HasCount(JsonNode.Parse(result.Output)!["events"]!.AsArray().Count, Accepted("events"));
        Assert.AreEqual(4 * Hours, (int)Accepted("state")[^1]["sent"]!["reads"]!);

        (string topic, string payload) = _accepted.Last(message => message.Topic.EndsWith("/reads", StringComparison.Ordinal));
        byte[] signature = HMACSHA256.HashData(Convert.FromHexString(Key), Encoding.UTF8.GetBytes($"{topic}\n{payload[..^74]}"));
        Assert.AreEqual(Convert.ToHexStringLower(signature), (string?)reads[^1]["sig"]);
    }

    [TestMethod]
    public void An_unreachable_broker_is_named()
    {
        string data = _folder.Write("data.csv", Site.Intervals("2023-06-01T00:00-06:00", 2, "1,0,0"));

        ProcessResult result = ChildProcess.RunNetMeter("replay", data, "--broker", _unused.Url);

        Assert.AreEqual((2, ""), (result.ExitCode, result.Output));
        Assert.Contains($"cannot reach the broker at {_unused.Url}", result.Error);
    }

    private JsonNode[] Accepted(string subtopic) =>
        [.. _accepted.Where(message => message.Topic == $"netmeter/roof/{subtopic}").Select(message => JsonNode.Parse(message.Payload)!)];

    /// <summary>Past its number of messages, it hangs up without taking or acknowledging another.</summary>
    private async Task<MqttServer> StartBroker(int acknowledges)
    {
        MqttServer server = new MqttServerFactory().CreateMqttServer(_unused.Options);
        server.InterceptingPublishAsync += publish =>
        {
            publish.CloseConnection = _accepted.Count >= acknowledges;
            if (!publish.CloseConnection)
            {
                _accepted.Enqueue((publish.ApplicationMessage.Topic, publish.ApplicationMessage.ConvertPayloadToString()));
            }

            return Task.CompletedTask;
        };
        await server.StartAsync();
        return server;
    }
}
