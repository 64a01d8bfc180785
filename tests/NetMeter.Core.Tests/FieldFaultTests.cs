using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Ways in which a meter's answers have made other products lose or invent energy.</summary>
[TestClass]
public class FieldFaultTests
{
    private const long Poll = 10 * Second;

    [TestMethod]
    public void A_passing_zero_is_never_a_baseline()
    {
        Bench bench = Reading(13_423_700);
        for (int i = 0; i < 6; i++)
        {
            bench.ReadAfter(Poll, 0);
        }

        bench.ReadAfter(Poll, 13_423_800);
        Check.Equal(100, bench.TotalWh());
        Check.Equal(0, bench.CountEvents(EventCode.BaselineMoved));
    }

    [TestMethod]
    public void A_passing_zero_as_the_very_first_read_is_replaced_even_if_the_register_stands_still()
    {
        Bench bench = Reading(0);
        bench.Net.Show(900_000, 0);
        bench.Run(3 * Poll, Poll);
        bench.Pass(2 * Day);
        Check.Equal(0, bench.Boot().TotalWh());
    }

    [TestMethod]
    public void No_answer_after_a_restart_is_not_zero()
    {
        Bench bench = Reading(100_000);
        bench.Net.Failure = BusResult.Timeout;
        bench.Boot().Run(Minute, Second);
        Assert.IsTrue(bench.HasFault(Faults.NetSilent));
        bench.Net.Failure = BusResult.Ok;
        bench.ReadAfter(Poll, 100_000);
        Check.Equal(0, bench.TotalWh());
        Assert.IsFalse(bench.HasFault(Faults.NetSilent));
    }

    [TestMethod]
    public void A_sentinel_is_one_invalid_read()
    {
        Bench bench = Raw("import=0/uint32/1", 5000, 0xFFFF_FFFF, 5001);
        Check.Equal(1, bench.TotalWh());
        Check.Equal(1, bench.Device.Poller.Meters[0]!.InvalidReads);
    }

    [TestMethod]
    public void Not_a_number_infinity_and_a_negative_are_never_stored()
    {
        Bench bench = Raw("import=0/float32/1000", 0x4120_0000, 0x7FC0_0000, 0x7F80_0000, 0xC120_0000, 0x4121_999A);
        bench.Run(Quarter);
        Check.Equal(100, bench.LastRead().TotalWh(Flow.Delivered));
        Check.Equal(3, bench.Device.Poller.Meters[0]!.InvalidReads);
    }

    [TestMethod]
    public void A_wrap_counts_across_the_modulus()
    {
        Check.Equal(13, Raw("import=0/uint32/1 wrap=8388608", 8_388_600, 5).TotalWh());
        Check.Equal(1, Raw("import=0/uint32/1", 0x7FFF_FFFF, 0x8000_0000).TotalWh());
        Check.Equal(7, Raw("import=0/uint32/1", 0xFFFF_FFFE, 5).TotalWh());
    }

    [TestMethod]
    public void A_reset_is_not_taken_for_a_wrap()
    {
        Bench bench = Raw("import=0/uint32/1 wrap=16777216", 2636, 0, 3, 5);
        Check.Equal(5, bench.TotalWh());
        Check.Equal(2636, bench.LastEvent(EventCode.BaselineMoved).Before);
        Check.Equal(0, bench.LastEvent(EventCode.BaselineMoved).After);
    }

    [DataRow(120)]
    [DataRow(60)]
    [TestMethod]
    public void A_new_serial_number_confirms_a_swap_at_once(int seconds)
    {
        var bench = new Bench("2023-06-06", OneMeter + "max-power-kw = 100");
        bench.Net.ShowSerial(1111);
        bench.Net.Show(5_422_000, 0);
        bench.Boot().ReadAfter(seconds * Second, 5_423_000);
        bench.Net.ShowSerial(2222);
        bench.ReadAfter(seconds * Second, 200);
        bench.ReadAfter(seconds * Second, 700);
        Check.Equal(1500, bench.TotalWh());
        Check.Equal("meter swapped: net 1111 to 2222, 5423.000 to 0.200 kWh", bench.LastEvent(EventCode.MeterSwapped).Describe());
    }

    [TestMethod]
    public void A_swap_while_the_board_is_off_is_not_counted_as_energy()
    {
        var bench = new Bench("2023-06-06");
        bench.Net.ShowSerial(1111);
        bench.Boot().Pass(Day);
        bench.Net.ShowSerial(2222);
        bench.Net.Show(900_000, 0);
        bench.Boot().ReadAfter(Poll, 900_020);
        Check.Equal(20, bench.TotalWh());
    }

    [TestMethod]
    public void A_forward_jump_does_not_become_energy_by_waiting()
    {
        Bench bench = Reading(1000);
        bench.ReadAfter(Poll, 301_000);
        bench.Run(12 * Hour, Hour);
        bench.ReadAfter(Poll, 301_010);
        Check.Equal(10, bench.TotalWh());
    }

    [TestMethod]
    public void A_register_that_updates_in_bursts_loses_nothing()
    {
        Bench bench = Reading(0);
        for (int poll = 1; poll <= 70; poll++)
        {
            bench.ReadAfter(Poll, poll / 30 * 800);
        }

        Check.Equal(1600, bench.TotalWh());
    }

