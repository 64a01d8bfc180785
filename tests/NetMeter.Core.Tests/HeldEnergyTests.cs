using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Core.Tests;

/// <summary>A jump that nothing explains is held, shown, and left to a person.</summary>
[TestClass]
public class HeldEnergyTests
{
    [TestMethod]
    public void It_shows_everywhere_also_after_a_restart_and_a_close()
    {
        Bench bench = Jumped("2023-06-30 23:00", "mqtt.url = mqtt://broker\nmqtt.pace-ms = 0\nhomeassistant = off").Boot();
        bench.Run(Hour + Minute, Minute);
        Check.Equal(30, bench.TotalWh());
        Check.Has("50.000 kWh delivered is held", bench.Device.Advice(Faults.EnergyHeld));
        Check.Has("energy-held", bench.Ask("status"));
        Check.Has("\"held\":{\"deliveredWh\":50000,", bench.Ask("status json"));
        Check.Has("\"held\":{\"deliveredWh\":50000,", bench.Ask("registers json"));
        Check.Has("50.000", bench.Ask("registers"));
        Check.Has("\"held\":{\"deliveredWh\":50000,", bench.Broker.Last("state"));
        Check.Has("\"held\":{\"deliveredWh\":50000,", bench.Broker.Last("statements"));
        Check.Equal(50_000, Books.Line(bench.Boot().Device.Statement(1)!, "Held and not billed, delivered"));
        Check.Equal(ReadFlags.BaselineMoved, bench.Device.Read(1)!.Flags & ReadFlags.BaselineMoved);
    }

    [DataRow("accept", 50_030)]
    [DataRow("discard", 30)]
    [TestMethod]
    public void A_person_decides_once_and_leaves_an_event(string choice, int wh)
    {
        Bench bench = Jumped();
        Check.Has("no such energy is held", bench.Refusal("held " + choice + " production"));
        Check.Has("50.000 kWh delivered", bench.Do("held " + choice));
        Check.Equal(wh, bench.Boot().TotalWh());
        Check.Equal(wh - 30, bench.PeriodWh("unclassified"));
        Check.Equal(50_000, bench.LastEvent(wh > 30 ? EventCode.HeldAccepted : EventCode.HeldDiscarded).After);
        Assert.IsFalse(bench.HasFault(Faults.EnergyHeld));
        Check.Has("no such energy is held", bench.Refusal("held " + choice));
    }

    [TestMethod]
    public void What_was_accepted_by_mistake_is_made_good_if_the_meter_comes_back()
    {
        Bench bench = Jumped();
        bench.Do("held accept");
        long wh = Climbs(bench, Poll, 100_030, 10, 3);
        Climbs(bench, Quarter, wh, 10_000, 6);
        Check.Equal(60_060, bench.TotalWh());
    }

    [TestMethod]
    public void Two_accepted_jumps_leave_nothing_for_later_steps_to_be_mistaken_for()
    {
        Bench bench = Shows(Dial.At(1000), Poll, 1010, 1610, 1620, 1630, 2230, 2240, 2250);
        Check.Equal(1200, HeldWh(bench));
        bench.Do("held accept");
        Check.Equal(1950, Shows(bench, Minute, 2950).TotalWh());
    }

    [TestMethod]
    public void A_jump_in_an_outage_that_comes_back_hours_later_leaves_the_outages_energy()
    {
        Bench bench = Dial.At(100_000, 60);
        bench.Net.Show(900_004_000, 0);
        Restart(bench, 5 * Hour).Run(4 * Hour, Quarter);
        Check.Equal(899_904_000, HeldWh(bench));
        Check.Equal(4020, Shows(bench, Minute, 104_000, 104_010, 104_020).TotalWh());
        Check.Equal(0, HeldWh(bench));
    }

    [TestMethod]
    public void A_gateway_that_starts_with_its_old_time_holds_the_energy_and_counts_it_once_the_clock_is_right()
    {
        Bench bench = Dial.At(100_000, start: "2023-06-06 10:00");
        Shows(bench, Poll, 100_010).Device.Shutdown();
        bench.Pass(6 * Hour);
        bench.Clocks.RtcErrorMs = -6 * Hour;
        bench.Net.Show(103_010, 0);
        Shows(bench.Boot(), Poll, 103_010, 103_010);
        Check.Equal(3000, HeldWh(bench));
        Check.Equal(10, bench.TotalWh());

        bench.Do("time 2023-06-06 16:00:30");
        Check.Equal(0, HeldWh(bench));
        Check.Equal(3010, bench.TotalWh());
        Check.Equal(1000, bench.PeriodWh("mid"));
        Check.Has("counted 3.000 kWh of held energy: delivered, by the clock", bench.LastEvent(EventCode.HeldAccepted).Describe());
    }

