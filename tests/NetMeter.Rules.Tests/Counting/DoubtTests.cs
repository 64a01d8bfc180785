using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>When the guard doubts a read, and what one fault leaves behind for the next.</summary>
[TestClass]
public class DoubtTests
{
    [TestMethod]
    [DataRow(10, 600, 1, true)]
    [DataRow(10, 600, 2, false)]
    [DataRow(10, 120, 50, true)]
    [DataRow(10, 121, 50, false)]
    [DataRow(300, 600, 50, true)]
    [DataRow(300, 601, 50, false)]
    public void After_a_gap_one_tick_counts_at_once_and_more_only_if_the_gap_was_short(int pollSeconds, int gapSeconds, int wh, bool counts)
    {
        Bench bench = Dial.At(100_000, pollSeconds);
        bench.Net.Show(100_000 + wh, 0);
        Assert.AreEqual(counts ? wh : 0, Restart(bench, gapSeconds * Second).TotalWh());
    }

    [TestMethod]
    [DataRow(false, 1500, true)]
    [DataRow(false, 1700, false)]
    [DataRow(true, 1500, false)]
    public void A_restart_may_have_taken_two_minutes_longer_than_the_clock_says(bool clockLost, int wh, bool counts)
    {
        Bench bench = Dial.At(100_000);
        bench.Clocks.RtcStopped = clockLost;
        bench.Net.Show(100_000 + wh, 0);
        Restart(bench, Second).Do("time 2023-06-06 00:00:01");
        Assert.AreEqual(counts ? wh : 0, bench.TotalWh());
    }

