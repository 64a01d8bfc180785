using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Core.Tests;

/// <summary>Registers that freeze, dip, wobble, spike and reset: in several sizes, at several poll rates, and across a restart.</summary>
[TestClass]
public class RegisterFaultTests
{
    [DataRow(0)]
    [DataRow(1)]
    [DataRow(2)]
    [TestMethod]
    public void A_frozen_register_that_catches_up_loses_nothing(int restartAt)
    {
        Bench bench = Dial.At(100_000);
        bench.Run(Hour, Minute);
        _ = restartAt == 1 ? Restart(bench) : bench;
        Shows(bench, Poll, 110_000);
        Check.Equal(0, bench.TotalWh());
        _ = restartAt == 2 ? Restart(bench) : bench;
        Climbs(bench, Minute, 110_000, 5, 6);
        Check.Equal(10_030, bench.TotalWh());
        Check.Equal(10_000, bench.Device.OpenStatement()!.EstimatedWh);
        Check.Equal(0, bench.CountEvents(EventCode.InvalidRead) + bench.CountEvents(EventCode.BaselineMoved));
    }

    [TestMethod]
    public void A_modest_step_counts_at_its_third_read_and_a_large_one_after_five_minutes()
    {
        Bench bench = Dial.At(100_000);
        bench.Run(Hour, Minute);
        Check.Equal(0, Shows(bench, Poll, 102_000, 102_005).TotalWh());
        Check.Equal(2010, Shows(bench, Poll, 102_010).TotalWh());
        bench.Run(2 * Hour, Minute);
        Check.Equal(2010, Shows(bench, Minute, 132_010, 132_010, 132_010, 132_010, 132_010).TotalWh());
        Check.Equal(32_010, Shows(bench, Minute, 132_010).TotalWh());
    }

    [DataRow(10, 50)]
    [DataRow(10, 7600)]
    [DataRow(1, 400)]
    [DataRow(60, 400)]
    [DataRow(900, 400)]
    [DataRow(900, 7600)]
    [DataRow(900, 900_000)]
    [DataRow(10, -60)]
    [DataRow(10, -9000)]
    [DataRow(10, -90_000_000)]
    [TestMethod]
    public void The_way_back_from_a_dip_or_a_spike_is_no_energy(int pollSeconds, int dipWh)
    {
        for (int restartAt = 0; restartAt <= 8; restartAt += 2)
        {
            Bench bench = Dial.At(1_000_000, pollSeconds);
            for (int read = 1; read <= 12; read++)
            {
                bench.ReadAfter(pollSeconds * Second, 1_000_000 + (10 * read) - (read >= 2 && read <= 6 ? dipWh : 0));
                _ = read == restartAt ? bench.Boot() : bench;
            }

            Check.Equal(120, bench.TotalWh());
            Check.Equal(0, HeldWh(bench));
        }
    }

    [TestMethod]
    public void Dips_within_dips_come_back_to_the_first_count()
    {
        Bench bench = Shows(Dial.At(90_000), Poll, 70_000, 70_010, 70_020, 50_030, 50_040, 50_050, 9060, 9070, 9080);
        Check.Equal(60, bench.TotalWh());
        Check.Equal(110, Shows(bench, Poll, 90_090, 90_100, 90_110).TotalWh());
        Check.Has("delivered came back from 9.080 to 90.090 kWh", bench.LastEvent(EventCode.BaselineReturned).Describe());
    }

    [TestMethod]
    public void The_same_dip_again_and_again_is_no_energy()
    {
        Bench bench = Dial.At(90_000, 900);
        for (int read = 1; read <= 32; read++)
        {
            bench.ReadAfter(Quarter, (read / 4 % 2 == 0 ? 90_000 : 83_000) + (10 * read));
        }

        Check.Equal(320, bench.TotalWh());
    }

    [TestMethod]
    public void A_dip_that_outran_the_truth_is_made_good_by_later_energy()
    {
        Bench bench = Shows(Dial.At(30_700, 900), Quarter, 23_100, 23_600, 24_100, 30_800);
        Check.Equal(1000, bench.TotalWh());
        Check.Equal(1000, Shows(Restart(bench), Quarter, 31_600).TotalWh());
        Check.Equal(1200, Shows(bench, Quarter, 31_900).TotalWh());
    }

    [DataRow(true)]
    [DataRow(false)]
    [TestMethod]
    public void Across_an_outage_the_usual_power_tells_a_return_from_energy(bool returns)
    {
        Bench bench = Shows(Dial.At(50_000, 60), Minute, 49_000, 49_010, 49_020, 49_030);
        bench.Net.Show((returns ? 50_000 : 49_000) + 1300, 0);
        Restart(bench, 2 * Hour);
        Climbs(bench, Minute, (returns ? 50_000 : 49_000) + 1300, 10, 2);
        Check.Equal(1320, bench.TotalWh());
        Check.Equal(returns ? 1 : 0, bench.CountEvents(EventCode.BaselineReturned));
    }

