using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;

namespace NetMeter.Collector.Tests;

/// <summary>Commands that wait in the database. Each run of <c>close</c> makes a statement, so a second run would show.</summary>
[TestClass]
public sealed class QueueTests : IDisposable
{
    private readonly VirtualMeter _meter = new("roof", null, "homeassistant = off");
    private DirectHeadEnd _head = null!;

    public void Dispose()
    {
        _head.Dispose();
        _meter.Dispose();
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void Commands_wait_for_an_offline_meter_and_run_in_turn_unless_they_have_expired(string kind)
    {
        Start(kind);
        _meter.Link.Offline = true;
        _head.Run(_meter, 10);
        _head.Queue("roof", "set read-day = 5");
        _head.Queue("roof", "set read-day = 6", hours: 0.5);
        _head.Queue("roof", "set mqtt.url = mqtt://elsewhere.invalid");
        _head.Queue("roof", "close");
        Assert.AreEqual(0, _head.Pass(_meter));

        _head.Run(_meter, 60);
        Assert.AreEqual("waiting expired waiting waiting", _head.Results("roof"));
        _meter.Link.Offline = false;
        _head.Serve(_meter, 15);

        Assert.AreEqual("ok expired refused ok", _head.Results("roof"));
        Assert.AreEqual((5, 1), (_meter.Device.Settings.ReadDay, _meter.Device.LastStatementSeq));
        Assert.HasCount(3, _meter.Link.Received);
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_lost_command_and_lost_answers_and_a_power_cut_leave_one_run(string kind)
    {
        Start(kind);
        _head.Queue("roof", "close");
        _meter.Link.CommandsToLose = 2;
        _meter.Link.Loses = m => m.Subtopic is "acks" or "events";
        _head.Serve(_meter, 5);
        _meter.CutPower(TimeSpan.FromMinutes(20));
        _head.Serve(_meter, 2);
        Assert.AreEqual("waiting", _head.Results("roof"));

        _meter.Link.Loses = _ => false;
        _head.Serve(_meter, 3);

        Assert.AreEqual(("ok", 1), (_head.Results("roof"), _meter.Device.LastStatementSeq));
        Assert.AreEqual(0, _head.Pass(_meter));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite, false)]
    [DataRow(Databases.Sqlite, true)]
    [DataRow(Databases.PostgreSql, false)]
    public void When_the_meter_has_forgotten_the_id_its_event_log_decides(string kind, bool ran)
    {
        Start(kind);
        _head.Queue("roof", "close");
        _meter.Link.CommandsToLose = ran ? 0 : 1;
        _meter.Link.Loses = m => m.Subtopic is "acks" or "events";
        _head.Serve(_meter, 1);
        for (int i = 1; i <= 8; i++)
        {
            _meter.Link.Inbox.Enqueue(
                CommandPayload.Build(VirtualMeter.Keys.KeyOf("roof"), "roof", _meter.Device.Epoch, _head.NowMs, "read"));
            _head.Run(_meter, 3);
        }

        _meter.Link.Loses = m => m.Subtopic is "events";
        _head.Serve(_meter, 4);
        Assert.AreEqual(("waiting", ran ? 1 : 0), (_head.Results("roof"), _meter.Device.LastStatementSeq));
        Assert.StartsWith("replayed", _head.Fleet.Commands("roof")[0].Message);

        _meter.Link.Loses = _ => false;
        _head.Serve(_meter, 8);
        Assert.AreEqual(("ok", 1), (_head.Results("roof"), _meter.Device.LastStatementSeq));
    }

    [TestMethod]
    public void A_command_that_one_board_may_have_run_does_not_go_to_the_next()
    {
        Start(Databases.Sqlite);
        _head.Queue("roof", "close");
        _meter.Link.Loses = _ => true;
        _head.Serve(_meter, 1);
        _meter.Link.Loses = _ => false;
        _meter.CutPower(TimeSpan.FromMinutes(5), wipe: true);
        _head.Serve(_meter, 20);

        Assert.AreEqual(("unknown", 0), (_head.Results("roof"), _meter.Device.LastStatementSeq));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_replacement_gets_the_accounts_commands_only_after_the_take_over_that_would_undo_them(string kind)
    {
        Start(kind);
        string Load(string time, string name) => $"tariff load {time}\n{_meter.Device.Tariff.Text.Replace("xcel-co-2022", name)}";
        _meter.Do(Load("2026-01-01", "january"));
        _head.Run(_meter, 1);
        _head.NowMs += TimeSpan.MillisecondsPerHour;
        _head.Queue("roof", "set read-day = 5");
        _head.Queue("roof", Load("", "today"));
        _meter.CutPower(TimeSpan.FromHours(1), wipe: true);
        _head.Serve(_meter, 5);
        _head.Queue("roof", "next-read 2025-06-20");
        _head.Serve(_meter, 5);
        Assert.AreEqual("waiting waiting waiting", _head.Results("roof"));
        Assert.IsTrue(_head.Fleet.Commands("roof").TrueForAll(command => command.Message.Contains("take-over", StringComparison.Ordinal)));

        _head.Queue("roof", Load("2030-01-01", "january"));
        _head.Queue("roof", $"take-over {FormerAccount.Find(_head.Fleet, "roof").Backup}");
        _head.Serve(_meter, 20);

        Assert.AreEqual("ok ok ok ok ok", _head.Results("roof"));
        Assert.AreEqual((5, "today"), (_meter.Device.Settings.ReadDay, _meter.Device.Tariff.Name));
        Assert.Contains("2025-06-20T06:00:00Z", _head.Fleet.Meter("roof")!.Summary.State!);
    }

    [TestMethod]
    public void Dismissing_the_changed_epoch_lets_them_go_too()
    {
        Start(Databases.Sqlite);
        _meter.CutPower(TimeSpan.FromHours(1), wipe: true);
        _head.Run(_meter, 1);
        _head.Queue("roof", "set read-day = 5");
        _head.Serve(_meter, 3);
        Assert.AreEqual("waiting", _head.Results("roof"));

        FleetEditor.Dismiss(_head.Location, "roof");
        _head.Serve(_meter, 3);

        Assert.AreEqual(("ok", 5), (_head.Results("roof"), _meter.Device.Settings.ReadDay));
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void An_answers_warning_is_kept_though_another_collector_stored_the_event_first(string kind)
    {
        Start(kind);
        _head.Queue("roof", "ahic 2025 21");
        _head.Pass(_meter);
        _meter.Run(TimeSpan.FromMinutes(1));

        _head.Store(_meter.Link.Sent.Where(message => message.Subtopic == "events"));
        Assert.AreEqual("ok", _head.Results("roof"));
        _head.Store(_meter.Link.Sent.Where(message => message.Subtopic == "acks"));

        Assert.Contains("warning", _head.Fleet.Commands("roof")[0].Message);
    }

    [TestMethod]
    public void A_cancelled_command_is_not_sent()
    {
        Start(Databases.Sqlite);
        _head.Queue("roof", "close");

        Assert.AreEqual(1, FleetEditor.Cancel(_head.Location, "roof"));
        _head.Serve(_meter, 2);

        Assert.AreEqual(("cancelled", 0), (_head.Results("roof"), _meter.Link.Received.Count));
    }

    [TestMethod]
    public void Collectors_that_share_PostgreSQL_give_a_command_one_id()
    {
        Start(Databases.PostgreSql);
        for (int round = 0; round < 5; round++)
        {
            _head.Queue("roof", "read");
            List<DueCommand> due = [.. Enumerable.Range(0, 4).AsParallel().WithDegreeOfParallelism(4).SelectMany(collector =>
            {
                using Database database = Database.Open(_head.Location, create: true);
                return CommandQueue.Pass(database, _head.NowMs + (100 * collector));
            })];

            Assert.HasCount(1, due);
            FleetEditor.Cancel(_head.Location, "roof");
        }
    }

    private void Start(string kind)
    {
        _head = new DirectHeadEnd(Databases.New(kind));
        _head.Run(_meter, 20);
    }
}
