using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;
using static NetMeter.Core.Tests.Support.Dial;

namespace NetMeter.Core.Tests;

/// <summary>What the meter's own power, and the night, tell about its counters.</summary>
[TestClass]
public class MeterWatchTests
{
    private const int Watched = Faults.CounterStuck | Faults.ReversedCt | Faults.MapMismatch | Faults.NightProduction;
    private const string Solar = "production.meter = custom\nproduction.map = " + WithPower;

    [TestMethod]
    public void A_stuck_counter_is_a_fault_and_makes_the_bill_incomplete_also_after_a_restart()
    {
        Bench bench = Standing("2023-06-30 23:00", 3000, 20 * Minute);
        Check.Equal(0, bench.Device.ActiveFaults() & Watched);
        bench.Run(2 * Minute, Minute);
        Check.Equal(Faults.CounterStuck, bench.Boot().Device.ActiveFaults() & Watched);
        Check.Has("delivered counter stands still, while its power adds up to 1.050 kWh", bench.Device.Advice(Faults.CounterStuck));
        Check.Has("stands still", bench.Ask("check"));
        Assert.IsTrue(bench.Device.OpenStatement()!.Incomplete);
        bench.Run(8 * Day, 12 * Hour);
        Assert.IsTrue(bench.Device.Statement(1)!.Incomplete);
    }

    [TestMethod]
    public void What_a_counter_catches_up_is_placed_by_its_power_and_in_its_own_cycle()
    {
        Bench bench = Standing("2023-06-30 18:00", 4000, Hour);
        bench.Net.Put(8, 2, 0);
        bench.Run(6 * Hour, 5 * Minute);
        Check.Equal(0, bench.Device.LastStatementSeq);
        Shows(bench, Minute, 104_000, 104_000, 104_000);
        Statement statement = bench.Device.Statement(1)!;
        Check.Equal(4000, statement.Periods[0].Wh[Flow.Delivered]);
        Check.Equal(4000, statement.EstimatedWh);
        Assert.IsFalse(statement.Incomplete);
        Check.Equal(0, bench.Device.ActiveFaults() & Watched);
    }

    [TestMethod]
    public void A_counter_that_goes_on_without_catching_up_leaves_the_bill_incomplete()
    {
        Bench bench = Standing("2023-06-06", 3000, Hour);
        Shows(bench, Minute, 100_050);
        Assert.IsFalse(bench.HasFault(Faults.CounterStuck));
        Assert.IsTrue(bench.Device.OpenStatement()!.Incomplete);
    }

    [TestMethod]
    public void A_little_that_the_counter_never_shows_does_not_hold_the_reads_up_for_good()
    {
        Bench bench = Standing("2023-06-06", 1000, 6 * Minute);
        bench.Net.Put(8, 2, 0);
        bench.Run(54 * Minute, Minute);
        Check.Equal(ReadFlags.NetSilent, bench.Device.Read(1)!.Flags & ReadFlags.NetSilent);
        Check.Equal(0, bench.Device.Read(4)!.Flags);
    }

    [DataRow(WithPower, 1)]
    [DataRow("import=0/int64/1 export=4/int64/1 power=8/int32/1", -1)]
    [TestMethod]
    public void An_idle_export_register_is_no_fault_whatever_the_makers_sign(string map, int sign)
    {
        Bench bench = Dial.At(100_000, 60, map);
        bench.Net.Put(8, 2, sign * 3000);
        Climbs(bench, Minute, 100_000, 50, 120);
        Check.Equal(0, bench.Device.ActiveFaults() & ~Faults.NewEpoch);
        Check.Equal(0, bench.LastRead().Flags);
    }

    [TestMethod]
    public void A_map_that_disagrees_with_the_power_is_a_fault_until_it_agrees()
    {
        Bench bench = Dial.At(100_000, 60, WithPower);
        bench.Net.Put(8, 2, 3600);
        long wh = Climbs(bench, Minute, 100_000, 20, 36);
        Check.Equal(Faults.MapMismatch, bench.Device.ActiveFaults() & Watched);
        Check.Has("counted 0.680 kWh while its power added up to 2.040 kWh", bench.Device.Advice(Faults.MapMismatch));
        Climbs(bench, Minute, wh, 60, 36);
        Check.Equal(0, bench.Device.ActiveFaults() & Watched);
    }

