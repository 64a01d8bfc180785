using NetMeter.Core;
using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;
using NodaTime;

namespace NetMeter.Simulation.Tests.Faults;

/// <summary>Counts what the core writes to flash. The figures are printed with the test's output.</summary>
[TestClass]
public class WearTests
{
    /// <summary>30 MWh a year.</summary>
    private const long HeavyUseW = 3425;
    private const int Days = 7;

    private readonly World _world = new(new Dice(1), Denver.Midnight(new LocalDate(2024, 1, 2)));

    public TestContext TestContext { get; set; } = null!;

    [TestMethod]
    public void A_Modbus_site_writes_one_read_and_one_checkpoint_each_quarter_hour() => Assert.AreEqual(
        "reads 96, state 96", WritesPerDay(new BusSource(_world, false, MeterModel.Plain), HeavyUseW));

    [TestMethod]
    public void A_pulse_site_adds_a_small_write_for_each_60_Wh() => Assert.AreEqual(
        "pulses 1370, reads 96, state 96", WritesPerDay(new PulseSource(_world, false, "s0", 1000), HeavyUseW));

    [TestMethod]
    public void An_idle_site_writes_only_its_reads() =>
        Assert.AreEqual("reads 96", WritesPerDay(new BusSource(_world, false, MeterModel.Plain), 0));

    [TestMethod]
    public void A_thousand_days_at_full_power_fit_192_KiB_and_keep_the_logs_deep()
    {
        Board board = Install(new BusSource(_world, false, MeterModel.Plain), new PulseSource(_world, true, "s0", 1000));
        _world.Hold(48_000, 48_000, 48_000);
        long[] leastDepths = [long.MaxValue, long.MaxValue, long.MaxValue];
        for (int day = 0; day < 1000; day++)
        {
            // A restart a day keeps the event log turning.
            board.CutPower();
            for (int quarter = 0; quarter < 96; quarter++)
            {
                _world.AdvanceTo(_world.NowMs + Denver.Quarter);
                board.RunUntil(_world.NowMs);
            }

            Device device = board.Device!;
            long[] depths =
            [
                Depth(device.LastReadSeq, seq => device.Read(seq) is not null),
                Depth(device.LastStatementSeq, seq => device.Statement(seq) is not null),
                Depth(device.LastEventSeq, seq => device.Event(seq) is not null),
            ];
            leastDepths = [.. leastDepths.Zip(depths, Math.Min)];
        }

        TestContext.WriteLine($"peak {board.Flash.PeakBytes / 1024} KiB; at least {leastDepths[0] / 96.0:F1} days of reads, " +
            $"{leastDepths[1]} statements and {leastDepths[2]} events");
        Assert.IsLessThanOrEqualTo(192 * 1024, board.Flash.PeakBytes);
        Assert.IsInRange(45 * 96, 100 * 96, leastDepths[0]);
        Assert.IsInRange(24, 30, leastDepths[1]);
        Assert.IsInRange(200, 300, leastDepths[2]);
    }

    /// <summary>How many of the newest records are there, or no limit while none has been dropped.</summary>
    private static long Depth(long lastSeq, Func<long, bool> isThere)
    {
        long gone = 0;
        for (long kept = lastSeq; kept - gone > 1;)
        {
            long middle = (gone + kept) / 2;
            (gone, kept) = isThere(middle) ? (gone, middle) : (middle, kept);
        }

        return gone == 0 ? long.MaxValue : lastSeq - gone;
    }

    private Board Install(params VirtualMeter[] meters) =>
        new(_world, new Site(meters, new Contract(1, "cash-out")) { PollSeconds = 10, HasBroker = false }, new Findings());

    private string WritesPerDay(VirtualMeter meter, long powerW)
    {
        Board board = Install(meter);
        _world.Hold(powerW, 0, 0);
        board.RunUntil(_world.NowMs + Denver.Hour);
        board.Flash.Wear.Clear();
        board.RunUntil(_world.NowMs + (Days * Denver.Day));
        foreach ((string kind, (long writes, long bytes)) in board.Flash.Wear)
        {
            TestContext.WriteLine($"{kind}: {writes / Days} writes and {bytes / Days} bytes a day");
        }

        return string.Join(", ", board.Flash.Wear.Select(pair => $"{pair.Key} {pair.Value.Writes / Days}").Order());
    }
}