    [TestMethod]
    public void A_meter_that_falls_back_for_good_counts_on_through_its_old_reading()
    {
        Bench bench = Shows(Dial.At(500_000, 60), Minute, 500_100, 498_000);
        long wh = Climbs(bench, Minute, 498_000, 100, 30);
        Check.Equal(3100, bench.TotalWh());

        // After a day the old count is forgotten, so that a step of the same size as the fall is energy.
        wh = Climbs(bench, Quarter, wh, 1, 100);
        Check.Equal(5400, Shows(bench, Quarter, wh + 2200).TotalWh());
    }

    [DataRow(3)]
    [DataRow(100)]
    [TestMethod]
    public void An_idle_register_that_wobbles_gives_nothing_and_no_fault(int sizeWh)
    {
        Bench bench = Dial.At(200_000 + sizeWh);
        for (int read = 0; read < 120; read++)
        {
            bench.ReadAfter(Poll, 200_000 + (read % 4 * sizeWh / 3));
        }

        Check.Equal(0, bench.TotalWh());
        Check.Equal(0, bench.Device.ActiveFaults() & ~Faults.NewEpoch);
        Check.Equal(7, Shows(bench, Poll, 200_007 + sizeWh).TotalWh());
    }

    [TestMethod]
    public void A_large_sawtooth_is_counted_once_at_most_and_then_made_good()
    {
        Bench bench = Dial.At(200_360);
        for (int read = 0; read < 80; read++)
        {
            bench.ReadAfter(Poll, 200_000 + (read % 4 * 120));
        }

        Check.Equal(360, bench.TotalWh());
        Climbs(bench, Poll, 200_360, 50, 20);
        Check.Equal(1000, bench.TotalWh());
    }

    [TestMethod]
    public void A_wobble_upwards_is_taken_back_before_it_is_booked()
    {
        Bench bench = Shows(Dial.At(200_000), Poll, 200_030, 200_000, 200_090, 200_002);
        bench.Run(Quarter, Minute);
        Check.Equal(2, bench.LastRead().TotalWh(Flow.Delivered));
    }

    [DataRow(400_000, 1)]
    [DataRow(400_000, 20)]
    [DataRow(500, 1)]
    [DataRow(20_000, 2)]
    [TestMethod]
    public void A_spike_on_waking_is_no_energy(int spikeWh, int reads)
    {
        Bench bench = Dial.At(5_000_000);
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(10 * Hour, Hour);
        bench.Net.Failure = BusResult.Ok;
        Climbs(bench, Poll, 5_000_000 + spikeWh, 0, reads);
        Check.Equal(3, Shows(bench, Poll, 5_000_001, 5_000_002, 5_000_003).TotalWh());
        Check.Equal(5_000_000 + spikeWh, bench.LastEvent(EventCode.InvalidRead).After);
    }

    [TestMethod]
    public void A_spike_that_lasted_long_enough_to_count_is_made_good_by_later_energy()
    {
        Bench bench = Dial.At(5_000_000);
        bench.Pass(10 * Hour);
        Check.Equal(2000, Shows(bench, Poll, 5_002_000, 5_002_000, 5_002_000, 5_000_000, 5_000_001, 5_000_002).TotalWh());
        Check.Has("1.998 kWh delivered came from a wrong reading", bench.Ask("status"));
        Climbs(bench, Minute, 5_000_002, 500, 5);
        Check.Equal(2502, bench.TotalWh());
    }

    [TestMethod]
    public void The_reads_of_an_outage_wait_for_its_step_to_be_confirmed()
    {
        Bench bench = Dial.At(0, 60, WithPower);
        bench.Net.Show(20_000, 0);
        Restart(bench, Hour).Run(4 * Minute, Minute);
        Check.Equal(0, bench.Device.LastReadSeq);
        bench.Run(Minute, Minute);
        Check.Equal(5000, bench.Device.Read(1)!.TotalWh(Flow.Delivered));
        Check.Equal(ReadFlags.Estimated, bench.Device.Read(2)!.Flags);
    }

    [TestMethod]
    public void A_meter_that_never_makes_up_its_mind_holds_no_read_up()
    {
        Bench bench = Dial.At(0, 60, WithPower);
        bench.Pass(Hour);
        for (int read = 0; read < 6; read++)
        {
            bench.ReadAfter(Minute, 20_000 - (2000 * read));
        }

        Check.Equal(4, bench.Device.LastReadSeq);
        Check.Equal(ReadFlags.NetSilent, bench.LastRead().Flags & ReadFlags.NetSilent);
    }

