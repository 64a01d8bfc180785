using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>Messages that the meter saw acknowledged, and that never arrived.</summary>
[TestClass]
public sealed class RecoveryTests
{
    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void Lost_reads_statements_REC_statements_and_events_are_recovered(string kind)
    {
        using var broker = new Mosquitto();
        string database = Databases.New(kind);
        using var collector = new RunningCollector(broker, database);
        using var meter = new VirtualMeter("roof", broker.Url, "rec.payment = monthly\nrec.price = 0.005\npv.kw-dc = 6");
        for (int day = 0; day < 3; day++)
        {
            meter.RunOffline(TimeSpan.FromDays(1));
            meter.Do("close");
        }

        meter.Link.Loses = m => m.Is("reads", seq => seq is 1 or 7 or (>= 200 and <= 230))
            || m.Is("statements", seq => seq == 1) || m.Is("rec", seq => seq == 3) || m.Is("events", seq => seq == 2);
        meter.RunUntil(() => meter.Link.Sent.Exists(m => m.Is("rec", seq => seq == 3)) && meter.Device.IsPublished);
        meter.Link.Loses = _ => false;

        OutageTests.AssertAllArrives(database, collector, meter);
        using var stored = new Stored(database);
        Assert.AreEqual(3, stored.Count("messages WHERE topic = 'rec'"));
    }

    [TestMethod]
    public void The_newest_message_is_missed_by_the_state_alone_and_a_lost_request_is_repeated()
    {
        using var broker = new Mosquitto();
        string database = Databases.New();
        using var collector = new RunningCollector(broker, database);
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.Run(TimeSpan.FromMinutes(5));

        // Reads are made on the quarter-hour, but statements only at a close, so nothing follows this one.
        meter.Link.Loses = m => m.Subtopic == "statements" && meter.Link.Received.Count == 0;
        meter.Link.CommandsToLose = 1;
        meter.Do("close");
        meter.RunUntil(() => meter.Device.LastStatementSeq == 1);

        OutageTests.AssertAllArrives(database, collector, meter);
        Assert.Contains("asking roof to resend statements 1 1, attempt 2", collector.Log);
    }

    [TestMethod]
    public void A_range_that_has_left_the_log_ends_the_asking()
    {
        using var broker = new Mosquitto();
        string database = Databases.New();
        using var meter = new VirtualMeter("roof", broker.Url);
        for (int i = 0; i < 300; i++)
        {
            meter.Do($"set read-day = {2 + (i % 2)}");
            meter.Publish();
        }

        using var collector = new RunningCollector(broker, database);
        using var stored = new Stored(database);
        meter.RunUntil(() => stored.Count("streams WHERE stream = 'events' AND complete_seq > 300") == 1, () => collector.Log);

        long lostTo = long.Parse(stored.Rows("SELECT to_seq FROM lost WHERE from_seq = 1").Single(), null);
        Assert.IsNull(meter.Device.Event(lostTo));
        Assert.AreEqual(300 - lostTo, stored.Count("messages WHERE topic = 'events' AND seq <= 300"));
        Assert.Contains($"roof no longer holds events 1 to {lostTo}", collector.Log);
    }
}
