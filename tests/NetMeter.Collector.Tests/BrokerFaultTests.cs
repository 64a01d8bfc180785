using System.Text.RegularExpressions;
using NetMeter.Collector.Collecting;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>The real firmware and collector on a real broker that is set up strictly, or wrongly.</summary>
[TestClass]
public sealed class BrokerFaultTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private readonly TempFolder _folder = new();
    private readonly string _database = Databases.New();

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    [DataRow(null)]
    [DataRow("billing")]
    public void The_manuals_ACL_passes_all_that_is_needed(string? group)
    {
        using Mosquitto broker = WithTheManualsAcl();
        CollectorOptions options = RunningCollector.Options(broker, _database) with { Broker = Login(broker, "head-end"), Group = group };
        using var collector = new RunningCollector(options);
        using MqttLink homeAssistant = Listen(broker, "homeassistant", "homeassistant/sensor/netmeter_roof/delivered/config");
        using MqttLink dashboard = Listen(broker, "homeassistant", "netmeter/roof/state");
        using var meter = new VirtualMeter("roof", broker.Url, "mqtt.user = roof\nmqtt.password = secret");
        meter.Link.Loses = m => m.Is("reads", seq => seq == 1) && meter.Link.Received.Count == 0;
        meter.Run(TimeSpan.FromMinutes(40));

        OutageTests.AssertAllArrives(_database, collector, meter);
        var sender = new CommandSender(VirtualMeter.Keys, "roof", "read");
        Assert.IsTrue(meter.RunUntilDone(sender.SendAsync(options.Broker, Patience, default)).Ok);
        meter.RunUntil(() => homeAssistant.Receive() is not null);
        meter.RunUntil(() => dashboard.Receive() is not null);
        meter.RunUntil(() => !Has(meter, Faults.BrokerDrops));
    }

    [TestMethod]
    public void A_meter_whose_topics_the_ACL_drops_has_a_fault_until_that_is_mended()
    {
        using Mosquitto broker = WithTheManualsAcl();
        using var collector = new RunningCollector(RunningCollector.Options(broker, _database) with { Broker = Login(broker, "head-end") });
        using var meter = new VirtualMeter("roof", broker.Url, "mqtt.user = roof\nmqtt.password = secret");
        meter.Publish();

        // The broker now holds an "online" of this meter, which must not pass for an echo.
        meter.Do("set mqtt.user = shed");
        meter.Run(TimeSpan.FromMinutes(40));

        Assert.AreEqual(0, meter.Device.Backlog);
        Assert.IsTrue(Has(meter, Faults.BrokerDrops));
        Assert.Contains("netmeter/roof/", meter.Device.Advice(Faults.BrokerDrops));
        using var stored = new Stored(_database);
        Assert.AreEqual(0, stored.Count("reads"));

        meter.Do("set mqtt.user = roof");
        OutageTests.AssertAllArrives(_database, collector, meter);
        meter.RunUntil(() => !Has(meter, Faults.BrokerDrops));
    }

    [TestMethod]
    public void A_broker_that_takes_no_retained_messages_gets_the_reads_and_carries_commands()
    {
        using var broker = new Mosquitto("allow_anonymous true", "retain_available false");
        using var collector = new RunningCollector(broker, _database);
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.Run(TimeSpan.FromHours(7));
        OutageTests.AssertAllArrives(_database, collector, meter);

        // With no state at all, the sender has to ask for the epoch.
        meter.Link.Loses = m => m.Subtopic == "state";
        var sender = new CommandSender(VirtualMeter.Keys, "roof", "set read-day = 9");
        CommandOutcome outcome = meter.RunUntilDone(sender.SendAsync(RunningCollector.Address(broker), Patience, default));

        Assert.IsTrue(outcome.Ok, outcome.Message);
        Assert.AreEqual(9, meter.Device.Settings.ReadDay);
    }

    [TestMethod]
    public void Two_boards_with_one_id_are_named_at_both_ends_and_a_command_reaches_only_the_chosen_one()
    {
        using var broker = new Mosquitto();
        using var collector = new RunningCollector(broker, _database);
        using var first = new VirtualMeter("roof", broker.Url, "homeassistant = off");
        using var second = new VirtualMeter("roof", broker.Url, "homeassistant = off");
        using var fleet = new FleetReader(_database);
        VirtualMeter[] boards = [first, second];

        VirtualMeter.RunUntil(boards, () => boards.All(board => Has(board, Faults.IdClash))
            && fleet.Meter("roof")?.Summary.Problems.Select(problem => problem.Code).ToList() is ["two-boards", "id-clash"]);

        Assert.Contains("Another board", first.Device.Advice(Faults.IdClash));
        Assert.IsFalse(Has(first, Faults.BrokerDown));
        var sender = new CommandSender(VirtualMeter.Keys, "roof", "set read-day = 9") { Epoch = second.Device.Epoch };
        Task<CommandOutcome> chosen = sender.SendAsync(RunningCollector.Address(broker), Patience, default);
        VirtualMeter.RunUntil(boards, () => chosen.IsCompleted);
        Assert.AreEqual((true, 1, 9), (chosen.Result.Ok, first.Device.Settings.ReadDay, second.Device.Settings.ReadDay));
    }

    private static bool Has(VirtualMeter meter, int fault) => (meter.Device.ActiveFaults() & fault) != 0;

    private static BrokerOptions Login(Mosquitto broker, string user) =>
        new() { Host = "127.0.0.1", Port = broker.Port, User = user, Password = "secret" };

    private static MqttLink Listen(Mosquitto broker, string user, string topic)
    {
        BrokerOptions options = Login(broker, user);
        (options.ClientId, options.CommandTopic) = (Guid.NewGuid().ToString("N"), topic);
        var link = new MqttLink();
        link.Connect(options);
        Assert.AreEqual(LinkState.Ready, link.WaitUntilSettled(Patience));
        return link;
    }

    private Mosquitto WithTheManualsAcl()
    {
        string acl =
            Regex.Match(File.ReadAllText(Repo.PathOf("docs/head-end.md")), "```acl\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;
        string users = _folder.Write("users", "head-end:secret\nhomeassistant:secret\nroof:secret\nshed:secret\n");
        ChildProcess.Run(SystemProgram.Require("mosquitto_passwd"), "-U", users);
        return new Mosquitto($"password_file {users}", $"acl_file {_folder.Write("acl", acl)}");
    }
}
