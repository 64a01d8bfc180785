using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Schema;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>What the real firmware publishes, against docs/schemas and docs/mqtt.md.</summary>
[TestClass]
public sealed class PayloadTests
{
    private static readonly string Folder = Repo.PathOf("docs/schemas/v1");
    private static readonly Lazy<Dictionary<string, JsonSchema>> Schemas = new(LoadSchemas);
    private static readonly Lazy<List<Published>> Real = new(RecordEveryKindOfPayload);

    [TestMethod]
    public void Every_real_payload_fits_its_schema_and_the_collector_takes_it()
    {
        var reader = new MessageReader(VirtualMeter.Keys, allowUnsigned: false);
        foreach (Published message in Real.Value)
        {
            Assert.IsTrue(Fits(message.Subtopic, message.Json), message.Text);
            Assert.IsTrue(message.Subtopic == "commands" || reader.Read(message.Topic, message.Payload) is not Rejected, message.Text);
        }

        CollectionAssert.AreEquivalent(
            Schemas.Value.Keys.Except(["common"]).ToList(), Real.Value.Select(m => m.Subtopic).Distinct().ToList());
        string[] parts = ["\"fees\":[{", "\"payouts\":[{", "\"garden\":{", "\"rec\":{", "\"final\":true", "\"id\":null", "\\\"?\\\\<b>"];
        foreach (string part in parts)
        {
            Assert.IsTrue(Real.Value.Exists(m => m.Text.Contains(part, StringComparison.Ordinal)), part);
        }
    }

    [TestMethod]
    public void The_schemas_name_every_real_member_and_are_open_to_more()
    {
        string common = File.ReadAllText(Path.Combine(Folder, "common.json"));
        foreach (IGrouping<string, Published> topic in Real.Value.GroupBy(m => m.Subtopic))
        {
            string schema = common + File.ReadAllText(Path.Combine(Folder, $"{topic.Key}.json"));
            IEnumerable<string> members = topic.SelectMany(m => Regex.Matches(m.Text, "\"\\w+\":").Select(name => name.Value));
            string[] periods = ["\"on\":", "\"mid\":", "\"off\":"];
            Assert.AreEqual("", string.Concat(members.Except(periods).Where(name => !schema.Contains(name, StringComparison.Ordinal))));

            JsonNode later = topic.Last().Json;
            later["added"] = "later";
            Assert.IsTrue(Fits(topic.Key, later));
        }
    }

    [TestMethod]
    [DataRow("reads", "\"v\":1", "\"v\":2")]
    [DataRow("reads", "\"seq\":\\d+,", "")]
    [DataRow("reads", "\"deliveredWh\":\\d+", "\"deliveredWh\":-1")]
    [DataRow("reads", "\"on\":\\{\"deliveredWh\"", "\"on\":{\"delivered\"")]
    [DataRow("reads", ":00Z", ":01Z")]
    [DataRow("reads", "\"sig\":\".", "\"sig\":\"")]
    [DataRow("statements", "\"offset\":true", "\"offset\":1")]
    [DataRow("statements", "\"amountDueCents\":\\d+", "\"amountDueCents\":1.5")]
    [DataRow("statements", "\"year\":", "\"when\":")]
    [DataRow("statements", "\"balanceCents\":", "\"balance\":")]
    [DataRow("rec", "\"paymentCents\":", "\"payment\":")]
    [DataRow("events", "\"code\":\"[^\"]*\"", "\"code\":7")]
    [DataRow("lost", "\"stream\":\"", "\"stream\":\"x")]
    [DataRow("state", "\"sent\":\\{\"reads\"", "\"sent\":{\"read\"")]
    [DataRow("state", "\"periods\":", "\"parts\":")]
    [DataRow("commands", ",\"sig\":\"\\w+\"", "")]
    [DataRow("commands", "\"v\":1", "\"v\":1,\"nested\":{}")]
    [DataRow("acks", "\"result\":\"ok\"", "\"result\":\"fine\"")]
    public void A_wrong_payload_fails(string topic, string pattern, string replacement)
    {
        Published real = Real.Value.Last(m => m.Subtopic == topic && Regex.IsMatch(m.Text, pattern));

        Assert.IsFalse(Fits(topic, JsonNode.Parse(new Regex(pattern).Replace(real.Text, replacement, 1))!));
    }

    [TestMethod]
    public void The_manuals_signature_vector_holds_and_its_Python_verifies_a_real_payload()
    {
        string snippet =
            Regex.Match(File.ReadAllText(Repo.PathOf("docs/mqtt.md")), "```python\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;
        byte[] signed = Signature.Sign(Convert.FromHexString(VirtualMeter.MasterHex), "netmeter/roof/reads", """{"v":1,"seq":1}"""u8);
        Assert.Contains($"b'{Encoding.UTF8.GetString(signed)}'", snippet);

        Published real = Real.Value.Last(m => m.Subtopic == "statements");
        string script = snippet + """
            import sys
            key, topic, payload = bytes.fromhex(sys.argv[1]), sys.argv[2], sys.argv[3].encode()
            print(verify(key, topic, payload), verify(key, topic + "x", payload), verify(key, topic, payload.replace(b"1", b"2", 1)))
            """;
        ProcessResult python = ChildProcess.Run(
            SystemProgram.Require("python3"), "-c", script, Convert.ToHexString(VirtualMeter.Keys.KeyOf("roof")), real.Topic, real.Text);
        Assert.AreEqual("True False False\n", python.Output, python.Error);
    }

    private static Dictionary<string, JsonSchema> LoadSchemas() => Directory.GetFiles(Folder).ToDictionary(
        path => Path.GetFileNameWithoutExtension(path), path => JsonSchema.FromText(
            File.ReadAllText(path), baseUri: new Uri($"netmeter://schemas/v1/{Path.GetFileName(path)}")));

    private static bool Fits(string topic, JsonNode payload) =>
        Schemas.Value[topic].Evaluate(JsonSerializer.SerializeToElement(payload), new EvaluationOptions { RequireFormatValidation = true })
            .IsValid;

    /// <summary>A year's end with fees, RECs, a garden and a payout, then an overrun log and the end of service.</summary>
    private static List<Published> RecordEveryKindOfPayload()
    {
        using var meter = new VirtualMeter(
            "roof",
            brokerUrl: null,
            "poll-seconds = 900\npv.kw-dc = 6\nrec.payment = monthly\nrec.price = 0.005\ngarden.share-percent = 1\ngarden.rate = 0.07",
            File.ReadAllText(Repo.PathOf("firmware/tariffs/xcel-co-fees-example.tariff")),
            start: "2025-05-25T06:00:00Z");
        List<Published> commands = [];
        void Command(string text)
        {
            byte[] payload = CommandPayload.Build(VirtualMeter.Keys.KeyOf("roof"), "roof", meter.Device.Epoch, commands.Count + 1, text);
            commands.Add(new Published("netmeter/roof/commands", payload));
            meter.Link.Inbox.Enqueue(commands[^1].Payload);
            meter.Run(TimeSpan.FromMinutes(15));
        }

        meter.Link.Inbox.Enqueue("junk"u8.ToArray());
        meter.Run(TimeSpan.FromHours(1));
        Command("\"é\\<b>");
        Command("ahic 2025 2.5");
        Command("garden 2025-04 100000");
        meter.RunOffline(TimeSpan.FromDays(230));
        meter.Run(TimeSpan.FromHours(1));
        Command("end-service");
        meter.Link.Sent.RemoveAll(m => m.Subtopic is "status" or "config" || m.Is("reads", seq => seq % 50 != 1));
        return [.. commands, .. meter.Link.Sent];
    }
}
