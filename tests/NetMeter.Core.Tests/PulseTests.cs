using NetMeter.Core.Billing;
using NetMeter.Core.Meters;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

[TestClass]
public class PulseTests
{
    private const string S0 = "net.meter = s0\n";

    [DataRow(false, 1)]
    [DataRow(true, 2)]
    [TestMethod]
    public void A_bounce_on_release_and_a_lone_spike_are_no_pulses(bool bothEdges, int expected)
    {
        var input = new PulseDebouncer(true);
        input.Configure(bothEdges, 20);
        input.Change(false, 0);
        input.Change(true, 500);
        input.Change(false, 501);
        input.Change(true, 502);
        Check.Equal(expected, input.Count(1000));
        input.Change(false, 2000);
        input.Change(true, 2001);
        Check.Equal(expected, input.Count(3000));
    }

    [TestMethod]
    public void The_remainder_is_carried_also_across_restarts()
    {
        Bench bench = new Bench("2023-06-06", "net.meter = kyz\nnet.pulses-per-kwh = 3200").Boot();
        for (int i = 0; i < 16; i++)
        {
            bench.Pulses.Counts[Flow.Delivered]++;
            bench.Run(Second, Second);
            bench.Device.Shutdown();
            bench.Boot();
        }

        Assert.IsTrue(bench.Pulses.BothEdges);
        Check.Equal(5, bench.TotalWh());
    }

    [TestMethod]
    public void Pulses_and_Modbus_mix()
    {
        Bench bench = new Bench("2023-06-06", OneMeter + "production.meter = s0\nproduction.pulses-per-kwh = 0.5").Boot();
        bench.Pulses.Counts[Flow.Production] = 2;
        bench.ReadAfter(Quarter, 30);
        Check.Equal(30, bench.LastRead().TotalWh(Flow.Delivered));
        Check.Equal(4000, bench.LastRead().TotalWh(Flow.Production));
    }

    [DataRow(100)]
    [DataRow(20)]
    [TestMethod]
    public void A_power_cut_loses_at_most_the_stated_amount(int limitWh)
    {
        Bench bench = new Bench("2023-06-06 15:00", S0 + "pulse.max-loss-wh = " + limitWh.ToString()).Boot();
        for (int seconds = 1; seconds < 25; seconds += 3)
        {
            long beforeWh = bench.TotalWh();
            Feed(bench, seconds);
            bench.Boot();
            long lostWh = beforeWh + (10 * seconds) - bench.TotalWh();
            Assert.IsTrue(lostWh >= 0 && lostWh <= limitWh, "lost " + lostWh.ToString());
        }

        Check.Equal(bench.TotalWh(), bench.PeriodWh("on"));
    }

    [TestMethod]
    public void A_power_fail_input_saves_every_pulse()
    {
        Bench bench = new Bench("2023-06-06", S0).Boot();
        Feed(bench, 3);
        bench.Pulses.Counts[Flow.Received] = 4;
        bench.Pulses.PowerFailing = true;
        bench.Device.Tick();
        bench.Boot();
        Check.Equal(30, bench.TotalWh());
        Check.Equal(4, bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void A_power_fail_input_that_is_stuck_does_not_stop_the_meter()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000, MaxTicks = 10 }.Boot();
        bench.Pulses.PowerFailing = true;
        bench.Run(Quarter, Minute);
        Check.Equal(1, bench.Device.LastReadSeq);
    }

    [TestMethod]
    public void A_glitch_of_the_hardware_counter_is_not_energy()
    {
        Bench bench = new Bench("2023-06-06", S0).Boot();
        bench.Pulses.Counts[Flow.Delivered] = 32_770;
        bench.Run(Second, Second);
        bench.Pulses.Counts[Flow.Delivered] = 4;
        bench.Run(Second, Second);
        Check.Equal(4, bench.TotalWh());
    }

    private static void Feed(Bench bench, int seconds)
    {
        for (int i = 0; i < seconds; i++)
        {
            bench.Pulses.Counts[Flow.Delivered] += 10;
            bench.Run(Second, Second);
        }
    }
}
