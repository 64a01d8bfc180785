using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;
using NodaTime;

namespace NetMeter.Simulation.Tests.Faults;

/// <summary>The power is cut at each byte that one step writes, and the auditor judges what follows.</summary>
[TestClass]
public class EveryByteTests
{
    private static readonly long NewYearMs = Denver.Midnight(new LocalDate(2024, 1, 1));

    public TestContext TestContext { get; set; } = null!;

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void A_cut_at_any_byte_of_a_read_and_its_checkpoint_loses_nothing(bool pulses) =>
        CutEverywhere(NewYearMs + Denver.Hour, pulses, leastBytes: 100, statements: 0);

    [TestMethod]
    public void A_cut_at_any_byte_of_a_year_end_close_closes_and_pays_once() =>
        CutEverywhere(NewYearMs, pulses: false, leastBytes: 700, statements: 1);

    /// <summary>Null if the step ends before that byte.</summary>
    private static Trial? CutAt(long stepMs, bool pulses, int offset)
    {
        var world = new World(new Dice(offset), stepMs - (20 * Denver.Minute));
        VirtualMeter net = pulses ? new PulseSource(world, false, "s0", 1000) : new BusSource(world, false, MeterModel.Plain);
        var trial = new Trial(world, new Site([net], new Contract(1, "cash-out")) { PollSeconds = 120 });
        world.Hold(1500, 7000, 0);
        trial.Board.RunUntil(stepMs);
        trial.Board.Flash.CutAfter(offset);
        trial.Run(1);
        if (trial.Board.Device is not null)
        {
            return null;
        }

        world.AdvanceTo(stepMs + (offset % 3 * 10 * Denver.Minute));
        trial.Conclude();
        return trial;
    }

    private void CutEverywhere(long stepMs, bool pulses, int leastBytes, int statements)
    {
        int offset = 0;
        for (; CutAt(stepMs, pulses, offset) is Trial trial; offset++)
        {
            Assert.AreEqual("", string.Join('\n', trial.Findings.Lines), $"cut at byte {offset}");
            Assert.AreEqual(statements, trial.Coverage.RecomputedStatements);
            Assert.AreEqual(statements, trial.Board.Auditor.Inbox.Statements.InOrder.Count(statement => statement["payoutWh"] > 0));
        }

        TestContext.WriteLine($"{offset} cuts");
        Assert.IsGreaterThan(leastBytes, offset);
    }
}
