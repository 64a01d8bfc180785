using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>A counter stands while its meter reports power, and then catches up. The power says when that energy flowed.</summary>
[TestClass]
public class PowerTraceTests
{
    /// <summary>The load has fewer changes than the trace has marks, so a long stall costs none of them.</summary>
    [TestMethod]
    [DataRow("4 0 2", 1.0)]
    [DataRow("4 0 2", 1.5)]
    [DataRow("4 4 4 4 4 0 0 0 0 8 8 8 1 1 1 1 1 6 6 6 6", 1.0)]
    [DataRow("6 1 1 1 1 1 1 1 1 1 1 1 8 2 2 2 2 2 2 9", 1.0)]
    public void Each_quarter_hour_gets_its_share_of_the_power(string kwByQuarter, double scale)
    {
        int[] kw = [.. kwByQuarter.Split(' ').Select(word => int.Parse(word, provider: null))];
        long[] placedWh = Place(kw, 0, (long)(kw.Sum() * 250 * scale));
        for (int quarter = 0; quarter < kw.Length; quarter++)
        {
            Assert.AreEqual(kw[quarter] * 250 * scale, placedWh[quarter], 25, $"quarter {quarter}");
        }
    }

    [TestMethod]
    [DataRow(3200, false)]
    [DataRow(700, false)]
    [DataRow(1500, true)]
    public void A_step_that_the_power_does_not_explain_or_that_follows_a_silence_is_spread_evenly(int wh, bool silence)
    {
        long[] placedWh = Place([4, 0, 2], silence ? 30 * Minute : 0, wh);
        Assert.AreEqual(wh / (silence ? 5 : 3), placedWh[0], 10);
        Assert.AreEqual(placedWh[0], placedWh[1], 10);
    }

    [TestMethod]
    [DataRow(49, false)]
    [DataRow(50, true)]
    public void Standby_power_that_a_meter_shows_and_does_not_count_is_no_stuck_counter(int powerW, bool stuck)
    {
        Bench bench = Dial.At(100_000, 60, Dial.WithPower);
        bench.Net.Put(8, 2, powerW);
        bench.Run(9 * Hour, 5 * Minute);
        Assert.IsFalse(bench.HasFault(Core.Faults.CounterStuck));
        bench.Run(2 * Hour, 5 * Minute);
        Assert.AreEqual(stuck, bench.HasFault(Core.Faults.CounterStuck));
    }

    [TestMethod]
    public void A_load_that_is_on_at_every_other_poll_only_is_not_taken_for_missed_energy()
    {
        Bench bench = Dial.At(100_000, 60, Dial.WithPower);
        for (int minute = 0; minute < 60; minute++)
        {
            bench.Net.Put(8, 2, minute % 2 == 0 ? 9000 : 60);
            bench.Run(Minute, Minute);
        }

        Assert.IsFalse(bench.HasFault(Core.Faults.CounterStuck));
    }

    /// <summary>The Wh of each quarter-hour, once the counter has shown a step.</summary>
    private static long[] Place(int[] kwByQuarter, long silenceMs, long stepWh)
    {
        var ledger = new Ledger(Tariff.Parse(Books.Flat), new EventQueue());
        ledger.Intake.Time.IsSet = ledger.Intake.TrustsMeters = true;
        RegisterGuard guard = ledger.Guard(Flow.Delivered);
        (guard.Limits.MaxPowerW, guard.Limits.PollMs, guard.Limits.ResolutionWh) = (48_000, 7 * Second, 1);
        long nowMs = 0;
        for (; nowMs < (kwByQuarter.Length * Quarter) - (8 * Second); nowMs += 7 * Second)
        {
            guard.Offer(100_000, 1000 * kwByQuarter[nowMs / Quarter], nowMs);
        }

        guard.Offer(100_000, 0, nowMs += silenceMs);
        guard.Offer(100_000 + stepWh, 0, nowMs + Second);

        SpanQueue queue = ledger.Channels[Flow.Delivered].Queue;
        long[] placedWh = new long[kwByQuarter.Length + 3];
        while (queue.Count > 0)
        {
            long quarter = queue.EarliestMs() / Quarter;
            Assert.IsTrue(queue.IsEstimate(queue.Earliest()), $"quarter {quarter} is not flagged");
            placedWh[quarter] += queue.TakeUntil(queue.Earliest(), (quarter + 1) * Quarter);
        }

        Assert.AreEqual(stepWh, placedWh.Sum());
        return placedWh;
    }
}
