using System.Text;
using System.Text.Json.Nodes;
using NetMeter.Core.Billing;
using NetMeter.NanoClr;

namespace NetMeter.Firmware.Tests;

/// <summary>Parity and a benchmark prove nothing if their rig does nothing.</summary>
[TestClass]
public sealed class ScenarioTests
{
    [TestMethod]
    public void The_parity_scenario_meets_every_hazard_and_loses_no_energy()
    {
        List<string> lines = [];
        var scenario = new Scenario(lines.Add);

        scenario.Run();

        Rig rig = scenario.Rig;
        Assert.IsGreaterThanOrEqualTo(Scenario.Days, scenario.PowerCuts);
        Assert.AreEqual(rig.Home.DeliveredWh, rig.Device.Registers().TotalWh(Flow.Delivered));
        Assert.AreEqual(rig.Home.ReceivedWh, rig.Device.Registers().TotalWh(Flow.Received));
        Assert.AreEqual(rig.Home.ProductionWh, rig.Device.Registers().TotalWh(Flow.Production));
        Assert.HasCount(Scenario.Days * 96, Payloads(lines, "reads").DistinctBy(read => (long)read["seq"]!));
        Assert.HasCount(2, Payloads(lines, "statements").DistinctBy(statement => (long)statement["seq"]!));
        Assert.IsTrue(Payloads(lines, "statements").Any(statement => (bool)statement["estimated"]!), "the gaps");
        Assert.IsTrue(Payloads(lines, "state").Any(state => (long)state["backlog"]! >= 4 * 96), "the broker's outage");
        Assert.HasCount(5, lines.Where(line => line.StartsWith("file state.a ", StringComparison.Ordinal)));
    }

    [TestMethod]
    public void An_ordinary_poll_allocates_nothing()
    {
        var rig = new Rig("poll-seconds = 1\n");
        rig.Boot();
        rig.Run((13 * Rig.HourMs) + Rig.QuarterMs, Rig.QuarterMs);
        rig.Run(Rig.MinuteMs, Rig.SecondMs);
        long requests = rig.Home.Requests;
        long allocatedBytes = GC.GetAllocatedBytesForCurrentThread();

        rig.Run(50 * Rig.SecondMs, Rig.SecondMs);

        Assert.AreEqual(allocatedBytes, GC.GetAllocatedBytesForCurrentThread());
        Assert.AreEqual(requests + (50 * 4), rig.Home.Requests);
    }

    private static IEnumerable<JsonNode> Payloads(List<string> lines, string subtopic)
    {
        List<List<byte>> payloads = [];
        foreach (string[] parts in lines.Select(line => line.Split(' ')).Where(parts => parts[0] == "netmeter/rig/" + subtopic))
        {
            if (parts[1] == "=")
            {
                payloads.Add([]);
            }

            payloads[^1].AddRange(Convert.FromBase64String(parts[2]));
        }

        return payloads.Select(bytes => JsonNode.Parse(Encoding.UTF8.GetString([.. bytes]))!);
    }
}
