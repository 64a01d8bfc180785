using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Cli.Tests.Live;

[TestClass]
public sealed class EmulatedHomeTests
{
    private const long HourMs = 3_600_000;
    private const long DayMs = 24 * HourMs;
    private static readonly DateTime Start = new(2023, 1, 1, 7, 0, 0, DateTimeKind.Utc);
    private static readonly long StartMs = new DateTimeOffset(Start).ToUnixTimeMilliseconds();

    [TestMethod]
    public void The_synthetic_home_never_runs_backwards_and_ignores_the_order_of_questions()
    {
        long[] times = [.. Enumerable.Range(0, 3000).Select(i => StartMs + (i * 433_331L))];
        var forwards = new SyntheticHome(7);
        var backwards = new SyntheticHome(7);

        HomeReading[] readings = [.. times.Select(forwards.At)];

        CollectionAssert.AreEqual(readings, Enumerable.Reverse(times).Select(backwards.At).Reverse().ToArray());
        Assert.AreNotEqual(readings[0], new SyntheticHome(8).At(times[0]));
        Assert.IsTrue(readings.Zip(readings[1..]).All(pair => pair.First.DeliveredWh <= pair.Second.DeliveredWh
            && pair.First.ReceivedWh <= pair.Second.ReceivedWh && pair.First.ProductionWh <= pair.Second.ProductionWh));
    }

    [TestMethod]
    public void The_synthetic_home_imports_in_winter_and_exports_over_a_year()
    {
        var home = new SyntheticHome();
        long NetWh(int day) => home.At(StartMs + (day * DayMs)).DeliveredWh - home.At(StartMs + (day * DayMs)).ReceivedWh;

        Assert.IsGreaterThan(NetWh(0), NetWh(31));
        Assert.IsGreaterThan(NetWh(334), NetWh(365));
        Assert.IsLessThan(NetWh(0), NetWh(365));
        Assert.AreEqual(0, home.At(StartMs).ProductionW, "at midnight");
    }

    [TestMethod]
    [DataRow(-10)]
    [DataRow(0)]
    [DataRow(1000)]
    public void A_recorded_home_repeats_its_rows_at_their_hours(int daysLater)
    {
        var home = new RecordedHome([
            new IntervalRow(Start, Start.AddHours(1), 1000, 0, 0),
            new IntervalRow(Start.AddHours(30), Start.AddHours(32), 0, 600, 800),
        ]);
        long fromMs = StartMs + (daysLater * DayMs);
        HomeReading first = home.At(fromMs);
        HomeReading After(double hours)
        {
            HomeReading now = home.At(fromMs + (long)(hours * HourMs));
            return new(now.DeliveredWh - first.DeliveredWh, now.ReceivedWh - first.ReceivedWh, now.ProductionWh - first.ProductionWh,
                now.NetW, now.ProductionW);
        }

        Assert.AreEqual(new HomeReading(250, 0, 0, 1000, 0), After(0.25));
        Assert.AreEqual(new HomeReading(1000, 0, 0, 0, 0), After(5));
        Assert.AreEqual(new HomeReading(1000, 300, 400, -300, 400), After(31));
        Assert.AreEqual(new HomeReading(1500, 600, 800, 1000, 0), After(48.5));
    }

    [TestMethod]
    public void A_meter_serves_raw_bits_and_parts_of_values_without_allocating()
    {
        var meter = new EmulatedMeter("iem3x55") { RawDelivered = 0x8000_0000_0000_0001, ReceivedWh = 0x0002_0003_0004_0005 };
        ushort[] registers = new ushort[6];
        meter.Read(3, 0x0C83, 6, registers);
        CollectionAssert.AreEqual(new ushort[] { 0x8000, 0, 0, 1, 2, 3 }, registers);

        long before = GC.GetAllocatedBytesForCurrentThread();
        meter.Read(3, 0x0C88, 6, registers);

        Assert.AreEqual(before, GC.GetAllocatedBytesForCurrentThread());
        CollectionAssert.AreEqual(new ushort[] { 3, 4, 5, 0, 0, 0 }, registers);
    }
}
