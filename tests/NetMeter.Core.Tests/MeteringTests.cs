using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>The whole path from a meter to periods, reads and statements.</summary>
[TestClass]
public class MeteringTests
{
    [TestMethod]
    public void A_weekday_is_sorted_into_its_periods()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000, ExportW = 400 }.Boot();
        bench.Run(Day);
        Check.Equal(4000, bench.PeriodWh("on"));
        Check.Equal(2000, bench.PeriodWh("mid"));
        Check.Equal(18_000, bench.PeriodWh("off"));
        Check.Equal(1600, bench.PeriodWh("on", Flow.Received));
        Check.Equal(96, bench.Device.LastReadSeq);
        Check.Equal(0, bench.LastRead().Flags);
    }

    [TestMethod]
    public void A_cycle_closes_at_local_midnight_and_survives_a_restart()
    {
        Bench bench = new Bench("2023-06-30 22:00") { ImportW = 2000 }.Boot();
        bench.Run(3 * Hour);
        Statement statement = bench.Boot().Device.Statement(1)!;
        Check.Equal(At("2023-07-01"), statement.ToUtcMs);
        Check.Equal(4000, statement.Periods[2].BilledWh);
        Check.Equal(40 + 559, statement.AmountDueCents);
        Check.Equal(2000, bench.Device.OpenStatement()!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void An_outage_across_a_close_is_split_by_time_and_flagged()
    {
        Bench bench = new Bench("2023-06-30 12:00") { ImportW = 1000 }.Boot();
        bench.Run(20 * Minute, 5 * Minute);
        bench.Pass(Day - (20 * Minute));
        bench.Boot();
        Statement statement = bench.Device.Statement(1)!;
        Check.Equal(4000, statement.Periods[0].Wh[Flow.Delivered]);
        Check.Equal(12_000, statement.TotalWh(Flow.Delivered));
        Check.Equal(11_750, statement.EstimatedWh);
        Check.Equal(96, bench.Device.LastReadSeq);
        Check.Equal(12_500, bench.Device.Read(50)!.TotalWh(Flow.Delivered));
        Check.Equal(ReadFlags.Estimated, bench.Device.Read(50)!.Flags);
    }

    [TestMethod]
    public void Reads_reach_the_broker()
    {
        Bench bench = new Bench("2023-06-06", OneMeter + "mqtt.url = mqtt://broker\nmqtt.pace-ms = 0") { ImportW = 1000 }.Boot();
        bench.Run(Hour, Minute);
        Check.Equal(4, bench.Broker.On("reads").Length);
        Check.Has("\"seq\":4,\"end\":\"2023-06-06T07:00:00Z\",\"deliveredWh\":1000,\"receivedWh\":0", bench.Broker.Last("reads"));
        Assert.IsTrue(bench.Device.IsPublished);
    }
}