    [TestMethod]
    [DataRow(1, false)]
    [DataRow(9, false)]
    [DataRow(2, true)]
    public void A_step_that_waits_outlasts_a_power_cut_to_be_confirmed_or_at_a_swap_held(int reads, bool swapped)
    {
        Bench bench = Dial.At(100_000);
        bench.Run(Hour, Minute);
        Climbs(bench, Poll, 130_000, 0, reads);
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(70 * Minute, Minute);
        bench.Boot().Do(swapped ? "swap net" : "set read-day = 9");
        bench.Net.Failure = BusResult.Ok;
        bench.Run(2 * Minute, Poll);
        Assert.AreEqual(swapped ? (0, 30_000) : (30_000, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(96)]
    [DataRow(-96)]
    public void Passing_zeros_on_a_net_register_that_is_near_zero_are_no_new_count(int startWh)
    {
        int stepWh = 7 * Math.Sign(startWh);
        Bench bench = Shows(Dial.At(startWh, map: "net=0/int64/1"), Poll, 0, 0);
        Climbs(bench, Poll, startWh, stepWh, 3);
        Assert.AreEqual((3 * stepWh, 0), (bench.TotalWh() - bench.TotalWh(Flow.Received), bench.CountEvents(EventCode.BaselineMoved)));
    }

    [TestMethod]
    public void An_outage_lends_no_time_to_a_jump_that_follows_the_registers_next_move()
    {
        Bench bench = Dial.At(100_000);
        bench.Net.Show(101_000, 0);
        Shows(Restart(bench, Hour), Poll, 101_010, 101_010, 102_510, 102_520, 102_530);
        Assert.AreEqual((1030, 1500), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(100, 1)]
    [DataRow(101, 0)]
    public void A_new_count_may_wobble_while_it_is_being_confirmed(int slipWh, int moves) => Assert.AreEqual(
        moves, Shows(Dial.At(90_000), Poll, 5000, 5010, 5010 - slipWh).CountEvents(EventCode.BaselineMoved));

    [TestMethod]
    [DataRow(100, 0)]
    [DataRow(40, 0)]
    [DataRow(101, 1)]
    public void A_step_that_is_taken_back_leaves_an_event_unless_it_is_a_wobble(int wh, int events)
    {
        Bench bench = Shows(Dial.At(90_000), Poll, 90_000 + wh, 90_000, 90_005);
        Assert.AreEqual((5, events), (bench.TotalWh(), bench.CountEvents(EventCode.BaselineReturned)));
    }

    [TestMethod]
    public void A_spike_that_counted_is_made_good_also_if_the_register_moved_on_from_it()
    {
        Bench bench = Dial.At(5_000_000);
        bench.Pass(10 * Hour);
        Shows(bench, Poll, 5_002_000, 5_002_000, 5_002_000, 5_002_010, 5_002_020, 5_000_030, 5_000_031, 5_000_032);
        Climbs(bench, Minute, 5_000_032, 500, 5);
        Assert.AreEqual(2532, bench.TotalWh());
    }

    [TestMethod]
    public void A_second_fall_to_the_same_reading_from_another_is_a_second_reset()
    {
        Bench bench = Dial.At(10_000, 60);
        Climbs(bench, Minute, 4900, 100, 11);
        Climbs(bench, Minute, 4900, 100, 11);
        Assert.AreEqual((2000, 2), (bench.TotalWh(), bench.CountEvents(EventCode.BaselineMoved)));
    }

    [TestMethod]
    [DataRow(Bare)]
    [DataRow("net=0/int64/1")]
    public void A_jump_that_came_back_is_held_again_when_it_comes_again(string map)
    {
        const int jumpWh = 50_000;
        Bench bench = Dial.At(100_000, map: map);
        for (int round = 0; round < 3; round++)
        {
            Climbs(bench, Poll, 100_000 + (60 * round) + (round % 2 == 0 ? jumpWh : 0), 20, 3);
        }

        Assert.AreEqual(jumpWh, HeldWh(bench), 60);
    }

    [TestMethod]
    public void A_step_on_a_count_that_was_left_does_not_explain_a_later_fall()
    {
        Bench bench = Shows(Dial.At(90_000, 60), Minute, 70_000, 70_010, 70_020, 70_620, 90_620, 90_620, 90_620);
        Assert.AreEqual(640, Shows(bench, Minute, 90_120, 90_130, 90_140).TotalWh());
    }

    [TestMethod]
    public void A_net_register_that_runs_back_at_an_ordinary_pace_is_exporting_and_not_undoing_its_jump()
    {
        Bench bench = Shows(Dial.At(100_000, map: "net=0/int64/1"), Poll, 100_010, 101_010, 101_020, 101_030);
        Shows(bench, Minute, 100_330);
        Assert.AreEqual((700, 1000), (bench.TotalWh(Flow.Received), HeldWh(bench)));
    }

    [TestMethod]
    public void An_outages_held_energy_is_counted_by_the_clock_though_a_spike_came_and_went()
    {
        Bench bench = Shows(Dial.At(100_000, start: "2023-06-06 10:00"), Poll, 100_010);
        bench.Clocks.RtcErrorMs = -6 * Hour;
        bench.Net.Show(103_010, 0);
        Shows(Restart(bench, 6 * Hour), Poll, 103_010, 103_010, 900_000, 900_010, 900_020, 103_040, 103_050, 103_060);
        Assert.AreEqual(3000, HeldWh(bench));
        bench.Do("time 2023-06-06 16:01:30");
        Assert.AreEqual((3060, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(0, 2)]
    [DataRow(7000, 1)]
    public void A_reset_of_one_register_is_believed_of_the_idle_other_at_once_if_that_fell_too(int exportWh, int moves)
    {
        var bench = new Bench("2023-06-06") { MeterMayLie = true };
        bench.Net.Show(9000, 7000);
        bench.Boot();
        Array.ForEach([1, 3, 5], wh => bench.ReadAfter(Poll, wh, exportWh));
        Assert.AreEqual(moves, bench.CountEvents(EventCode.BaselineMoved));
        Assert.IsFalse(bench.HasFault(Faults.NetImplausible));
    }

    [TestMethod]
    [DataRow(3, true)]
    [DataRow(2, false)]
    public void Reads_wait_for_a_slow_register_until_it_moves_by_ticks_again(int stepWh, bool waits)
    {
        Bench bench = Dial.At(100_000, start: "2023-06-06 14:00");
        bench.Run(Hour, Minute);
        Shows(bench, Poll, 103_000, 103_000, 103_000).Run(Hour - (2 * Poll), 20 * Second);
        Shows(bench, Poll, 103_000 + stepWh).Run(40 * Minute, 20 * Second);
        Assert.AreEqual(waits ? 8 : 10, bench.Device.LastReadSeq);
    }

    [TestMethod]
    [DataRow(1)]
    [DataRow(-1)]
    public void A_net_registers_energy_counts_once_if_power_fails_between_a_read_and_its_checkpoint(int direction)
    {
        Bench bench = Dial.At(100_000, 60, "net=0/int64/1");
        bench.Run(14 * Minute, Minute);
        MemoryFiles before = bench.Files.Copy();
        Climbs(bench, Minute, 100_000, 100 * direction, 1);
        before.Put("reads.0", bench.Files.Get("reads.0"));
        bench.Files = before;
        Assert.AreEqual(1, bench.Boot().Device.LastReadSeq);
        Climbs(bench, Minute, 100_000 + (100 * direction), 10 * direction, 3);
        Assert.AreEqual(direction > 0 ? (130, 0) : (0, 130), (bench.TotalWh(), bench.TotalWh(Flow.Received)));
    }

    [TestMethod]
    public void A_production_meter_that_has_never_answered_is_silent_in_the_reads()
    {
        var bench = new Bench("2023-06-06", BothMeters);
        bench.Bus.Production.Failure = BusResult.Timeout;
        bench.Boot().Run(20 * Minute, Minute);
        Assert.AreEqual(ReadFlags.ProductionSilent, bench.LastRead().Flags & (ReadFlags.ProductionSilent | ReadFlags.NetSilent));
    }

    [TestMethod]
    public void A_statement_waits_for_the_second_production_source()
    {
        const string Second = "production2.meter = custom\nproduction2.unit = 3\nproduction2.map = " + TestMeter.Map;
        var bus = new ThreeMeters();
        Bench bench = new Bench("2023-06-30 23:00", BothMeters + Second) { Bus = bus }.Boot();
        bus.Third.Failure = BusResult.Timeout;
        bench.Run(2 * Hour, Minute);
        Assert.AreEqual((0, ReadFlags.ProductionSilent), (bench.Device.LastStatementSeq, bench.LastRead().Flags));
        bus.Third.Failure = BusResult.Ok;
        bus.Third.Show(1200, 0);
        bench.Run(5 * Minute, Minute);
        Assert.AreEqual(600, bench.Device.Statement(1)!.TotalWh(Flow.Production), 15);
    }

    private sealed class ThreeMeters : TestBus
    {
        public TestMeter Third { get; } = new();

        public override BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers) =>
            unit == 3 ? Third.Read(address, count, registers) : base.Read(unit, functionCode, address, count, registers);
    }
}
