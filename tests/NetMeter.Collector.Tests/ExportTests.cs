using NetMeter.Collector.Export;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class ExportTests
{
    private const long Midnight = 1_735_689_600;

    [TestMethod]
    public void Missing_reads_are_spread_to_the_Wh_and_named()
    {
        MeterExport export = MeterExport.Of("roof", [Read(2, 10), Read(3, 30), Read(6, 130)]);

        Assert.AreEqual("0:5 1:5 2:20 3:33 4:33 5:34", Delivered(export));
        Assert.HasCount(2, export.Warnings);
        Assert.AreEqual(
            "reads 4 to 5 are missing: 0.100 kWh delivered, 0.000 kWh received, 0.000 kWh production "
                + "are spread over 2025-01-01T00:45Z to 2025-01-01T01:30Z",
            export.Warnings[1]);
    }

    [TestMethod]
    [DataRow("late", "0:10 1:32 2:30 3:30", "0.090 kWh delivered came after the meter was silent")]
    [DataRow("", "0:10 1:2 2:0 3:90", "")]
    public void Only_late_energy_goes_back_to_the_silent_time(string flag, string rows, string warning)
    {
        MeterExport export =
            MeterExport.Of("roof", [Read(1, 10), Read(2, 12, "net-silent"), Read(3, 12, "net-silent"), Read(4, 102, flag)]);

        Assert.AreEqual(rows, Delivered(export));
        Assert.StartsWith(warning, string.Concat(export.Warnings));
    }

    [TestMethod]
    public void Epochs_go_in_order_of_time_and_the_hole_between_has_no_rows()
    {
        StoredRead afterWipe = Read(5, 7) with { Epoch = 3, Seq = 1 };

        MeterExport export = MeterExport.Of("roof", [afterWipe, Read(1, 10), Read(2, 30)]);

        Assert.AreEqual("0:10 1:20 4:7", Delivered(export));
        Assert.Contains("2025-01-01T00:30Z to 2025-01-01T01:00Z has no rows", export.Warnings.Single());
    }

    [TestMethod]
    public void A_clock_that_went_back_and_a_meter_that_is_still_silent_lose_nothing_and_are_named()
    {
        MeterExport export = MeterExport.Of("roof", [Read(1, 10), Read(2, 30), Read(1, 35, "production-silent") with { Seq = 3 }]);

        Assert.AreEqual("0:15 1:20", Delivered(export));
        Assert.Contains("the clock went back", export.Warnings[0]);
        Assert.Contains("that energy has not been read", export.Warnings[1]);
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void The_real_firmwares_energy_survives_a_silent_meter_a_power_cut_lost_reads_and_a_wipe(string kind)
    {
        using var meter = new VirtualMeter("roof", brokerUrl: null);
        meter.Run(TimeSpan.FromHours(8));
        EmulatedMeter? net = meter.Bus[1];
        meter.Bus[1] = null;
        meter.Run(TimeSpan.FromHours(3));
        meter.Bus[1] = net;
        meter.Run(TimeSpan.FromHours(1));
        meter.CutPower(TimeSpan.FromHours(2));
        meter.Run(TimeSpan.FromHours(4));
        IntervalRead beforeWipe = meter.Device.Read(meter.Device.LastReadSeq)!;
        meter.CutPower(TimeSpan.FromHours(1), wipe: true);
        meter.Run(TimeSpan.FromHours(2));
        IntervalRead last = meter.Device.Read(meter.Device.LastReadSeq)!;
        string location = Databases.New(kind);
        using (Database database = Database.Open(location, create: true))
        {
            var reader = new MessageReader(VirtualMeter.Keys, allowUnsigned: false);
            MessageStore.Store(
                database,
                [.. meter.Link.Sent.Where(m => !m.Is("reads", seq => seq is 60 or 61)).Select(m => reader.Read(m.Topic, m.Payload))],
                0);
        }

        MeterExport export = MeterExport.Read(location, device: null);

        long TotalWh(int flow) => beforeWipe.TotalWh(flow) + last.TotalWh(flow);
        Assert.AreEqual(
            (TotalWh(Flow.Delivered), TotalWh(Flow.Received), TotalWh(Flow.Production)),
            (export.Rows.Sum(row => row.DeliveredWh), export.Rows.Sum(row => row.ReceivedWh), export.Rows.Sum(row => row.ProductionWh)));
        Assert.HasCount(20 * 4, export.Rows);
        Assert.IsTrue(export.Rows.Skip(8 * 4).Take(3 * 4).All(row => row.ReceivedWh > 0), "the silent hours were sunny");
        string warnings = string.Join('\n', export.Warnings);
        Assert.MatchesRegex(
            "(?s)received came after the meter was silent.*reads 60 to 61 are missing.*split energy by time.*started from zero", warnings);
        Assert.Contains("Name one of: roof", Assert.Throws<InputException>(() => MeterExport.Read(location, "shed")).Message);
    }

    /// <summary>The read that ends so many quarter-hours after midnight.</summary>
    private static StoredRead Read(long seq, long deliveredWh, string flag = "") =>
        new(7, seq, Midnight + (900 * seq), [deliveredWh, 0, 0], [flag]);

    private static string Delivered(MeterExport export) =>
        string.Join(' ', export.Rows.Select(row => $"{row.StartUtc.TimeOfDay.TotalMinutes / 15}:{row.DeliveredWh}"));
}
