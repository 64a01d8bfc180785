using NetMeter.Simulation.Faults;

namespace NetMeter.Simulation.Tests.Faults;

/// <summary>What <c>netmeter simulate</c> runs by default.</summary>
[TestClass]
public class QuickSetTests
{
    private static readonly Lazy<RunResult[]> Results =
        new(() => [.. Enumerable.Range(1, 50).AsParallel().Select(seed => Simulator.Run(seed))]);

    [TestMethod]
    public void The_auditor_finds_nothing() =>
        Assert.AreEqual("", string.Join('\n', Results.Value.SelectMany(run => run.Findings.Select(line => $"seed {run.Seed}: {line}"))));

    [TestMethod]
    public void Every_kind_of_fault_is_injected()
    {
        string[] kinds =
        [
            "power cuts", "torn writes", "bit rot", "failed writes", "flash read errors", "reformats", "bus timeouts", "late replies",
            "corrupt replies", "passing zeros", "passing spikes", "sentinels", "silent meters", "register wraps", "meter resets",
            "meter swaps with a serial number", "meter swaps without one", "clock losses", "RTC jumps", "RTC dropouts",
            "network time jumps",
            "technician's clock steps", "outages across a close", "outages across a year end", "outages across a tariff change",
            "broker outages", "refused connections", "lost PUBACKs", "messages accepted but lost", "messages dropped on the way",
            "resends asked for", "commands replayed", "commands sent again", "account commands at the console",
            "account commands over MQTT", "foreign replies", "stray bytes", "frozen registers", "slow refreshes", "dips", "wobbles",
            "lasting spikes", "spikes on waking", "daily resets", "held jumps discarded", "flickering supplies",
            "starts with the old time",
        ];
        Assert.AreEqual("", string.Join(", ", kinds.Except(Results.Value.SelectMany(run => run.Faults.Keys))));
    }

    [TestMethod]
    public void The_auditor_has_much_to_hold_exactly()
    {
        Coverage coverage = Results.Value.Aggregate(default(Coverage), (sum, run) => sum + run.Coverage);
        Assert.IsGreaterThan(2000, coverage.ExactReads);
        Assert.IsGreaterThan(200, coverage.RecomputedStatements);
    }

    [TestMethod]
    public void A_seed_replays_exactly_and_another_differs()
    {
        static string Trace(long seed)
        {
            List<string> lines = [];
            Simulator.Run(seed, lines.Add);
            return string.Join('\n', lines);
        }

        string first = Trace(3);
        Assert.IsTrue(first == Trace(3), "seed 3 took another course");
        Assert.IsTrue(first != Trace(4), "seed 4 took the same course");
    }
}
