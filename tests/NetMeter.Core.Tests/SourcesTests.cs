using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Four production sources: two on the RS-485 line, and two behind one host.</summary>
[TestClass]
public class SourcesTests
{
    [TestMethod]
    public void Sources_are_summed_across_a_restart_and_one_being_replaced()
    {
        Bench bench = Start(out TestMeter[] sources);
        Produce(bench, sources, 1010, 2020, 3030, 4040);
        Check.Equal(100, bench.TotalWh(Flow.Production));

        bench.Device.Shutdown();
        bench.Boot();
        Produce(bench, sources, 1011, 2022, 3033, 4044);
        Check.Equal(110, bench.TotalWh(Flow.Production));

        bench.Device.Shutdown();
        sources[2].ShowSerial(99);
        sources[2].Show(3083, 0);
        bench.Boot();
        Produce(bench, sources, 1012, 2023, 3083, 4045);
        Produce(bench, sources, 1012, 2023, 3090, 4045);
        Check.Equal(120, bench.TotalWh(Flow.Production));
        Check.Equal(1, bench.CountEvents(EventCode.MeterSwapped));
    }

    [TestMethod]
    public void A_source_that_lies_or_is_silent_does_not_disturb_the_others_and_is_named()
    {
        Bench bench = Start(out TestMeter[] sources);
        sources[3].Failure = BusResult.Timeout;
        Produce(bench, sources, 1010, 0, 3030, 4040);
        Check.Equal(40, bench.TotalWh(Flow.Production));
        Check.Has("The production4 meter at tcp://roof:1 gives no reading (no reply)", bench.Device.Advice(Faults.ProductionSilent));
        Check.Has("Production4 custom at unit 5 of tcp://roof:1, serial 4: silent", bench.Ask("status"));
        Check.Has("\"sourcesW\":{\"production\":1000,\"production2\":2000,\"production3\":3000}", State(bench));
        Check.Lacks("\"productionW\"", State(bench));

        sources[3].Failure = BusResult.Ok;
        Produce(bench, sources, 1010, 2020, 3030, 4040);
        Check.Equal(100, bench.TotalWh(Flow.Production));
        Check.Has("\"productionW\":10000,", State(bench));
    }

    [TestMethod]
    public void One_source_can_be_swapped_or_removed_without_the_others_losing_anything()
    {
        Bench bench = Start(out TestMeter[] sources);
        sources[1].Show(2050, 0);
        sources[3].Show(4070, 0);
        bench.Do("swap production2");
        bench.Do("set\nproduction3.meter = none\nproduction3.map =");
        Produce(bench, sources, 1005, 2050, 3099, 4070);
        Check.Equal(75, bench.TotalWh(Flow.Production));
    }

    [TestMethod]
    public void One_meter_that_is_read_as_two_sources_is_a_fault_and_two_with_one_serial_number_are_not()
    {
        Bench bench = Start(out TestMeter[] sources);
        Assert.IsFalse(bench.HasFault(Faults.SourceTwice));
        sources[0].ShowSerial(3);
        bench.Do("swap production");
        Produce(bench, sources, 1000, 3000, 3000, 4000);
        Assert.IsFalse(bench.HasFault(Faults.SourceTwice));

        sources[0].Show(3000, 0);
        bench.Do("swap production");
        Produce(bench, sources, 3010, 3000, 3012, 4000);
        Assert.IsTrue(bench.HasFault(Faults.SourceTwice));
        Check.Has("production and production3 give the same serial number", bench.Ask("check"));
    }

    [DataRow("production2.meter = sdm120", "needs production.meter")]
    [DataRow("production.meter = sdm120\nproduction2.meter = s0", "pulse inputs")]
    [DataRow("production.meter = sunspec\nproduction3.meter = sunspec\nproduction3.unit = 2", "production3.unit are the same")]
    [TestMethod]
    public void Sources_that_cannot_work_are_refused(string text, string cause) => Check.Refused(0, cause, () => Settings.Parse(text));

    private static Bench Start(out TestMeter[] sources)
    {
        string settings = BothMeters + "production3.address = tcp://roof:1\nproduction4.address = tcp://roof:1\nmqtt.url = mqtt://broker\n";
        for (int n = 2; n <= 4; n++)
        {
            settings += "production" + n.ToString() + ".meter = custom\nproduction" + n.ToString() + ".map = " + TestMeter.Map + "\n";
        }

        var bench = new Bench("2023-06-06 12:00", settings) { MeterMayLie = true };
        var wire = new TestWire(bench.Clocks);
        var hosts = new TestNetwork(bench.Clocks);
        bench.SerialBus = wire;
        bench.Network = hosts;
        wire.Add(1);
        sources = new[] { wire.Add(2), wire.Add(3), hosts.First.Add(4), hosts.First.Add(5) };
        for (int i = 0; i < sources.Length; i++)
        {
            sources[i].ShowSerial(i + 1);
            sources[i].Put(8, 2, 1000 * (i + 1));
        }

        Produce(bench.Boot(), sources, 1000, 2000, 3000, 4000);
        return bench;
    }

    private static void Produce(Bench bench, TestMeter[] sources, params long[] readingsWh)
    {
        for (int i = 0; i < sources.Length; i++)
        {
            sources[i].Show(readingsWh[i], 0);
        }

        bench.Live(55 * Second);
    }

    private static string State(Bench bench)
    {
        bench.Device.ReadNow();
        bench.Live(2 * Second);
        return bench.Broker.Last("state");
    }
}
