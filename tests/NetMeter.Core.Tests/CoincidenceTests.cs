using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Faults that do harm only when they meet another, each reduced from a seed of <c>netmeter simulate</c>.</summary>
[TestClass]
public class CoincidenceTests
{
    private const string Custom = "net.meter = custom\nnet.map = ";

    [TestMethod]
    public void A_passing_zero_just_before_a_wrap_is_not_the_wrap()
    {
        var bench = new Bench("2023-06-06", Custom + TestMeter.Map + " wrap=1000000");
        bench.Net.Show(999_900, 0);
        bench.Boot().ReadAfter(Minute, 0);
        bench.ReadAfter(Minute, 999_910);
        Check.Equal(10, bench.TotalWh());
        bench.ReadAfter(Minute, 0);
        bench.ReadAfter(Minute, 5);
        Check.Equal(105, bench.TotalWh());
    }

    [TestMethod]
    public void A_passing_zero_does_not_run_a_net_register_back()
    {
        var bench = new Bench("2023-06-06", Custom + "net=0/int64/1");
        bench.Net.Show(500, 0);
        bench.Boot().ReadAfter(Minute, 0);
        bench.ReadAfter(Minute, 510);
        Check.Equal(10, bench.TotalWh());
        Check.Equal(0, bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void A_clock_that_restarts_a_little_slow_loses_nothing_at_full_power()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 47_000 }.Boot();
        bench.Run(Quarter);
        bench.Pass(3 * Second);
        bench.Clocks.RtcErrorMs = -Second;
        bench.Boot().Run(Quarter - (3 * Second), 10 * Second);
        bench.Device.ReadNow();
        bench.Tick();
        Check.Equal(23_500, bench.TotalWh());
        Check.Equal(0, bench.CountEvents(EventCode.BaselineMoved));
    }

