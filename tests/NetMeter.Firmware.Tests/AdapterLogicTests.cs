using NetMeter.Core;
using NetMeter.Esp32.Logic;

namespace NetMeter.Firmware.Tests;

[TestClass]
public sealed class AdapterLogicTests
{
    private const long UtcMs = 1_750_000_000_000;

    [TestMethod]
    [DataRow(0, 1)]
    [DataRow(Faults.NetSilent | Faults.Rtc | Faults.BrokerDown, 2)]
    [DataRow(Faults.ClockUnset | Faults.BrokerDown, 3)]
    [DataRow(Faults.BrokerDown | Faults.NewEpoch, 4)]
    [DataRow(Faults.StorageFailing | Faults.NetSilent, 5)]
    [DataRow(Faults.ImportRefused, 6)]
    public void The_led_counts_out_the_gravest_fault_and_then_pauses(int faults, int expected)
    {
        bool[] lit = [.. Enumerable.Range(0, LedPattern.PeriodMs).Select(ms => LedPattern.IsLit(LedPattern.Flashes(faults), 8000 + ms))];

        Assert.AreEqual(expected, lit.Zip(lit.Skip(1)).Count(pair => pair.First && !pair.Second));
        Assert.DoesNotContain(true, lit[^1500..]);
    }

    [TestMethod]
    [DataRow(300)]
    [DataRow(9600)]
    [DataRow(115_200)]
    public void The_console_keeps_the_line_busy_without_overfilling_the_fifo(int baud)
    {
        var budget = new SendBudget(baud);
        double queued = 0;
        int sent = 0;
        for (int nowMs = 0; nowMs < 10_000; nowMs += 5)
        {
            int count = budget.Take(64, nowMs);
            sent += count;
            queued += count;
            Assert.IsTrue(count >= 0 && queued <= 128, $"{queued} bytes wait at {nowMs} ms");
            queued = Math.Max(0, queued - (5 * baud / 10_000.0));
        }

        Assert.IsGreaterThan(baud * 95 / 100, sent);
    }

    [TestMethod]
    public void Only_a_step_of_the_system_clock_counts_as_network_time()
    {
        var detector = new SyncDetector();

        Assert.AreEqual(0, detector.Take(5000, 5000, 5000), "1970");
        Assert.AreEqual(UtcMs, detector.Take(7000, UtcMs, 7000));
        Assert.AreEqual(0, detector.Take(9000, UtcMs + 2010, 9000), "it only runs on");
        Assert.AreEqual(0, detector.Take(11_000, UtcMs + 4000, 14_000), "a handshake came between the reads");
        Assert.AreEqual(UtcMs + 8000, detector.Take(16_000, UtcMs + 8000, 16_000), "a second back");
    }

    [TestMethod]
    public void The_firmwares_own_time_does_not_come_back_as_the_networks()
    {
        var detector = new SyncDetector();
        detector.Ignore(UtcMs, 1000);

        Assert.AreEqual(0, detector.Take(3000, UtcMs + 2000, 3000));
    }

    [TestMethod]
    [DataRow(10_000, 128, 10_000)]
    [DataRow(10_000, 40, 0)]
    [DataRow(20, 128, 0)]
    public void A_stall_is_reported_once_and_only_if_it_has_filled_the_queue_of_edges(int gapMs, int edges, long expectedMs)
    {
        var watch = new StallWatch();
        watch.Look(5000, 1000);

        // The queue is worked off over several passes, and edges go on at 50 a second.
        long[] reports = [.. Enumerable.Range(0, 500).Select(n => watch.Look(5000 + gapMs + (20 * n), 1000 + Math.Min(edges, 30 * n) + n))];

        Assert.AreEqual(expectedMs, reports.Sum());
    }
}