    [TestMethod]
    public void What_a_slow_register_shows_late_goes_to_the_hour_in_which_it_flowed()
    {
        Bench bench = Dial.At(100_000, start: "2023-06-06 14:00");
        bench.Run(Hour, Minute);
        Shows(bench, Poll, 103_000, 103_000, 103_000);
        Check.Equal(2992, bench.PeriodWh("mid"));
        Check.Equal(3000, bench.Device.OpenStatement()!.EstimatedWh);

        // From then on its reads wait for it, so that even a small refresh is in its own intervals and is not late.
        bench.Run(Hour - (2 * Poll), 20 * Second);
        Shows(bench, Poll, 103_100);
        Check.Equal(8, bench.Device.LastReadSeq);
        Check.Equal(3050, bench.Device.Read(6)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_refresh_just_after_a_restart_is_not_a_jump()
    {
        Bench bench = Dial.At(100_000);
        bench.Net.Show(100_200, 0);
        Restart(bench, 100 * Second);
        Check.Equal(0, HeldWh(Shows(bench, Poll, 100_900, 100_900, 100_900)));
        bench.Run(5 * Minute, Minute);
        Check.Equal(900, bench.TotalWh());
    }

    [DataRow(60, 6000)]
    [DataRow(10, 13_000_000)]
    [TestMethod]
    public void A_first_read_of_zero_is_replaced_and_nothing_is_held(int pollSeconds, int wh)
    {
        Bench bench = Dial.At(0, pollSeconds);
        Climbs(bench, pollSeconds * Second, wh, 0, 30);
        Check.Equal(0, bench.TotalWh() + HeldWh(bench));
        Check.Equal(9, Shows(bench, pollSeconds * Second, wh + 9).TotalWh());
    }

    [TestMethod]
    public void A_first_read_that_was_a_spike_does_no_harm_when_it_comes_again()
    {
        Bench bench = Shows(Dial.At(900_000), Poll, 5000, 5010, 5020, 900_000, 900_000, 900_000, 5060, 5070, 5080);
        Check.Equal(80, bench.TotalWh());
    }

    [TestMethod]
    public void A_register_of_todays_energy_loses_nothing_at_its_resets()
    {
        Bench bench = Dial.At(0, 900);
        foreach (long stepWh in new long[] { 900, 150, 1400 })
        {
            Climbs(bench, Quarter, 0, stepWh, 12);
            Climbs(bench, Quarter, 0, 0, 16);
        }

        Check.Equal(12 * 2450, bench.TotalWh());
        Check.Equal(0, bench.CountEvents(EventCode.BaselineReturned));
    }

    [TestMethod]
    public void A_reading_just_below_the_old_one_is_not_energy_on_top_of_a_passing_zero()
    {
        Bench bench = Shows(Dial.At(10_000, 900), Quarter, 0, 0, 9500, 9600, 9700);
        Check.Equal(200, bench.TotalWh());
    }

    [TestMethod]
    public void A_reset_is_not_the_way_back_to_a_count_that_was_left_near_the_wrap()
    {
        Bench bench = Shows(Dial.At(999_990, map: Bare + " wrap=1000000"), Poll, 200_000, 200_010, 200_020);
        Climbs(bench, Quarter, 200_020, 1000, 20);
        Check.Equal(20_050, Shows(bench, Poll, 10, 20, 40).TotalWh());
    }

    [TestMethod]
    public void An_idle_register_that_has_fallen_is_believed_after_a_quarter_hour()
    {
        Bench bench = Dial.At(10_000, 60);
        Climbs(bench, Minute, 4000, 0, 15);
        Assert.IsTrue(bench.HasFault(Faults.NetImplausible));
        Shows(bench, Minute, 4000);
        Assert.IsFalse(bench.HasFault(Faults.NetImplausible));
        Assert.IsFalse(bench.Device.OpenStatement()!.Incomplete);
    }

    [TestMethod]
    public void A_reset_in_a_silence_makes_the_statement_incomplete()
    {
        Bench bench = Dial.At(10_000, 60);
        bench.Net.Show(700, 0);
        Climbs(Restart(bench, Hour), Minute, 700, 10, 3);
        Check.Equal(30, bench.TotalWh());
        Assert.IsTrue(bench.Boot().Device.OpenStatement()!.Incomplete);
    }

    [TestMethod]
    public void A_register_that_keeps_changing_its_count_cannot_wear_the_flash_out()
    {
        Bench bench = Dial.At(90_000);
        for (int read = 1; read <= 360; read++)
        {
            bench.ReadAfter(Poll, (read / 3 % 2 == 0 ? 90_000 : 20_000) + read);
        }

        Check.Equal(16, bench.CountEvents(EventCode.BaselineMoved) + bench.CountEvents(EventCode.BaselineReturned));
        Check.Equal(366, Shows(bench.Boot(), Poll, 90_362, 90_364, 90_366).TotalWh());
    }

    [TestMethod]
    public void Netted_phases_give_only_the_difference()
    {
        Bench bench = Dial.At(0, 60, "import=0/int64/100 export=4/int64/100", settings: "net.netting = yes");
        for (int minute = 1; minute <= 60; minute++)
        {
            // The registers count tenths of a kWh, and tick in different polls.
            bench.ReadAfter(Minute, (minute + 1) / 6, minute / 3);
            _ = minute == 31 ? bench.Boot() : bench;
        }

        Check.Equal(0, bench.TotalWh());
        bench.ReadAfter(Minute, 10, 21);
        Check.Equal(1100, bench.TotalWh(Flow.Received));
        bench.ReadAfter(Minute, 13, 21);
        Check.Equal(300, bench.TotalWh());
    }
}
