using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>Which jumps are the way back to a count that the register has left, and which only look like it.</summary>
[TestClass]
public class FormerCountTests
{
    [TestMethod]
    [DataRow(0)]
    [DataRow(10_000)]
    public void After_two_accepted_jumps_the_count_that_the_meter_comes_back_to_is_the_truth(int keptWh)
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 110_000, 110_005, 110_010, 130_010, 130_015, 130_020);
        bench.Do("held accept");
        long wh = Climbs(bench, Quarter, Climbs(bench, Poll, 100_020 + keptWh, 10, 3), 5000, 8);
        Assert.AreEqual(wh - 100_000, bench.TotalWh());
    }

    [TestMethod]
    public void A_discarded_jump_has_no_way_back_but_an_earlier_dip_still_has()
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 150_000, 150_010, 150_020);
        bench.Do("held discard");
        Shows(bench, Poll, 100_030, 100_040, 100_050);
        Assert.AreEqual((40, 0), (bench.TotalWh(), bench.CountEvents(EventCode.BaselineReturned)));

        bench = Shows(Dial.At(100_000), Poll, 40_000, 40_010, 40_020, 60_020, 60_030, 60_040);
        bench.Do("held discard");
        Shows(bench, Poll, 100_050, 100_060, 100_070);
        Assert.AreEqual((70, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void A_jump_that_the_clock_has_explained_has_no_way_back()
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 100_010);
        bench.Clocks.RtcErrorMs = -6 * Hour;
        bench.Net.Show(103_010, 0);
        Shows(Restart(bench, 6 * Hour), Poll, 103_010, 103_010).Do("time 2023-06-06 06:00:30");
        Shows(bench, Poll, 100_020, 100_030, 100_040);
        Assert.AreEqual((3030, 0), (bench.TotalWh(), bench.CountEvents(EventCode.BaselineReturned)));
    }

    [TestMethod]
    public void A_reset_to_zero_is_not_the_way_back_to_a_young_count()
    {
        Bench bench = Shows(Dial.At(40), Poll, 50, 50_050, 50_060, 50_070, 0, 3, 5);
        Assert.AreEqual((35, 50_000), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void Of_two_counts_that_a_reading_fits_it_returns_to_the_nearer()
    {
        Bench bench = Shows(Dial.At(90_000, 60), Minute, 89_500, 89_510, 89_520, 70_020, 70_030, 70_040, 90_060, 90_070, 90_080);
        Assert.AreEqual(80, bench.TotalWh());
    }

    [TestMethod]
    [DataRow(2, 460_000)]
    [DataRow(16, 460_000)]
    [DataRow(16, 400_300)]
    public void A_second_dip_does_not_count_the_difference_from_the_first_as_energy(int hoursBetween, int secondWh)
    {
        Bench bench = Shows(Dial.At(1_000_000, 60), Minute, 400_000, 400_010, 400_020);
        long wh = Climbs(bench, Minute, 1_000_020, 10, 60 * hoursBetween) - 1_000_000;
        Climbs(bench, Minute, secondWh + wh, 10, 3);
        Assert.AreEqual(wh + 20, bench.TotalWh());
        Climbs(bench, Minute, 1_000_030 + wh, 10, 3);
        Assert.AreEqual(wh + 60, bench.TotalWh());
    }

    [TestMethod]
    [DataRow(30_000)]
    [DataRow(37_000)]
    [DataRow(44_000)]
    public void A_daily_register_that_passes_yesterdays_count_in_an_outage_has_not_come_back(int eveningWh)
    {
        Bench bench = Shows(Dial.At(37_000, 900), Quarter, 0);
        Climbs(bench, Quarter, 0, 150, 40);
        bench.Net.Show(eveningWh, 0);
        Climbs(Restart(bench, 6 * Hour), Quarter, eveningWh, 0, 3);
        Assert.AreEqual(eveningWh, bench.TotalWh());
    }

    [TestMethod]
    [DataRow(30_700, 1, 600)]
    [DataRow(30_700, 10, 40)]
    [DataRow(400_000, 10, 600)]
    [DataRow(400_000, 72, 30_000)]
    public void A_register_that_counted_from_zero_for_a_while_may_come_back_in_an_outage(int countWh, int hours, int newWh)
    {
        Bench bench = Shows(Dial.At(countWh, 900), Quarter, 0, 100, 200);
        bench.Net.Show(countWh + 200 + newWh, 0);
        Climbs(Restart(bench, hours * Hour), Quarter, countWh + 200 + newWh, 0, 3);
        Assert.AreEqual(200 + newWh, bench.TotalWh());
    }

    [TestMethod]
    public void A_daily_register_that_wakes_with_yesterdays_count_has_come_back()
    {
        Bench bench = Shows(Dial.At(30_000, 900), Quarter, 0, 10_000, 20_000, 20_100, 20_200);
        Climbs(bench, Quarter, 0, 0, 40);
        Shows(bench, Quarter, 20_200, 20_200, 20_200, 0, 100, 200, 300);
        Assert.AreEqual(20_500, bench.TotalWh());
    }

    [TestMethod]
    [DataRow(101_000, 1000, 0)]
    [DataRow(170_000, 400, 169_600)]
    public void After_a_reset_in_an_outage_only_a_jump_to_near_the_old_count_is_the_way_back(int readingWh, int totalWh, int heldWh)
    {
        Bench bench = Dial.At(100_000);
        bench.Net.Show(0, 0);
        Shows(Restart(bench, 3 * Hour), Poll, 100, 200, 300, 400, readingWh, readingWh, readingWh);
        Assert.AreEqual((totalWh, heldWh), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void A_register_that_came_back_from_zero_is_not_taken_for_a_daily_one()
    {
        Bench bench = Shows(Dial.At(90_000, 60), Minute, 0, 10, 20, 90_030, 90_040, 90_050);
        Climbs(bench, Minute, 0, 0, 20);
        Assert.AreEqual(1, bench.CountEvents(EventCode.BaselineMoved));
        Assert.IsTrue(bench.HasFault(Core.Faults.NetImplausible));
    }

    [TestMethod]
    [DataRow(false, 0)]
    [DataRow(true, 55_536)]
    public void A_fall_in_a_short_outage_may_be_a_wrap_only_if_the_clock_was_lost(bool clockLost, int heldWh)
    {
        Bench bench = Dial.At(50_000, map: Bare + " wrap=65536");
        bench.Clocks.RtcStopped = clockLost;
        bench.Net.Show(40_000, 0);
        Shows(Restart(bench, Minute), Poll, 40_001, 40_002).Do("time 2023-06-06 00:01:20");
        Assert.AreEqual((2, heldWh), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void A_wrap_in_an_outage_is_held_until_the_clock_shows_that_outage()
    {
        Bench bench = Shows(Dial.At(16_762_100, map: Bare + " wrap=16777216"), Poll, 16_762_116);
        bench.Clocks.RtcErrorMs = -5 * Hour;
        bench.Net.Show(23_000, 0);
        Shows(Restart(bench, 5 * Hour), Poll, 23_002, 23_004);
        Assert.AreEqual(38_100, HeldWh(bench));
        bench.Do("time 2023-06-06 05:00:30");
        Assert.AreEqual((38_120, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void A_dip_that_is_held_as_a_possible_wrap_is_let_go_when_the_register_is_back()
    {
        Bench bench = Shows(Dial.At(877_000, 60, Bare + " wrap=16777216"), Minute, 877_100);
        bench.Clocks.RtcStopped = true;
        bench.Net.Show(847_800, 0);
        Shows(Restart(bench, Minute), Minute, 847_810, 847_820, 847_850);
        bench.Net.Failure = BusResult.Timeout;
        Restart(bench, Minute).Run(20 * Minute, Minute);
        bench.Net.Failure = BusResult.Ok;
        Climbs(bench, Minute, 877_900, 0, 8);
        bench.Do("time 2023-06-06 00:34");
        Assert.AreEqual((900, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void A_dip_and_then_a_spike_may_end_together_on_the_first_count()
    {
        Bench bench = Shows(Dial.At(6_737_200, 60), Minute, 6_244_100, 6_244_110, 6_244_120);
        Climbs(bench, Minute, 2_000_000_000, 10, 3);
        bench.Net.Show(6_737_300, 0);
        Climbs(Restart(bench, Minute), Minute, 6_737_300, 10, 3);
        Assert.AreEqual((130, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void A_dip_that_was_taken_for_undoing_an_outages_step_may_end()
    {
        Bench bench = Dial.At(100_000, 60);
        bench.Net.Show(140_000, 0);
        Climbs(Restart(bench, 24 * Hour), Minute, 140_000, 0, 3);
        Climbs(bench, Minute, 115_000, 10, 3);
        Climbs(bench, Minute, 140_030, 10, 3);
        Assert.AreEqual((40_060, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(Bare, "delivered")]
    [DataRow("net=0/int64/1", "net")]
    public void A_jump_only_a_little_too_large_does_not_become_energy_as_its_reads_go_on(string map, string register)
    {
        Bench bench = Shows(Dial.At(100_000, map: map), Poll, 100_010, 100_360, 100_370, 100_380);
        Assert.AreEqual((30, 350), (bench.TotalWh(), HeldWh(bench)));
        Assert.StartsWith(register + " jumped from 100.010 to 100.360 kWh", bench.LastEvent(EventCode.EnergyHeld).Describe());
    }

    [TestMethod]
    [DataRow(8000)]
    [DataRow(-8000)]
    public void The_way_back_from_a_net_registers_spike_that_counted_is_held_and_makes_the_net_right(int spikeWh)
    {
        Bench bench = Dial.At(100_000, map: "net=0/int64/1");
        bench.Pass(10 * Hour);
        Climbs(bench, Poll, 100_000 + spikeWh, 0, 3);
        Climbs(bench, Poll, 100_000, 1, 3);
        Assert.AreEqual(8000, HeldWh(bench, spikeWh > 0 ? Flow.Received : Flow.Delivered), 1);
        bench.Do("held accept");
        Assert.AreEqual((3, 0), (bench.TotalWh() - bench.TotalWh(Flow.Received), HeldWh(bench) + HeldWh(bench, Flow.Received)));
    }
}
