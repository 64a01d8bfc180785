using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Simulation.Tests.Auditing;

/// <summary>Each test plants one small fault behind the auditor's back, in a short story that is otherwise clean.</summary>
[TestClass]
public class PlantedBugTests
{
    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void Honest_ports_give_no_finding(bool pulses) =>
        Assert.AreEqual("", Audit(ports => new(ports) { Rewrites = (_, text) => text }, pulses));

    [TestMethod]
    [DataRow(1, "invented:")]
    [DataRow(-1, "lost:")]
    public void One_Wh_is_noticed(int errorWh, string rule)
    {
        const int EnergyAddress = 0x0C83;
        int replies = 0;
        void Change(ushort[] registers, int address) => registers[3] += (ushort)(address == EnergyAddress && ++replies > 20 ? errorWh : 0);
        Assert.Contains(rule, Audit(ports => new(ports) { ChangesReply = Change }));
    }

    [TestMethod]
    public void One_pulse_in_a_thousand_is_noticed() =>
        Assert.Contains("lost:", Audit(ports => new(ports) { ChangesCount = count => count - (count / 1000) }, pulses: true));

    [TestMethod]
    [DataRow("pulses", true, "lost:")]
    [DataRow("state", false, "epoch:")]
    [DataRow("reads", false, "delivery:")]
    public void Flash_that_only_claims_to_write_is_noticed(string kind, bool pulses, string rule) =>
        Assert.Contains(rule, Audit(ports => new(ports) { ForgetsFiles = kind }, pulses));

    [TestMethod]
    public void A_wrong_clock_is_noticed() =>
        Assert.Contains("clock:", Audit(ports => new(ports) { ChangesRtc = registers => registers[6]++ }));

    [TestMethod]
    public void Energy_in_the_wrong_period_is_noticed() => Assert.Contains("period:", Rewritten("reads", text => text
        .Replace("\"on\"", "\"was on\"").Replace("\"mid\"", "\"on\"").Replace("\"was on\"", "\"mid\"")));

    [TestMethod]
    [DataRow("reads", "deliveredWh", "sum:")]
    [DataRow("statements", "amountDueCents", "bill:")]
    [DataRow("statements", "cents", "bill:")]
    [DataRow("statements", "bankCents", "conservation:")]
    [DataRow("statements", "bankWh", "conservation:")]
    [DataRow("statements", "w", "demand:")]
    public void A_published_number_that_is_one_too_high_is_noticed(string topic, string member, string rule)
    {
        var number = new Regex($"(?<=\"{member}\":)\\d+");
        string Raised(Match match) => (long.Parse(match.Value, CultureInfo.InvariantCulture) + 1).ToString(CultureInfo.InvariantCulture);
        Assert.Contains(rule, Rewritten(topic, text => number.Replace(text, Raised, 1)));
    }

    [TestMethod]
    public void A_read_that_never_arrives_is_noticed() =>
        Assert.Contains("delivery:", Rewritten("reads", text => text.Contains("\"seq\":5,") ? null : text));

    [TestMethod]
    public void A_number_used_twice_is_noticed() =>
        Assert.Contains("reuse:", Rewritten("reads", text => text.Replace("\"seq\":5,", "\"seq\":4,")));

    [TestMethod]
    public void A_total_that_falls_is_noticed()
    {
        int states = 0;
        Assert.Contains("fall:", Rewritten("state", text => ++states == 60 ? Regex.Replace(text, "(?<=edWh\":)\\d+", "0") : text));
    }

    [TestMethod]
    public void A_command_without_its_event_is_noticed() =>
        Assert.Contains("command:", Rewritten("events", text => text.Replace("close-requested", "login")));

    [TestMethod]
    public void A_changed_payload_is_noticed() =>
        Assert.Contains(
            "signature:", Audit(ports => new(ports) { Rewrites = (_, text) => text.Replace("\"v\":1", "\"v\":2"), KeepsSignature = true }));

    [TestMethod]
    public void The_auditor_shares_no_code_with_the_core()
    {
        string[] files = Directory.GetFiles(Repo.PathOf("tools/NetMeter.Simulation/Auditing"), "*.cs");
        Assert.IsNotEmpty(files);
        Assert.AreEqual("", string.Join(' ', files.Where(file => Regex.IsMatch(File.ReadAllText(file), @"\bCore\.|using NetMeter"))));
    }

    private static string Rewritten(string topic, Func<string, string?> change) =>
        Audit(ports => new(ports) { Rewrites = (sentOn, text) => sentOn == topic ? change(text) : text });

    /// <summary>A Tuesday afternoon from mid-peak into on-peak, with a broker outage, a power cut and an early close.</summary>
    private static string Audit(Func<DevicePorts, DishonestPorts> tamper, bool pulses = false)
    {
        var world = new World(new Dice(1), Denver.Midnight(new LocalDate(2024, 6, 4)) + (14 * Denver.Hour));
        VirtualMeter net = pulses ? new PulseSource(world, false, "s0", 1000) : new BusSource(world, false, MeterModel.Plain);
        var trial = new Trial(world, new Site([net], new Contract(1, "cash-out")), ports => tamper(ports).Ports);
        world.Hold(5000, 800, 0);
        trial.Run(70 * Denver.Minute);
        trial.Board.Broker.Outage = true;
        trial.Run(32 * Denver.Minute);
        trial.Board.CutPower();
        trial.Clerk.Close(remote: false);
        trial.Conclude();
        return string.Join('\n', trial.Findings.Lines);
    }
}
