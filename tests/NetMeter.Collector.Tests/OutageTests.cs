using NetMeter.Collector.Collecting;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>The real firmware, a real broker and a real database, with one of them failing.</summary>
[TestClass]
public sealed class OutageTests
{
    internal static void AssertAllArrives(string database, RunningCollector collector, params VirtualMeter[] meters)
    {
        using var stored = new Stored(database);
        VirtualMeter.RunUntil(meters, () => meters.All(stored.HasCaughtUp), () => collector.Log);
        foreach (VirtualMeter meter in meters)
        {
            Assert.AreEqual((Missing: 0, Extra: 0), stored.Audit(meter), collector.Log);
            Assert.IsEmpty(
                stored.Rows($"SELECT payload FROM messages WHERE device = '{meter.Id}'").Except(meter.Link.Sent.Select(m => m.Text)));
        }
    }

    [TestMethod]
    public void A_reboot_in_an_outage_and_a_broker_killed_in_the_backfill_lose_nothing()
    {
        using var broker = new Mosquitto();
        string database = Databases.New();
        using var collector = new RunningCollector(broker, database);
        using var meter = new VirtualMeter("roof", broker.Url, "read-day = 4");
        meter.Run(TimeSpan.FromHours(1));

        meter.RunOffline(TimeSpan.FromDays(2));
        meter.Link.Offline = true;
        meter.CutPower(TimeSpan.FromHours(3));
        meter.RunOffline(TimeSpan.FromDays(2));
        meter.RunUntil(() => meter.Link.Sent[^1].Is("reads", seq => seq >= 150));
        broker.Kill();
        Assert.IsGreaterThan(200, meter.Device.Backlog);
        broker.Start();

        AssertAllArrives(database, collector, meter);
        Assert.AreEqual(1, meter.Device.LastStatementSeq);
        Assert.Contains("lost the broker", collector.Log);
    }

    [TestMethod]
    public void What_a_killed_broker_held_for_a_stopped_collector_is_asked_for_again()
    {
        using var broker = new Mosquitto();
        string database = Databases.New();
        new RunningCollector(broker, database).Dispose();
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.RunOffline(TimeSpan.FromDays(1));
        meter.Publish();

        broker.Kill();
        broker.Start();
        using var collector = new RunningCollector(broker, database);

        AssertAllArrives(database, collector, meter);
        Assert.Contains("asking roof to resend reads 1 9", collector.Log);
    }

    [TestMethod]
    public void What_could_not_be_stored_is_not_acknowledged_so_the_broker_sends_it_again()
    {
        using var broker = new Mosquitto();
        string database = Databases.New();
        using var meter = new VirtualMeter("roof", broker.Url);
        CollectorOptions neverAsking = RunningCollector.Options(broker, database) with { GapWait = TimeSpan.FromDays(1) };
        using var stored = new Stored(database);
        using (var failing = new RunningCollector(neverAsking))
        {
            stored.Rows("CREATE TRIGGER full BEFORE INSERT ON messages BEGIN SELECT RAISE(ABORT, 'disk full'); END");
            meter.RunOffline(TimeSpan.FromDays(1));
            meter.Publish();
            failing.WaitUntil(() => failing.Log.Contains("disk full", StringComparison.Ordinal));
            Assert.AreEqual(0, failing.Tally.Stored);
        }

        stored.Rows("DROP TRIGGER full");
        using var collector = new RunningCollector(neverAsking);

        AssertAllArrives(database, collector, meter);
        Assert.IsEmpty(meter.Link.Received);
    }

    [TestMethod]
    public void Two_collectors_share_a_fleet_through_a_crash_of_PostgreSQL_and_the_loss_of_one()
    {
        using var broker = new Mosquitto();
        using var postgres = new Postgres();
        string database = postgres.NewDatabase();
        CollectorOptions options = RunningCollector.Options(broker, database) with { Group = "fleet" };
        Task<RunningCollector> starting = Task.Run(() => new RunningCollector(options));
        using var survivor = new RunningCollector(options);
        using var north = new VirtualMeter("north", broker.Url);
        using var south = new VirtualMeter("south", broker.Url);
        VirtualMeter[] meters = [north, south];
        void Backfill()
        {
            Array.ForEach(meters, meter => meter.RunOffline(TimeSpan.FromDays(1)));
            VirtualMeter.RunUntil(meters, () => meters.All(meter => meter.Device.IsPublished));
        }

        using (RunningCollector other = starting.Result)
        {
            Backfill();
            AssertAllArrives(database, survivor, meters);
            Assert.IsGreaterThan(50, Math.Min(survivor.Tally.Stored, other.Tally.Stored));

            postgres.Crash();
            Backfill();
            other.WaitUntil(() => other.Log.Contains("the database failed", StringComparison.Ordinal));
        }

        postgres.Start();

        AssertAllArrives(database, survivor, meters);
        Assert.Contains("the database works again", survivor.Log);
        Assert.Contains("asking north to resend reads", survivor.Log);
    }
}