    [TestMethod]
    public void A_reset_confirmed_by_one_register_covers_the_other()
    {
        var bench = new Bench("2023-06-06");
        bench.Net.Show(9000, 7000);
        bench.Boot().ReadAfter(Poll, 0);
        bench.ReadAfter(Poll, 3);
        bench.ReadAfter(Poll, 5);
        bench.ReadAfter(Poll, 5, 2);
        Check.Equal(5, bench.TotalWh());
        Check.Equal(2, bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void One_watt_on_top_of_8192_Wh_still_counts()
    {
        Bench bench = Reading(0, "poll-seconds = 1");
        bench.ImportW = 32_768;
        bench.Run(Quarter);
        bench.ImportW = 1;
        bench.Run(Hour, Second);
        Check.Equal(8193, bench.TotalWh());
    }

    [TestMethod]
    public void A_late_reply_never_lands_in_the_other_register()
    {
        var bench = new Bench("2023-06-06", "net.meter = custom\nnet.map = import=0/int64/1 export=20/int64/1");
        var bus = new LateBus(bench.Clocks);
        bench.Bus = bus;
        bus.Net.Show(5050, 0);
        bus.Net.Put(20, 4, 5000);
        bench.Boot();
        bus.AnswerLate = true;
        bench.Run(Minute, 100);
        Assert.IsFalse(bus.AnswerLate);
        Check.Equal(0, bench.TotalWh() + bench.TotalWh(Flow.Received) + bench.Device.Poller.Meters[0]!.InvalidReads);
    }

    [TestMethod]
    public void Words_are_joined_in_the_meters_order() =>
        Check.Equal(100, Raw("words=low import=0/int32/100", 0xFFFF_0000, 0x0000_0001).TotalWh());

    [TestMethod]
    public void Both_directions_count_when_phases_are_not_netted()
    {
        Bench bench = Reading(0);
        bench.ReadAfter(Poll, 18, 7);
        Check.Equal(18, bench.TotalWh());
        Check.Equal(7, bench.TotalWh(Flow.Received));
    }

    [DataRow("2023-11-05", "2023-11-06", 100)]
    [DataRow("2023-03-12", "2023-03-13", 92)]
    [TestMethod]
    public void The_days_that_daylight_saving_changes_have_their_true_length(string day, string next, int intervals)
    {
        Bench bench = new Bench(day) { ImportW = 1000 }.Boot();
        bench.Run(At(next) - At(day));
        Check.Equal(intervals, bench.Device.LastReadSeq);
        Check.Equal(250 * intervals, bench.PeriodWh("off"));
        Check.Equal(At(next), bench.LastRead().EndUtcMs);
    }

    [TestMethod]
    public void A_step_across_a_boundary_is_split_by_time()
    {
        Bench bench = new Bench("2023-06-06 14:59") { ImportW = 6000 }.Boot();
        bench.Run(2 * Minute, 2 * Minute);
        Check.Equal(100, bench.PeriodWh("mid"));
        Check.Equal(100, bench.PeriodWh("on"));
        Check.Equal(0, bench.LastRead().Flags & ReadFlags.Estimated);
    }

    [TestMethod]
    public void A_trickle_over_a_long_gap_is_spread_evenly_and_whole()
    {
        Bench bench = Reading(0);
        bench.ReadAfter(Day, 7);
        Check.Equal(4, bench.Device.Read(48)!.TotalWh(Flow.Delivered));
        Check.Equal(7, bench.LastRead().TotalWh(Flow.Delivered));
    }

    private static Bench Reading(long importWh, string settings = "")
    {
        var bench = new Bench("2023-06-06", OneMeter + settings);
        bench.Net.Show(importWh, 0);
        return bench.Boot();
    }

    /// <summary>A meter whose first two registers show each value in turn, a poll apart.</summary>
    private static Bench Raw(string map, params long[] values)
    {
        var bench = new Bench("2023-06-06", "net.meter = custom\nnet.map = " + map);
        bench.Net.Put(0, 2, values[0]);
        bench.Boot();
        for (int i = 1; i < values.Length; i++)
        {
            bench.Net.Put(0, 2, values[i]);
            bench.Run(Poll, Poll);
        }

        return bench;
    }

    /// <summary>
    /// Times one request out, and delivers its reply 800 ms later to whoever asks next, unless the line is drained first.
    /// </summary>
    private sealed class LateBus : TestBus
    {
        public bool AnswerLate;
        private readonly TestClocks _clocks;
        private long _arrivesMs;

        public LateBus(TestClocks clocks)
        {
            _clocks = clocks;
        }

        public override BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
        {
            if (AnswerLate)
            {
                AnswerLate = false;
                _arrivesMs = _clocks.NowMs() + 800;
                return BusResult.Timeout;
            }

            // The worst case: the stale reply goes to the request for the other register.
            bool stale = _arrivesMs != 0 && address != 0;
            _arrivesMs = stale ? 0 : _arrivesMs;
            return base.Read(unit, functionCode, stale ? 0 : address, count, registers);
        }

        public override void Drain() => _arrivesMs = _clocks.NowMs() >= _arrivesMs ? 0 : _arrivesMs;
    }
}