    [DataRow(250, false)]
    [DataRow(750, true)]
    [TestMethod]
    public void A_register_that_refreshes_slowly_is_held_against_its_power_too(int refreshWh, bool isFault)
    {
        Bench bench = Dial.At(100_000, 10, WithPower);
        bench.Net.Put(8, 2, 3000);
        for (int poll = 1; poll <= 720; poll++)
        {
            bench.ReadAfter(Poll, 100_000 + (poll / 30 * refreshWh));
        }

        Check.Equal(isFault ? Faults.MapMismatch : 0, bench.Device.ActiveFaults() & Watched);
    }

    [DataRow(0, true)]
    [DataRow(100, false)]
    [TestMethod]
    public void A_net_meter_that_exports_all_night_likely_has_a_reversed_CT(int importW, bool isFault)
    {
        Bench bench = new Bench("2023-06-06 21:00") { ImportW = importW, ExportW = 600 }.Boot();
        bench.Run(Hour + (3 * Quarter));
        Assert.IsFalse(bench.HasFault(Faults.ReversedCt));
        bench.Run(12 * Hour);
        Assert.AreEqual(isFault, bench.HasFault(Faults.ReversedCt));
        bench.Do("set net.reversed = yes");
        Assert.IsFalse(bench.HasFault(Faults.ReversedCt));
    }

    [TestMethod]
    public void A_production_meter_that_runs_backwards_likely_has_a_reversed_CT()
    {
        Bench bench = Dial.At(0, 60, start: "2023-06-06 12:00", settings: Solar);
        bench.Bus.Production.Put(8, 2, -30);
        bench.Run(10 * Minute, Minute);
        bench.Bus.Production.Put(8, 2, -2000);
        bench.Run(4 * Minute, Minute);
        Assert.IsFalse(bench.HasFault(Faults.ReversedCt));
        bench.Run(Minute, Minute);
        Check.Equal(Faults.ReversedCt, bench.Device.ActiveFaults() & Watched);
        Check.Has("change production.reversed", bench.Device.Advice(Faults.ReversedCt));
    }

    [TestMethod]
    public void Far_more_export_than_production_is_a_fault()
    {
        Bench bench = new Bench("2023-06-06 08:00", BothMeters) { ExportW = 6000 }.Boot();
        bench.Run(4 * Hour);
        Assert.IsFalse(bench.HasFault(Faults.ReversedCt));
        bench.Run(Hour);
        Assert.IsTrue(bench.HasFault(Faults.ReversedCt));
        Check.Has("Export without production", bench.Device.Advice(Faults.ReversedCt));
    }

    [TestMethod]
    public void Production_at_night_is_taken_for_a_battery_until_a_night_without()
    {
        Bench bench = new Bench("2023-06-06 23:00", BothMeters).Boot();
        for (int quarter = 1; quarter <= 12; quarter++)
        {
            bench.Bus.Production.Show(250 * quarter, 0);
            bench.Run(Quarter);
        }

        Assert.IsTrue(bench.HasFault(Faults.NightProduction));
        Check.Has("3.000 kWh at night", bench.Ask("check"));
        bench.Run(27 * Hour, Hour);
        Assert.IsFalse(bench.HasFault(Faults.NightProduction));
    }

    [TestMethod]
    public void An_outage_that_spans_the_night_is_not_production_at_night()
    {
        Bench bench = new Bench("2023-06-06 12:00", BothMeters).Boot();
        bench.Pass(Day);
        bench.Bus.Production.Show(30_000, 0);
        Check.Equal(30_000, bench.Boot().TotalWh(Flow.Production));
        Assert.IsFalse(bench.HasFault(Faults.NightProduction));
    }

    /// <summary>A meter whose counter stands at 100 kWh while it reports power.</summary>
    private static Bench Standing(string start, long powerW, long durationMs)
    {
        var bench = new Bench(start, "net.meter = custom\nnet.map = " + WithPower + "\npoll-seconds = 60") { MeterMayLie = true };
        bench.Net.Show(100_000, 0);
        bench.Net.Put(8, 2, powerW);
        bench.Boot().Run(durationMs, Minute);
        return bench;
    }
}
