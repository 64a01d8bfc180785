using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Firmware.Tests;

/// <summary>Packets are written out from MQTT 3.1.1, and arrive three bytes at a time.</summary>
[TestClass]
public sealed class MqttReaderTests
{
    [TestMethod]
    [DataRow("20020005", MqttReader.ConnectAck, 5)]
    [DataRow("20020100", MqttReader.ConnectAck, 0)]
    [DataRow("4002ABCD", MqttReader.PublishAck, 0xABCD)]
    [DataRow("900400010180", MqttReader.SubscribeAck, 1)]
    [DataRow("D000", 13, 0)]
    public void An_answer_gives_its_number_and_is_read_to_its_end(string hex, int type, int number)
    {
        MqttReader reader = Over(Convert.FromHexString(hex + "40020007"));

        Assert.AreEqual((type, number), (reader.Next(), reader.Number));
        Assert.AreEqual((MqttReader.PublishAck, 7), (reader.Next(), reader.Number));
    }

    [TestMethod]
    [DataRow("32090003612F62000A6869", 10, false)]
    [DataRow("31070003612F626869", 0, true)]
    public void A_message_gives_its_payload(string hex, int id, bool retained)
    {
        MqttReader reader = Over(Convert.FromHexString(hex));

        Assert.AreEqual(MqttReader.Publish, reader.Next());
        Assert.AreEqual((id, retained, 3), (reader.Number, reader.Retained, reader.TopicBytes));
        CollectionAssert.AreEqual("hi"u8.ToArray(), reader.Payload);
    }

    [TestMethod]
    [DataRow(4000, BrokerOptions.MaxCommandBytes + 1)]
    [DataRow(3000, null)]
    public void A_message_of_two_megabytes_is_cut_or_dropped_and_the_stream_stays_in_step(int roomBytes, int? keptBytes)
    {
        MqttReader reader = Over([0x32, 0x80, 0x80, 0x80, 0x01, 0, 1, 0x61, 0, 9, .. new byte[(1 << 21) - 5], 0x40, 2, 0, 7], roomBytes);

        long before = GC.GetAllocatedBytesForCurrentThread();
        reader.Next();

        Assert.IsLessThan(65_536, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.AreEqual((9, keptBytes), (reader.Number, reader.Payload?.Length));
        Assert.AreEqual((MqttReader.PublishAck, 7), (reader.Next(), reader.Number));
    }

    [TestMethod]
    [DataRow("485454502F312E31", "not MQTT")]
    [DataRow("15030300020246", "not MQTT")]
    [DataRow("30FFFFFFFF7F", "not MQTT")]
    [DataRow("3003FFFF61", "not MQTT")]
    [DataRow("3209000361", "closed the connection")]
    [DataRow("", "closed the connection")]
    public void A_web_server_a_tls_alert_and_a_broken_packet_are_named(string hex, string cause) =>
        Assert.Contains(cause, Assert.ThrowsExactly<InvalidOperationException>(() => Over(Convert.FromHexString(hex)).Next()).Message);

    private static MqttReader Over(byte[] bytes, int roomBytes = 100)
    {
        var stream = new MemoryStream(bytes);
        return new MqttReader((buffer, offset, count) => stream.Read(buffer, offset, Math.Min(count, 3)), length => length <= roomBytes);
    }
}