    [TestMethod]
    public void A_jump_while_running_is_not_explained_by_a_clock_step()
    {
        Bench bench = Jumped();
        bench.Do("time 2023-06-07");
        Check.Equal(50_000, HeldWh(bench));
    }

    [TestMethod]
    public void A_jump_seen_without_a_clock_counts_as_unclassified_after_another_restart()
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 100_010);
        bench.Clocks.RtcStopped = true;
        bench.Net.Show(400_010, 0);
        Shows(Restart(bench, 10 * Day), Poll, 400_010, 400_010);
        Restart(bench).Do("time 2023-06-16 00:01");
        Check.Equal(300_000, bench.PeriodWh("unclassified"));
    }

    [TestMethod]
    public void A_standard_net_meter_that_jumps_back_holds_received_energy()
    {
        Bench bench = Shows(Dial.At(100_000, map: "net=0/int64/1"), Poll, 100_010, 40_010, 40_000, 39_990);
        Check.Equal(60_000, HeldWh(bench, Flow.Received));
        Check.Equal(0, HeldWh(bench));
        Shows(bench, Poll, 99_980, 99_970, 99_960);
        Check.Equal(0, HeldWh(bench, Flow.Received));
        Check.Equal(-40, bench.TotalWh() - bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void A_standard_net_meter_that_turns_round_while_its_step_waits_keeps_that_step()
    {
        Bench bench = Dial.At(100_000, 60, "net=0/int64/1");
        bench.Net.Show(99_400, 0);
        Shows(Restart(bench, 4 * Minute), Minute, 99_400, 99_400, 99_700, 100_000, 100_300);
        Check.Equal(600, bench.TotalWh(Flow.Received));
        Check.Equal(900, bench.TotalWh());
    }

    [TestMethod]
    public void A_spike_across_the_wrap_comes_back_to_its_count()
    {
        Bench bench = Dial.At(999_990, map: Bare + " wrap=1000000");
        Check.Equal(90, Shows(bench, Poll, 200_000, 200_010, 200_020, 60, 70, 80).TotalWh());
    }

    [TestMethod]
    public void A_small_register_that_may_have_wrapped_in_a_long_outage_holds_what_that_would_be()
    {
        Bench bench = Dial.At(50_000, map: Bare + " wrap=65536");
        bench.Net.Show(30_000, 0);
        Shows(Restart(bench, Day), Poll, 30_001, 30_002);
        Check.Equal(45_536, HeldWh(bench));
    }

    [TestMethod]
    public void A_slight_fall_in_a_long_outage_is_not_held_as_a_whole_turn()
    {
        Bench bench = Dial.At(50_000, map: Bare + " wrap=1000000");
        bench.Net.Show(49_700, 0);
        Shows(Restart(bench, 40 * Day), Poll, 49_701, 49_702, 49_703);
        Check.Equal(0, HeldWh(bench));
    }

    [TestMethod]
    public void A_second_swap_after_a_long_outage_is_not_taken_for_a_return_with_a_month_at_full_power()
    {
        Bench bench = Dial.At(1_000_000);
        bench.Net.Show(5000, 0);
        bench = Shows(Restart(bench, 29 * Day), Poll, 5001, 5002, 5003, 5004);
        long countedWh = bench.TotalWh();
        Shows(bench, Poll, 21_000_000, 21_000_001, 21_000_002, 21_000_003);
        Check.Equal(countedWh + 3, bench.TotalWh());
        Check.Equal(21_000_000 - 5004, HeldWh(bench));
    }

    [TestMethod]
    public void A_step_that_still_waits_at_a_swap_is_held()
    {
        Bench bench = Dial.At(100_000);
        bench.Net.Show(102_000, 0);
        Restart(bench, Hour).Do("swap net");
        Check.Equal(2000, HeldWh(bench));
    }

    private static Bench Jumped(string start = "2023-06-06", string settings = "") =>
        Shows(Dial.At(100_000, start: start, settings: settings), Poll, 100_010, 150_010, 150_020, 150_030);
}
