using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Register decoding, the kinds of meter, and the bus policy.</summary>
[TestClass]
public class MeterTests
{
    [DataRow("0/float32/1", 0xC32C, 0x9822, -173)]
    [DataRow("0/float32/1000", 0x4366, 0x6999, 230_412)]
    [DataRow("0/float32/1000", 0x4980, 0x0001, 1_048_576_125)]
    [DataRow("0/float32/1000", 0x0000, 0x0001, 0)]
    [DataRow("0/float32/0.001", 0x3000, 0x0000, 0)]
    [DataRow("0/int32/0.1", 0xFFFF, 0xFB2E, -123)]
    [DataRow("0/int16/10", 0xFFFE, 0, -20)]
    [DataRow("0/uint16/1", 0xFFFE, 0, 65_534)]
    [TestMethod]
    public void A_value_is_decoded_to_the_nearest_whole_unit(string point, int first, int second, int expected) =>
        Check.Equal(expected, RegisterPoint.Parse(point).Decode(new[] { (ushort)first, (ushort)second }, 0, false, 0));

    [DataRow("0/int16/1", 0x8000, 0)]
    [DataRow("0/int32/100", 0x7FFF, 0x1234)]
    [DataRow("0/int32/100", 0x8000, 0)]
    [DataRow("0/acc32/1", 0, 0)]
    [DataRow("0/uint64/10", 0xFFFF, 0xFFFF)]
    [DataRow("0/int64/1", 0x7FFF, 0xFFFF)]
    [DataRow("0/int64/1", 0x8000, 0)]
    [DataRow("0/float32/1000", 0x7F7F, 0xFFFF)]
    [TestMethod]
    public void A_sentinel_is_invalid(string point, int first, int rest)
    {
        ushort[] registers = { (ushort)first, (ushort)rest, (ushort)rest, (ushort)rest };
        Check.Equal(RegisterPoint.Invalid, RegisterPoint.Parse(point).Decode(registers, 0, false, 0));
    }

    [TestMethod]
    public void A_reversed_meter_with_a_multiplier_is_turned_and_scaled()
    {
        Bench bench = new Bench("2023-06-06", OneMeter + "net.reversed = yes\nnet.multiplier = 2.5").Boot();
        bench.ReadAfter(Minute, 100, 40);
        Check.Equal(100, bench.TotalWh());
        Check.Equal(250, bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void A_standard_net_meter_runs_backwards_also_through_zero()
    {
        var bench = new Bench("2023-06-06", "net.meter = custom\nnet.map = net=0/int32/10");
        bench.Net.Put(0, 2, 20);
        bench.Boot().Net.Put(0, 2, 50);
        bench.Run(Quarter);
        bench.Net.Put(0, 2, -30);
        bench.Run(Quarter);
        bench.Boot().Run(Quarter);
        Check.Equal(300, bench.TotalWh());
        Check.Equal(800, bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void A_changed_map_starts_a_new_baseline_and_keeps_the_energy()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.ReadAfter(Minute, 50);
        bench.Do("set net.multiplier = 2");
        bench.Boot().ReadAfter(Minute, 60);
        Check.Equal(70, bench.TotalWh());
    }

    [TestMethod]
    public void A_failed_request_is_retried_after_a_quiet_time_and_counted_by_cause()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        var meter = (BusMeter)bench.Device.Poller.Meters[0]!;
        bench.Net.Failure = BusResult.Corrupt;
        bench.Run(10_900, 100);
        Check.Equal(1, meter.Modbus.Counts[(int)BusResult.Corrupt]);
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(9000, 100);
        Check.Equal(2, meter.Modbus.Counts[(int)BusResult.Timeout]);
    }

    [TestMethod]
    public void A_silent_meter_delays_neither_the_polls_nor_the_reads_of_the_other()
    {
        Bench bench = new Bench("2023-06-06 12:00", BothMeters).Boot();
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(Minute, Second);
        int before = bench.Net.Requests;
        for (int poll = 0; poll < 84; poll++)
        {
            bench.Run(10 * Second, 5 * Second);
            Check.Equal(bench.Clocks.NowMs(), bench.Device.Poller.Meters[1]!.AnsweredAtMs);
        }

        Check.Equal(84, bench.Net.Requests - before);
        Check.Equal(ReadFlags.NetSilent, bench.LastRead().Flags & (ReadFlags.NetSilent | ReadFlags.ProductionSilent));
        Check.Equal(1, bench.CountEvents(EventCode.MeterSilent));
    }

    [TestMethod]
    public void Energy_of_a_long_silence_goes_to_its_own_periods_and_cycles()
    {
        Bench bench = new Bench("2023-06-30 12:00") { ImportW = 1000 }.Boot();
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(Day);
        Check.Equal(0, bench.Device.LastStatementSeq);
        bench.Net.Failure = BusResult.Ok;
        bench.Run(Quarter);
        Statement statement = bench.Device.Statement(1)!;
        Check.Equal(4000, statement.Periods[0].Wh[Flow.Delivered]);
        Check.Equal(12_000, statement.TotalWh(Flow.Delivered));
        Check.Equal(24_250, bench.LastRead().TotalWh(Flow.Delivered));
        Check.Equal(1000, bench.Device.OpenStatement()!.DemandW[Flow.Delivered]);
    }

    [TestMethod]
    public void A_cycle_closes_without_a_meter_that_stays_dead()
    {
        Bench bench = new Bench("2023-06-30 23:00").Boot();
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(8 * Day, 12 * Hour);
        Assert.IsTrue(bench.Device.Statement(1)!.Incomplete);
    }

    [TestMethod]
    public void Maximum_demand_is_kept_for_each_direction_and_cycle()
    {
        Bench bench = new Bench("2023-06-30 23:15").Boot();
        bench.ReadAfter(Quarter, 500, 700);
        bench.ReadAfter(Quarter, 1000, 750);
        bench.ReadAfter(Quarter, 2500, 750);
        bench.ReadAfter(Quarter, 2600, 750);
        Statement statement = bench.Device.Statement(1)!;
        Check.Equal(6000, statement.DemandW[Flow.Delivered]);
        Check.Equal(At("2023-07-01"), statement.DemandUtcMs[Flow.Delivered]);
        Check.Equal(2800, statement.DemandW[Flow.Received]);
        Check.Equal(400, bench.Device.OpenStatement()!.DemandW[Flow.Delivered]);
    }

    [TestMethod]
    public void A_close_on_the_very_quarter_hour_keeps_that_quarters_demand()
    {
        Bench bench = new Bench("2023-06-06 12:00").Boot();
        bench.ReadAfter(Quarter, 100);
        bench.Pass(Quarter);
        bench.Net.Show(1100, 0);
        bench.Do("close");
        bench.Live(Minute);
        Check.Equal(4000, bench.Device.Statement(1)!.DemandW[Flow.Delivered]);
        Check.Equal(0, bench.Device.OpenStatement()!.DemandW[Flow.Delivered]);
    }
}
