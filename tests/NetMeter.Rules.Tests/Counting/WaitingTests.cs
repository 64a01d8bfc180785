using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>What waits for a register that is late, for how long, and at what cost.</summary>
[TestClass]
public class WaitingTests
{
    private const string Solar = "production.meter = custom\nproduction.map = " + Bare;

    [TestMethod]
    public void Reads_wait_for_a_step_to_be_confirmed_though_the_other_meter_is_up_to_date()
    {
        Bench bench = Dial.At(100_000, settings: Solar);
        bench.Net.Show(120_000, 0);
        Restart(bench, Hour).Run(6 * Minute, Poll);
        Assert.AreEqual(5000, bench.Device.Read(1)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void Reads_wait_for_a_slow_register_only_a_little_longer_than_it_has_taken()
    {
        Bench bench = Dial.At(100_000);
        bench.Run(10 * Minute, Poll);
        Shows(bench, Poll, 100_600).Run(10 * Minute, Poll);
        Assert.AreEqual(0, bench.Device.LastReadSeq);
        bench.Run(2 * Minute, Poll);
        Assert.AreEqual((600, 1), (bench.TotalWh(), bench.Device.LastReadSeq));
    }

    [TestMethod]
    public void The_first_reading_after_an_outage_may_have_been_an_old_one()
    {
        Bench bench = Dial.At(100_000);
        bench.Net.Show(101_000, 0);
        Shows(Restart(bench, Hour), Poll, 101_000, 101_000, 102_500).Run(6 * Minute, Poll);
        Assert.AreEqual((2500, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(720, false)]
    [DataRow(3600, true)]
    public void A_slow_register_is_compared_with_its_power_when_it_refreshes(int powerW, bool mismatch)
    {
        Bench bench = Dial.At(100_000, map: WithPower);
        bench.Net.Put(8, 2, powerW);
        for (int refresh = 1; refresh <= 24; refresh++)
        {
            bench.Run((10 * Minute) - Poll, Poll);
            Shows(bench, Poll, 100_100 + (refresh * 120));
        }

        Assert.AreEqual(mismatch, bench.HasFault(Core.Faults.MapMismatch));
    }

    [TestMethod]
    public void A_step_that_waits_is_not_written_at_once_and_one_that_another_replaces_is_logged()
    {
        Bench bench = Dial.At(100_000);
        bench.Run(5 * Minute, Poll);
        bench.Files.Writes = [];
        Shows(bench, Poll, 103_000, 103_010);
        Assert.IsEmpty(bench.Files.Writes);
        Shows(bench, Poll, 101_000);
        Assert.AreEqual(103_000, bench.LastEvent(EventCode.InvalidRead).After);
    }

    [TestMethod]
    public void An_ordinary_read_does_not_ask_for_the_serial_number_again()
    {
        Assert.AreEqual(Requests(WithPower), Requests(WithPower + " serial=200/2"));

        static int Requests(string map)
        {
            Bench bench = new("2023-06-06", "net.meter = custom\nnet.map = " + map);
            bench.Net.Put(200, 2, 77);
            bench.Boot().Net.Requests = 0;
            Climbs(bench, Poll, 0, 10, 4);
            return bench.Net.Requests;
        }
    }

    [TestMethod]
    public void An_outage_after_idle_hours_gets_all_of_its_step_though_only_reads_were_written()
    {
        Bench bench = Dial.At(100_000, 60);
        bench.Run(2 * Hour, Minute);
        bench.Pass(Hour);
        bench.Net.Show(101_000, 0);
        bench.Boot().Run(5 * Minute, Minute);
        Assert.AreEqual(250, bench.Device.Read(9)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void The_end_of_a_recording_passes_on_the_tick_that_netting_holds_back()
    {
        Bench bench = Dial.At(0, 60, "import=0/int64/100 export=4/int64/100", settings: "net.netting = yes");
        bench.ReadAfter(Minute, 1, 0);
        bench.ReadAfter(Minute, 1, 1);
        bench.Device.Vault.State.Ledger.SettleRuns();
        Assert.AreEqual((100, 100), (bench.TotalWh(), bench.TotalWh(Flow.Received)));
    }

    [TestMethod]
    public void The_energy_before_a_reset_outlasts_a_power_cut_in_the_middle_of_it()
    {
        Bench bench = Dial.At(100_000);
        bench.Run(5 * Minute, Poll);
        Shows(bench, Poll, 100_100, 3).Boot();
        Assert.AreEqual(104, Shows(bench, Poll, 5, 6, 7).TotalWh());
    }

    [TestMethod]
    public void A_step_that_waits_outlasts_two_starts_without_a_clock()
    {
        Bench bench = Dial.At(100_000);
        bench.Run(Hour, Minute);
        Shows(bench, Poll, 102_000, 102_000).Net.Failure = Core.Ports.BusResult.Timeout;
        bench.Clocks.RtcStopped = true;
        Restart(Restart(bench)).Net.Failure = Core.Ports.BusResult.Ok;
        bench.Boot().Do("time 2023-06-06 01:00:20");
        Assert.AreEqual(2000, bench.TotalWh());
    }

    /// <summary>The register shows 700 Wh and takes them back, and is then read every 10 seconds, which allow 134 Wh.</summary>
    [TestMethod]
    [DataRow(100, 750, 750)]
    [DataRow(700, 1400, 700)]
    public void What_a_register_has_slipped_it_may_regain_at_once_but_only_once(int firstWh, int secondWh, int countedWh)
    {
        Bench bench = Shows(Dial.At(100_000), Minute, 100_700, 100_000);
        Assert.AreEqual(countedWh, Shows(bench, Poll, 100_000 + firstWh, 100_000 + secondWh).TotalWh());
    }

    [TestMethod]
    public void A_late_step_may_be_larger_by_what_the_register_has_slipped()
    {
        Bench bench = Shows(Dial.At(100_000, 60), Minute, 100_800, 100_000, 100_000, 100_000, 104_500);
        bench.Run(6 * Minute, Minute);
        Assert.AreEqual((4500, 0), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    public void The_first_reading_is_logged_and_a_fall_is_believed_at_its_first_move()
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 0, 0, 10);
        Assert.AreEqual("delivered starts at 100.000 kWh", bench.LastEvent(EventCode.BaselineSet).Describe());
        Assert.AreEqual(10, bench.TotalWh());
    }

    [TestMethod]
    public void A_step_does_not_wait_where_the_reads_always_come_an_hour_apart() =>
        Assert.AreEqual(500, Shows(Dial.At(100_000), Hour, 100_000, 100_500).TotalWh());

    [TestMethod]
    public void An_outages_held_energy_is_counted_by_the_clock_also_if_the_meter_answered_late()
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 100_010);
        (bench.Clocks.RtcErrorMs, bench.Net.Failure) = (-6 * Hour, Core.Ports.BusResult.Timeout);
        Restart(bench, 6 * Hour).Net.Failure = Core.Ports.BusResult.Ok;
        Assert.AreEqual(9000, HeldWh(Shows(bench, Poll, 109_010, 109_010, 109_010, 109_010)));
        bench.Do("time 2023-06-06 06:00:50");
        Assert.AreEqual(9010, bench.TotalWh());
    }

    [TestMethod]
    public void The_energy_within_a_waiting_run_is_spread_over_the_run()
    {
        // The large step waits from 00:58 to 01:03, and the register gains 100 Wh a minute meanwhile.
        Bench bench = Dial.At(100_000, 60);
        bench.Net.Show(130_000, 0);
        Climbs(Restart(bench, 58 * Minute), Minute, 130_000, 100, 6);
        Assert.AreEqual(30_200, bench.Device.Read(4)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_net_of_two_steps_spans_them_both()
    {
        var netting = new Core.Accounting.PhaseNetting();
        netting.Add(50, 20, 30);
        netting.Add(-10, 10, 25);
        Assert.AreEqual((40, 10, 30), (netting.NetWh, netting.FromMs, netting.ToMs));
    }
}
