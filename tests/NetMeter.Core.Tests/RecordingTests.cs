using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>What a host on virtual time relies on.</summary>
[TestClass]
public class RecordingTests
{
    [TestMethod]
    public void Missing_data_flags_its_own_read_and_statement_only()
    {
        Bench bench = new Bench("2023-06-30 23:00") { ImportW = 1000 }.Boot();
        bench.Device.NoteMissingData();
        bench.Run(2 * Hour);
        Check.Equal(ReadFlags.NetSilent, bench.Device.Read(1)!.Flags & ReadFlags.NetSilent);
        Check.Equal(0, bench.Device.Read(2)!.Flags);
        Assert.IsTrue(bench.Device.Statement(1)!.Incomplete);
        Assert.IsFalse(bench.Device.OpenStatement()!.Incomplete);
    }

    [TestMethod]
    public void Service_can_end_at_the_very_moment_of_a_scheduled_close()
    {
        Bench bench = new Bench("2023-06-30 23:00") { ImportW = 1000 }.Boot();
        bench.Run(3 * Quarter);
        bench.Pass(Quarter);
        bench.Do("end-service");
        bench.Run(Hour);
        Statement statement = bench.Device.Statement(1)!;
        Assert.IsTrue(statement.Final);
        Check.Equal(At("2023-07-01"), statement.ToUtcMs);
        Check.Equal(1000, statement.TotalWh(Flow.Delivered));
        Check.Equal(1, bench.Device.LastStatementSeq);
    }
}
