using System.Text.Json;
using System.Text.Json.Nodes;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>The real firmware's discovery messages, against what Home Assistant's Energy dashboard needs.</summary>
[TestClass]
public sealed class HomeAssistantTests : IDisposable
{
    private readonly VirtualMeter _meter = new("roof", brokerUrl: null, "election = rollover");

    public HomeAssistantTests()
    {
        _meter.Run(TimeSpan.FromMinutes(1));
        _meter.RunOffline(TimeSpan.FromDays(3));
        _meter.Do("close");
        _meter.Run(TimeSpan.FromMinutes(10));
    }

    private List<Published> Sensors => _meter.Link.Sent.FindAll(m => m.Subtopic == "config");

    private List<Published> States => _meter.Link.Sent.FindAll(m => m.Subtopic == "state");

    public void Dispose() => _meter.Dispose();

    [TestMethod]
    public void Each_sensor_has_what_the_dashboard_needs_and_only_a_register_resets_when_it_falls()
    {
        Assert.HasCount(18, Sensors.Select(sensor => (string)sensor.Json["unique_id"]!).Distinct());
        foreach (Published sensor in Sensors)
        {
            JsonNode json = sensor.Json;
            Assert.MatchesRegex(@"^homeassistant/sensor/[\w-]+/[\w-]+/config$", sensor.Topic);
            Assert.AreEqual("netmeter/roof/state netmeter/roof/status", $"{json["state_topic"]} {json["availability_topic"]}");
            Assert.AreEqual("netmeter_roof", (string)json["device"]!["identifiers"]![0]!);
            string id = sensor.Topic.Split('/')[3];
            Assert.AreEqual(
                id == "bank" ? "monetary USD total"
                    : id.StartsWith("bank", StringComparison.Ordinal) ? "energy Wh total"
                    : id.EndsWith("power", StringComparison.Ordinal) ? "power W measurement"
                    : "energy Wh total_increasing",
                $"{json["device_class"]} {json["unit_of_measurement"]} {json["state_class"]}");
        }
    }

    [TestMethod]
    public void Backfill_never_reaches_the_state_topic()
    {
        List<string> ends = [.. States.Select(state => (string?)state.Json["end"]).OfType<string>().Distinct()];

        Assert.IsGreaterThan(280, _meter.Link.Sent.Count(m => m.Subtopic == "reads"));
        CollectionAssert.AreEqual(new[] { "2025-06-05T06:00:00Z" }, ends);
    }

    [TestMethod]
    public void The_templates_give_the_states_figures_and_nothing_where_it_has_none()
    {
        const string Script = """
            import json, sys
            try:
                from jinja2.sandbox import ImmutableSandboxedEnvironment
            except ImportError:
                sys.exit(9)
            templates, states = json.loads(sys.argv[1]), [json.loads(state) for state in sys.argv[2:]]
            jinja = ImmutableSandboxedEnvironment()
            print(json.dumps([{id: jinja.from_string(t).render(value_json=s) for id, t in templates.items()} for s in states]))
            """;
        string templates =
            JsonSerializer.Serialize(Sensors.ToDictionary(s => s.Topic.Split('/')[3], s => (string)s.Json["value_template"]!));

        Published[] states = [States[0], States[^1]];
        _meter.Bus[1] = null;
        _meter.Run(TimeSpan.FromMinutes(10));

        ProcessResult python =
            ChildProcess.Run(SystemProgram.Require("python3"), "-c", Script, templates, states[0].Text, states[1].Text, States[^1].Text);
        if (python.ExitCode == 9)
        {
            SystemProgram.Missing("python3-jinja2");
        }

        Assert.AreEqual(0, python.ExitCode, python.Error);
        Dictionary<string, string>[] shown = JsonSerializer.Deserialize<Dictionary<string, string>[]>(python.Output)!;
        JsonNode state = states[1].Json;

        // Home Assistant takes "None" for unknown, and ignores an empty value.
        Assert.AreEqual("None", shown[2]["power"]);
        Assert.AreEqual("", shown[0]["delivered"] + shown[0]["received_off"] + shown[0]["production_on"]);
        Assert.IsTrue(shown[1].Values.All(value => decimal.TryParse(value, null, out _)), python.Output);
        Assert.AreEqual(
            $"{state["deliveredWh"]} {state["periods"]!["mid"]!["receivedWh"]}", $"{shown[1]["delivered"]} {shown[1]["received_mid"]}");
        Assert.IsGreaterThan(0, (long)state["bankCents"]!);
        Assert.AreEqual((long)state["bankCents"]! / 100m, decimal.Parse(shown[1]["bank"], null));
    }
}
