using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>The guard's rules at their limits. The site's limit of 48 kW allows 800 Wh a minute.</summary>
[TestClass]
public class RegisterEdgeTests
{
    private const string Net = "net=0/int64/1";

    [TestMethod]
    [DataRow(Bare, 801, 801, 0)]
    [DataRow(Bare, 830, 0, 0)]
    [DataRow(Net, 801, 801, 0)]
    [DataRow(Net, -801, 0, 801)]
    [DataRow(Net, -830, 0, 0)]
    public void A_step_counts_at_once_up_to_the_sites_limit(string map, int stepWh, int deliveredWh, int receivedWh)
    {
        Bench bench = Shows(Dial.At(100_000, 60, map), Minute, 100_000 + stepWh);
        Assert.AreEqual((deliveredWh, receivedWh), (bench.TotalWh(), bench.TotalWh(Flow.Received)));
    }

    /// <summary>A reading follows each minute, after an hour in which the register stood at 100 kWh.</summary>
    [TestMethod]
    [DataRow("105000", 5000, 0)]
    [DataRow("900000", 0, 0)]
    [DataRow("900000 900000", 0, 800_000)]
    [DataRow("900000 900010", 10, 800_000)]
    [DataRow("40000", 0, 0)]
    [DataRow("40000 40010", 10, 0)]
    [DataRow("40000 40010 40020 100030", 30, 0)]
    [DataRow("900000 900010 900020 100030", 30, 0)]
    public void The_end_of_a_recording_counts_what_nothing_contradicts(string readings, int wh, int heldWh)
    {
        Bench bench = Dial.At(100_000, 60);
        bench.Run(Hour, Minute);
        Shows(bench, Minute, Numbers(readings)).Device.Vault.State.Ledger.SettleRuns();
        Assert.AreEqual((wh, heldWh), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(Bare, "999990 5 20", 30, 0)]
    [DataRow(Bare, "5 999995 5 20", 15, 0)]
    [DataRow(Net, "999990 5 999900", 15, 105)]
    [DataRow(Net, "300 999700 999600", 0, 700)]
    public void A_wrap_is_crossed_the_short_way_in_either_direction(string map, string readings, int deliveredWh, int receivedWh)
    {
        long[] wh = Numbers(readings);
        Bench bench = Shows(Dial.At(wh[0], 60, map + " wrap=1000000"), Minute, wh[1..]);
        Assert.AreEqual((deliveredWh, receivedWh), (bench.TotalWh(), bench.TotalWh(Flow.Received)));
        Assert.IsFalse(bench.HasFault(Core.Faults.NetImplausible));
    }

    [TestMethod]
    [DataRow(1, 100, false)]
    [DataRow(1, 101, true)]
    [DataRow(100, 2, false)]
    [DataRow(100, 3, true)]
    public void A_slip_of_100_Wh_or_two_ticks_is_no_change_of_count(int tickWh, int ticks, bool changes)
    {
        Bench bench = Dial.At(5000, 60, $"import=0/int64/{tickWh}");
        Climbs(bench, Minute, 5000 - ticks, 0, 20);
        Assert.AreEqual(changes ? 1 : 0, bench.CountEvents(EventCode.BaselineMoved) + bench.CountEvents(EventCode.BaselineReturned));
        Assert.AreEqual(tickWh, Shows(bench, Minute, 5001, 5001, 5001).TotalWh());
    }

    [TestMethod]
    [DataRow("accept delivered", 50_000, 0, 0, 70_000)]
    [DataRow("accept received", 0, 70_000, 50_000, 0)]
    [DataRow("discard delivered", 0, 0, 0, 70_000)]
    [DataRow("accept", 50_000, 70_000, 0, 0)]
    public void Each_flows_held_energy_is_decided_apart(string choice, int deliveredWh, int receivedWh, int heldIn, int heldOut)
    {
        Bench bench = Dial.At(100_000, 60, WithPower);
        bench.ReadAfter(Minute, 100_000, 10);
        Array.ForEach([1, 2, 3], _ => bench.ReadAfter(Minute, 150_000, 70_010));
        Assert.Contains("50.000 kWh delivered and 70.000 kWh received", bench.Device.Advice(Core.Faults.EnergyHeld));
        Assert.StartsWith((choice[0] == 'a' ? "counted " : "discarded ") + (heldIn == 0 ? 50 : 70), bench.Do("held " + choice));
        Assert.AreEqual((deliveredWh, receivedWh), (bench.PeriodWh("unclassified"), bench.PeriodWh("unclassified", Flow.Received)));
        Assert.AreEqual((heldIn, heldOut), (HeldWh(bench), HeldWh(bench, Flow.Received)));
    }

    [TestMethod]
    [DataRow("100030 100040 100050", 50, 0)]
    [DataRow("200030 200040 200050", 50, 100_000)]
    public void The_way_back_from_two_jumps_lets_go_of_those_that_it_undoes(string back, int wh, int heldWh)
    {
        Bench bench = Shows(Dial.At(100_000), Poll, 200_000, 200_005, 200_010, 500_010, 500_015, 500_020);
        Assert.AreEqual(400_000, HeldWh(bench));
        Shows(Restart(bench), Poll, Numbers(back));
        Assert.AreEqual((wh, heldWh), (bench.TotalWh(), HeldWh(bench)));
    }

    [TestMethod]
    [DataRow(-1, "1 2 3 4")]
    [DataRow(1, "2 3 4 5")]
    [DataRow(3, "1 2 4 5")]
    public void The_four_newest_counts_are_remembered(int gone, string kept)
    {
        FormerCount[] counts = [.. Enumerable.Range(1, 6).Select(wh => new FormerCount { Wh = wh })];
        Array.ForEach([0, 1, 2, 3, 4], at => counts[at].Older = counts[at + 1]);
        List<long> left = [];
        for (var count = FormerCount.Without(counts[0], counts.ElementAtOrDefault(gone - 1)); count != null; count = count.Older)
        {
            left.Add(count.Wh);
        }

        Assert.AreEqual(kept, string.Join(' ', left));
    }

    /// <summary>Readings are import and export in turn, in ticks of 100 Wh.</summary>
    [TestMethod]
    [DataRow("1 0", 100, 0)]
    [DataRow("0 1", 0, 100)]
    [DataRow("1 0 1 1", 100, 0)]
    [DataRow("0 1 1 1", 0, 100)]
    [DataRow("1 0 1 2", 100, 200)]
    [DataRow("0 1 2 1", 200, 100)]
    [DataRow("1 0 2 0", 200, 0)]
    public void Netted_phases_change_direction_only_on_more_than_one_tick(string readings, int deliveredWh, int receivedWh)
    {
        Bench bench = Dial.At(0, 60, "import=0/int64/100 export=4/int64/100", settings: "net.netting = yes");
        Array.ForEach([.. Numbers(readings).Chunk(2)], pair => bench.ReadAfter(Minute, pair[0], pair[1]));
        Assert.AreEqual((deliveredWh, receivedWh), (bench.TotalWh(), bench.TotalWh(Flow.Received)));
        Assert.AreEqual(0, bench.Device.OpenStatement()!.EstimatedWh);

        // The tick that waits is not lost when netting ends.
        bench.Do("set net.netting = no");
        Assert.AreEqual(100 * (Numbers(readings)[^2] - Numbers(readings)[^1]), bench.TotalWh() - bench.TotalWh(Flow.Received));
    }

    [TestMethod]
    public void Netting_waits_for_both_registers_and_spreads_their_difference_over_the_outage()
    {
        Bench bench = Dial.At(100_000, 60, WithPower, settings: "net.netting = yes");
        bench.ReadAfter(Minute, 100_000, 10);
        bench.Run(14 * Minute, Minute);
        bench.Net.Show(120_000, 2010);
        Restart(bench, Hour).Run(10 * Minute, Minute);
        Assert.AreEqual((18_000, 10), (bench.TotalWh(), bench.TotalWh(Flow.Received)));
        Assert.AreEqual(9000, bench.Device.Read(3)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    [DataRow(15, false)]
    [DataRow(18, true)]
    public void A_swap_marks_the_bill_only_after_more_than_a_quarter_hour_of_silence(int minutes, bool incomplete)
    {
        Bench bench = Dial.At(100_000, 60, start: "2023-06-30 23:50");
        bench.Net.Failure = Core.Ports.BusResult.Timeout;
        bench.Run(minutes * Minute, Minute);
        bench.Do("swap net");
        bench.Net.Failure = Core.Ports.BusResult.Ok;
        bench.Run(Quarter, Minute);
        Assert.AreEqual((incomplete, incomplete), (bench.Device.Statement(1)!.Incomplete, bench.Device.OpenStatement()!.Incomplete));
    }

    [TestMethod]
    [DataRow(true, false)]
    [DataRow(false, false)]
    [DataRow(true, true)]
    public void A_swap_or_a_reset_in_an_outage_marks_every_bill_that_the_outage_touches(bool swapped, bool clockLost)
    {
        var bench = new Bench("2023-06-28") { MeterMayLie = true };
        bench.Net.ShowSerial(1);
        bench.Net.Show(100_000, 0);
        bench.Boot().Run(Hour);
        bench.Net.ShowSerial(swapped ? 2 : 1);
        bench.Net.Show(700, 0);
        bench.Clocks.RtcStopped = clockLost;
        Climbs(Restart(bench, 40 * Day), Minute, 700, 10, 5);
        bench.Do("time 2023-08-07 01:05");
        bench.Boot().Run(30 * Day, Day);
        Statement[] bills = [bench.Device.Statement(1)!, bench.Device.Statement(2)!, bench.Device.Statement(3)!];
        Assert.AreEqual("True True True", string.Join(' ', bills.Select(bill => bill.Incomplete)));
        Assert.IsFalse(bench.Device.OpenStatement()!.Incomplete);
    }

    [TestMethod]
    public void A_gap_under_a_clock_that_was_ahead_marks_no_later_bill_once_that_is_rewound()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Run(Hour);
        bench.Do("time 2023-07-03");
        bench.Net.Failure = Core.Ports.BusResult.Timeout;
        bench.Run(Hour);
        bench.Do("swap net");
        bench.Net.Failure = Core.Ports.BusResult.Ok;
        bench.Do("rewind 2023-06-06 02:00");
        bench.Run(26 * Day, Day);
        Assert.IsFalse(bench.Device.OpenStatement()!.Incomplete);
    }

    [TestMethod]
    public void A_night_runs_from_22_to_4_and_is_remembered_until_the_next_has_energy()
    {
        var tally = new NightTally();
        Array.ForEach([(22 * Hour) - 1, 22 * Hour, (28 * Hour) - 1, 28 * Hour], localMs => tally.Add(Flow.Production, 1, Day + localMs));
        int[] hours = [27, 36, 47, 53];
        Assert.AreEqual("2 2 2 0", string.Join(' ', hours.Select(hour => tally.Wh(Flow.Production, Day + (hour * Hour)))));
        tally.Add(Flow.Production, 5, Day + (47 * Hour));
        Assert.AreEqual(5, tally.Wh(Flow.Production, Day + (47 * Hour)));
    }

    private static long[] Numbers(string words) => [.. words.Split(' ').Select(word => long.Parse(word, provider: null))];
}
