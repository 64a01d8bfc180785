using System.Text.RegularExpressions;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Faults;
using NetMeter.Simulation.Lives;
using NetMeter.Simulation.Tests.Auditing;

namespace NetMeter.Simulation.Tests.Lives;

/// <summary>The careless clerk does all that a meter's life holds, and the auditor notices a cent that goes astray.</summary>
[TestClass]
public class LifeTests
{
    [TestMethod]
    public void Every_mistake_is_made_and_no_cent_goes_astray()
    {
        RunResult[] runs = [.. Enumerable.Range(1, 4).Select(seed => new Life(seed, null).Play(seed))];
        string[] kinds =
        [
            "moves", "mistyped times", "starts with the clock ahead", "boards replaced", "resets", "commands given wrongly",
            "commands given twice", "commands cut short",
        ];
        Assert.AreEqual("", string.Join('\n', runs.SelectMany(run => run.Findings.Select(line => $"seed {run.Seed}: {line}"))));
        Assert.AreEqual("", string.Join(", ", kinds.Except(runs.SelectMany(run => run.Faults.Keys))));
    }

    [TestMethod]
    [DataRow("statements-void", "login", "life: the number of statements")]
    [DataRow("(?<=\"formers\":\\[{\"occupant\":)1", "9", "occupant: the garden credit of occupant")]
    [DataRow("(?<=\"paymentCents\":)[1-9]\\d*", "0", "bill: the sum of the REC payments")]
    public void A_false_record_is_noticed(string pattern, string replacement, string finding)
    {
        DevicePorts Tamper(DevicePorts honest) => new(honest.Monotonic, honest.Files, honest.Crypto)
        {
            Bus = honest.Bus,
            Rtc = honest.Rtc,
            NetworkTime = honest.NetworkTime,
            Broker = new DishonestPorts(honest)
            {
                Rewrites = (topic, text) => topic == "reads" ? text : Regex.Replace(text, pattern, replacement),
            },
        };

        Assert.IsTrue(Enumerable.Range(1, 8).Any(seed =>
            new Life(seed, null, Tamper).Play(seed).Findings.Any(line => line.StartsWith(finding, StringComparison.Ordinal))));
    }
}