    [TestMethod]
    public void An_outage_is_counted_though_the_clock_that_it_stopped_was_ahead()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 6000 }.Boot();
        bench.Do("time 2023-06-06 02:00");
        bench.Pass(2 * Hour);
        bench.Clocks.RtcStopped = true;
        bench.Boot().Do("time 2023-06-06 02:00");
        bench.Run(Quarter, Minute);
        Check.Equal(13_500, bench.TotalWh());
    }

    [TestMethod]
    public void A_jump_is_not_taken_for_an_outage_once_a_read_has_followed_the_lost_clock()
    {
        var bench = new Bench("2023-06-06");
        bench.Net.Show(1000, 0);
        bench.Boot().Pass(Minute);
        bench.Clocks.RtcStopped = true;
        bench.Boot().Do("time 2023-06-06 00:01");
        bench.ReadAfter(Minute, 1010);
        bench.ReadAfter(Minute, 5_000_000);
        bench.ReadAfter(Minute, 5_000_010);
        bench.ReadAfter(Minute, 5_000_020);
        Check.Equal(30, bench.TotalWh());
        Check.Equal(1, bench.CountEvents(EventCode.BaselineMoved));
    }

    [TestMethod]
    public void A_large_register_may_wrap_in_an_outage_of_unknown_length()
    {
        var bench = new Bench("2023-06-06", Custom + TestMeter.Map + " wrap=4294967296");
        bench.Net.Show(4_294_967_296 - 10_000, 0);
        bench.Boot().Pass(10 * Day);
        bench.Clocks.RtcStopped = true;
        bench.Net.Show(90_000, 0);
        bench.Boot().ReadAfter(Minute, 90_001);
        bench.ReadAfter(Minute, 90_002);
        bench.Do("time 2023-06-16 00:02");
        Check.Equal(100_002, bench.TotalWh());
    }

    [TestMethod]
    public void A_read_that_the_log_refused_leaves_no_gap_in_the_numbers()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Quarter);
        bench.Files.Unwritable = "reads.0";
        bench.Run(Quarter);
        bench.Files.Unwritable = null;
        bench.Boot().Run(Quarter);
        Check.Equal(750, bench.Device.Read(2)!.TotalWh(Flow.Delivered));
        Check.Equal(ReadFlags.StorageFault, bench.Device.Read(2)!.Flags & ReadFlags.StorageFault);
    }

    [TestMethod]
    public void Undated_energy_stays_with_the_occupant_who_used_it()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Clocks.RtcStopped = true;
        bench.Boot().Run(Hour);
        bench.Device.Shutdown();
        bench.Boot();
        bench.Device.Execute("time 2023-06-06 01:00");
        bench.Do("new-occupant");
        bench.Run(Quarter, Minute);
        Check.Equal(1000, bench.Device.Statement(1)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void An_early_close_that_waits_for_one_meter_still_cuts_the_other_at_its_time()
    {
        Bench bench = new Bench("2023-06-06", BothMeters).Boot();
        bench.ReadAfter(5 * Minute, 3000);
        bench.Bus.Production.Failure = BusResult.Timeout;
        bench.Pass(10 * Second);
        bench.Do("close");
        bench.ReadAfter(Minute, 3010);
        bench.Run(3 * Minute, Minute);
        Check.Equal(3000, bench.Device.Statement(1)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_step_that_spans_an_early_close_is_split_there()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.ReadAfter(5 * Minute, 1000);
        bench.Net.Failure = BusResult.Timeout;
        bench.Pass(30 * Second);
        bench.Do("close");
        bench.Net.Failure = BusResult.Ok;
        bench.ReadAfter(30 * Second, 1600);
        Check.Equal(1300, bench.Device.Statement(1)!.TotalWh(Flow.Delivered));
        Check.Equal(300, bench.Device.OpenStatement()!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_step_that_spans_an_early_close_is_split_there_though_a_read_comes_before_the_statement()
    {
        // The cycle waits for the production meter, so the read of 00:15 books the step.
        Bench bench = new Bench("2023-06-06", BothMeters).Boot();
        bench.Net.Failure = bench.Bus.Production.Failure = BusResult.Timeout;
        bench.Pass(14 * Minute);
        bench.Do("close");
        bench.Net.Failure = BusResult.Ok;
        bench.ReadAfter(Minute, 1500);
        bench.Run(5 * Minute, 10 * Second);

        // 14 minutes of the 15 and a poll or so that the step took.
        long closedWh = bench.Device.Statement(1)!.TotalWh(Flow.Delivered);
        Assert.IsTrue(closedWh >= 1350 && closedWh <= 1400, closedWh.ToString());
        Check.Equal(1500 - closedWh, bench.Device.OpenStatement()!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_cut_just_after_a_read_leaves_its_energy_in_the_cycle_that_is_closing()
    {
        // The cycle was closed at 00:14 and waits for the production meter, while the read of 00:15 takes in the net meter's step.
        Bench bench = new Bench("2023-06-06", BothMeters).Boot();
        bench.Net.Failure = bench.Bus.Production.Failure = BusResult.Timeout;
        bench.Pass(14 * Minute);
        bench.Do("close");
        bench.Net.Failure = BusResult.Ok;
        bench.Pass(Minute);
        bench.Net.Show(1500, 0);
        MemoryFiles before = bench.Files.Copy();
        bench.Files.Writes = new System.Collections.ArrayList();
        for (int i = 0; i < 30 && bench.Device.LastReadSeq == 0; i++)
        {
            bench.Run(i == 0 ? 1 : Second, Second);
        }

        Check.Equal(0, bench.Device.LastStatementSeq);

        // What was written up to the read is durable, and nothing after it.
        foreach (string name in bench.Files.Writes)
        {
            before.Put(name, bench.Files.Get(name));
            if (name == "reads.0")
            {
                break;
            }
        }

        bench.Files = before;
        bench.Boot().Run(5 * Minute, Minute);
        long closedWh = bench.Device.Statement(1)!.TotalWh(Flow.Delivered);
        Assert.IsTrue(closedWh >= 1350 && closedWh <= 1400, closedWh.ToString());
    }

    [TestMethod]
    public void A_swap_is_not_counted_while_noise_hides_the_serial_number()
    {
        var bus = new SerialLosingBus();
        var bench = new Bench("2023-06-06") { Bus = bus };
        bench.Net.ShowSerial(1);
        bench.Boot().Pass(10 * Minute);
        bench.Net.ShowSerial(2);
        bus.Losses = 5;
        for (int minute = 0; minute < 8; minute++)
        {
            bench.ReadAfter(Minute, 2000);
        }

        Check.Equal(0, bench.TotalWh());
        Check.Equal(1, bench.CountEvents(EventCode.MeterSwapped));
    }

    [TestMethod]
    public void Demand_survives_a_cut_after_a_long_idle_time()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.ReadAfter(5 * Minute, 200);
        bench.TotalWh();
        bench.Device.Shutdown();
        bench.Pass(Day);
        bench.Boot().Boot();
        Check.Equal(800, bench.Device.OpenStatement()!.DemandW[Flow.Delivered]);
    }

    private sealed class SerialLosingBus : TestBus
    {
        public int Losses;

        public override BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers) =>
            address == 12 && Losses-- > 0 ? BusResult.Corrupt : base.Read(unit, functionCode, address, count, registers);
    }
}
