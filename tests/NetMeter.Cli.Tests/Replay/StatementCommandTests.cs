using System.Text.Json.Nodes;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Billing;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>The head-end's statement between two dates, from what a real collector stored of the real firmware.</summary>
[TestClass]
public sealed class StatementCommandTests
{
    [TestMethod]
    public void Between_the_meters_own_dates_it_is_the_meters_own_and_other_dates_add_up()
    {
        using var folder = new TempFolder();
        using var broker = new Mosquitto();
        string database = folder.PathOf("meters.db");
        using var meter = new VirtualMeter("roof", broker.Url, "election = rollover");
        using (var collector = new RunningCollector(broker, database))
        {
            meter.Do("next-read 2025-06-03 2025-06-05");
            meter.Run(TimeSpan.FromHours(74));
            using var stored = new Stored(database);
            meter.RunUntil(() => stored.HasCaughtUp(meter), () => collector.Log);
        }

        JsonNode Between(string from, string to) => Site.Json("statement", "--db", database, "--from", from, "--to", to)["statements"]![0]!;
        JsonNode own = JsonNode.Parse(StatementJson.Of(meter.Device.Statement(2)!))!;
        own["cycle"] = 0;

        Assert.AreEqual(own.ToJsonString(), Between("2025-06-03", "2025-06-05").ToJsonString());
        Assert.AreEqual(
            meter.Device.Statement(1)!.TotalWh(Flow.Delivered) + (long)own["deliveredWh"]!,
            (long)Between("2025-06-02", "2025-06-04")["deliveredWh"]! + (long)Between("2025-06-04", "2025-06-05")["deliveredWh"]!);

        string Refusal(params string[] flags) =>
            ChildProcess.RunNetMeter(["statement", "--db", database, "--from", "2025-06-03", .. flags]).Error;
        Assert.Contains("roof: the stored reads cover only", Refusal("--to", "2025-07-03"));
        Assert.Contains("which flat-example does not have", Refusal("--to", "2025-06-05", "--tariff", "flat-example"));
    }
}
