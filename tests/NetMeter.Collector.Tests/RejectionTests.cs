using System.Text;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class RejectionTests
{
    private const string Topic = "netmeter/roof/reads";
    private const string Read =
        """{"v":1,"device":"roof","epoch":7,"seq":1,"end":"2025-01-01T00:15:00Z","deliveredWh":5,"receivedWh":0,"productionWh":0,"flags":[]}""";

    private static readonly byte[] Key = VirtualMeter.Keys.KeyOf("roof");

    [TestMethod]
    [DataRow("\"seq\":1", "\"seq\":0")]
    [DataRow("\"seq\":1", "\"seq\":1.5")]
    [DataRow("\"seq\":1", "\"seq\":\"1\"")]
    [DataRow("\"seq\":1", "\"seq\":9223372036854775807")]
    [DataRow("\"epoch\":7,", "")]
    [DataRow("\"roof\"", "7")]
    [DataRow("Wh\":5", "Wh\":-5")]
    [DataRow("00:15:00Z", "00:16:00Z")]
    [DataRow("00:15:00Z", "00:15:00")]
    [DataRow("2025", "9999")]
    [DataRow("[]", "[null]")]
    [DataRow("[]", "[\"\\ud800\"]")]
    [DataRow("[]", "[\"\0\"]")]
    [DataRow("[]", "[")]
    [DataRow("{", "[{")]
    [DataRow("[]", "[]} {\"a\":1")]
    [DataRow("[]", "[],\"flags\":1")]
    public void A_signed_message_with_a_mistake_is_malformed(string right, string wrong)
    {
        var reader = new MessageReader(VirtualMeter.Keys, allowUnsigned: false);

        Assert.IsInstanceOfType<Numbered>(reader.Read(Topic, Signed(Read)));
        Assert.AreEqual(
            new Rejected(Rejection.Malformed), reader.Read(Topic, Signed(Read.Replace(right, wrong, StringComparison.Ordinal))));
    }

    [TestMethod]
    public void No_changed_byte_passes_the_signature_and_none_throws_without_it()
    {
        var strict = new MessageReader(VirtualMeter.Keys, allowUnsigned: false);
        var lax = new MessageReader(new KeyRing(null, null), allowUnsigned: true);
        byte[] good = Signed(Read);
        for (int bit = 0; bit < 8 * good.Length; bit++)
        {
            byte[] bad = [.. good];
            bad[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.IsInstanceOfType<Rejected>(strict.Read(Topic, bad));
            Assert.IsTrue(lax.Read(Topic, bad) is Rejected or Numbered { Device: "roof" });
        }
    }

    [TestMethod]
    public void Unsigned_messages_pass_only_by_the_flag_and_never_for_a_meter_with_a_key()
    {
        byte[] unsigned = Encoding.UTF8.GetBytes(Read);

        Assert.AreEqual(new Rejected(Rejection.UnknownMeter), new MessageReader(new KeyRing(null, null), false).Read(Topic, unsigned));
        Assert.IsInstanceOfType<Numbered>(new MessageReader(new KeyRing(null, null), true).Read(Topic, unsigned));
        Assert.AreEqual(new Rejected(Rejection.Unsigned), new MessageReader(VirtualMeter.Keys, true).Read(Topic, unsigned));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void Bad_messages_are_counted_and_stop_nothing(string kind)
    {
        using var broker = new Mosquitto();
        string database = Databases.New(kind);
        using var collector = new RunningCollector(broker, database);
        const string Odd = """{"v":1,"device":"roof","epoch":7,"seq":1,"code":"new","text":"'); é $1 \u0000","added":{}}""";

        Publish(
            broker,
            (Topic, Signature.Sign(VirtualMeter.Keys.KeyOf("other"), Topic, Encoding.UTF8.GetBytes(Read))),
            ("netmeter/roof/events", Signed(Read)),
            (Topic, Encoding.UTF8.GetBytes(Read)),
            (Topic, []),
            (Topic, new byte[1 << 20]),
            (Topic, Signed("not JSON")),
            (Topic, Signature.Sign(Key, Topic, [.. Encoding.UTF8.GetBytes(Read[..^1]), .. ",\"x\":\""u8, 0xFF, .. "\"}"u8])),
            ("netmeter/no such name/reads", Signed(Read)),
            (Topic, Signed(Read.Replace("roof", "other", StringComparison.Ordinal))),
            (Topic, Signed(Read.Replace("\"v\":1", "\"v\":2", StringComparison.Ordinal))),
            (Topic, Signed(Read)),
            (Topic, Signed(Read.Replace("Wh\":5", "Wh\":6", StringComparison.Ordinal))),
            ("netmeter/roof/events", Signed(Odd, "netmeter/roof/events")));
        collector.WaitUntil(() => collector.Tally.Stored == 2);

        Assert.AreEqual(
            "stored 2, duplicates 1, resend requests 0, rejected 10 "
                + "(malformed: 3, names another meter: 1, newer format: 1, oversized: 1, unsigned: 2, wrong signature: 2)",
            collector.Tally.ToString());
        using var stored = new Stored(database);
        Assert.AreEqual("5", stored.Rows("SELECT delivered_wh FROM reads").Single());
        Assert.StartsWith(Odd[..^1], stored.Rows("SELECT payload FROM messages WHERE topic = 'events'").Single());
    }

    [TestMethod]
    public void A_meter_whose_key_is_added_later_is_collected_from_its_start()
    {
        using var broker = new Mosquitto();
        using var folder = new TempFolder();
        string database = Databases.New();
        using var collector =
            new RunningCollector(RunningCollector.Options(broker, database) with { Keys = new KeyRing(folder.Write("keys", ""), null) });
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.Run(TimeSpan.FromHours(1));
        collector.WaitUntil(() => collector.Tally.Rejected.GetValueOrDefault("no key for that meter") > 60);
        Assert.AreEqual(0, collector.Tally.Stored);

        folder.Write("keys", $"roof = {Convert.ToHexString(Key)}\n");

        OutageTests.AssertAllArrives(database, collector, meter);
        Assert.HasCount(30, collector.Log.Split('\n').Where(line => line.StartsWith("rejected", StringComparison.Ordinal)));
    }

    private static byte[] Signed(string json, string topic = Topic) => Signature.Sign(Key, topic, Encoding.UTF8.GetBytes(json));

    private static void Publish(Mosquitto broker, params (string Topic, byte[] Payload)[] messages)
    {
        using var link = new MqttLink();
        BrokerOptions options = RunningCollector.Address(broker);
        options.ClientId = "stranger";
        link.Connect(options);
        foreach ((string topic, byte[] payload) in messages)
        {
            Assert.AreEqual(LinkState.Ready, link.WaitUntilSettled(TimeSpan.FromMinutes(1)));
            link.Publish(topic, payload, payload.Length, retain: false);
        }

        Assert.AreEqual(LinkState.Ready, link.WaitUntilSettled(TimeSpan.FromMinutes(1)));
    }
}
