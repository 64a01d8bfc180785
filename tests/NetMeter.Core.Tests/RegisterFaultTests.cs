using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Registers that freeze, dip, wobble, spike and reset: in several sizes, at several poll rates, and across a restart.</summary>
[TestClass]
public class RegisterFaultTests
{
    private const long Poll = 10 * Second;

    [TestMethod]
    public void A_frozen_register_that_catches_up_loses_nothing()
    {
        Bench bench = Reading(100_000);
        bench.Run(Hour, Minute);
        Show(bench, Poll, 102_000, 102_005);
        Check.Equal(0, bench.TotalWh());
        Show(bench, Poll, 102_010);
        Check.Equal(2010, bench.TotalWh());
        Check.Equal(2000, bench.Device.OpenStatement()!.EstimatedWh);
        Check.Equal(0, bench.CountEvents(EventCode.InvalidRead));
    }

    [DataRow(10, 50)]
    [DataRow(10, 7600)]
    [DataRow(1, 400)]
    [DataRow(60, 400)]
    [DataRow(900, 400)]
    [DataRow(900, 7600)]
    [DataRow(900, 900_000)]
    [TestMethod]
    public void The_way_back_from_a_dip_is_no_energy(int pollSeconds, int dipWh)
    {
        for (int restartAt = 0; restartAt <= 8; restartAt++)
        {
            Bench bench = Reading(1_000_000, pollSeconds);
            for (int read = 1; read <= 10; read++)
            {
                bench.ReadAfter(pollSeconds * Second, 1_000_000 + (10 * read) - (read >= 2 && read <= 6 ? dipWh : 0));
                _ = read == restartAt ? bench.Boot() : bench;
            }

            Check.Equal(100, bench.TotalWh());
        }
    }

    private static Bench Reading(long importWh, int pollSeconds = 10, string start = "2023-06-06")
    {
        var bench = new Bench(start, "net.meter = custom\nnet.map = import=0/int64/1\npoll-seconds = " + pollSeconds.ToString());
        bench.MeterMayLie = true;
        bench.Net.Show(importWh, 0);
        return bench.Boot();
    }

    private static void Show(Bench bench, long everyMs, params long[] readingsWh)
    {
        foreach (long wh in readingsWh)
        {
            bench.ReadAfter(everyMs, wh);
        }
    }
}
