using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tariffs;
using NetMeter.Desktop;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

/// <summary>Commands to the real firmware through a real broker.</summary>
[TestClass]
public sealed class CommandTests : IDisposable
{
    private const string CommandTopic = "netmeter/roof/commands";
    private static readonly byte[] Key = VirtualMeter.Keys.KeyOf("roof");
    private readonly Mosquitto _broker = new();
    private readonly VirtualMeter _meter;

    public CommandTests()
    {
        _meter = new VirtualMeter("roof", _broker.Url, "garden.share-percent = 1\ngarden.rate = 0.07");
        _meter.Run(TimeSpan.FromMinutes(40));
    }

    public void Dispose()
    {
        _meter.Dispose();
        _broker.Dispose();
    }

    [TestMethod]
    public void Every_command_is_done_acknowledged_and_logged()
    {
        string flat = Tariff.Parse(File.ReadAllText(Repo.PathOf("firmware/tariffs/flat-example.tariff"))).Text;
        (string Command, Func<bool> IsDone)[] steps =
        [
            ("read", () => _meter.Link.Sent[^1].Subtopic != "acks"),
            ("resend reads 1 1", () => _meter.Link.Sent.Count(m => m.Is("reads", seq => seq == 1)) == 2),
            ("time 2025-06-02T09:00:00Z", () => _meter.Device.LastReadSeq >= 12 && Logged(EventCode.ClockSet) == 1),
            ("close", () => _meter.Device.LastStatementSeq == 1),
            ($"tariff load 2025-07-01T06:00:00Z\n{flat}", () => Logged(EventCode.TariffLoaded) == 1),
            ("tariff cancel", () => Logged(EventCode.TariffCancelled) == 1),
            ($"tariff load\n{flat}", () => _meter.Device.Tariff.Name == "flat-example"),
            ("ahic 2024 2.5", () => Logged(EventCode.AhicEntered) == 1),
            ("garden 2025-05 100000", () => Logged(EventCode.GardenEntered) == 1),
            ("elect rollover", () => Logged(EventCode.ElectionChanged) == 1),
            ("end-service", () => _meter.Device.Statement(2)?.Final == true),
            ("new-occupant rollover", () => Logged(EventCode.NewOccupant) == 1),
        ];
        foreach ((string command, Func<bool> isDone) in steps)
        {
            CommandOutcome outcome = Send(command);
            Assert.IsTrue(outcome.Ok, $"{command}: {outcome.Message}");
            _meter.Run(TimeSpan.FromMinutes(1));
            Assert.IsTrue(isDone(), command);
        }

        Assert.AreEqual(steps.Length, Logged(EventCode.Command));
        Assert.AreEqual("changed read-day", Send("set read-day = 2").Message);
        Assert.Contains("only at the console", Send("set mqtt.user = other").Message);
    }

    [TestMethod]
    public void A_lost_answer_is_asked_for_under_the_same_id_and_the_command_runs_once()
    {
        _meter.Link.Loses = m => m.Subtopic == "acks" && _meter.Link.Received.Count == 1;

        CommandOutcome outcome = Send("close");

        Assert.AreEqual((true, "already done"), (outcome.Ok, outcome.Message));
        Assert.AreEqual(1, _meter.Device.LastStatementSeq);
    }

    [TestMethod]
    public void A_command_replayed_after_a_reboot_does_nothing()
    {
        Assert.IsTrue(Send("close").Ok);
        byte[] overheard = _meter.Link.Received[0];
        _meter.CutPower(TimeSpan.FromMinutes(5));
        Assert.Contains("\"duplicate\":true", Deliver(overheard));

        for (int i = 0; i < 8; i++)
        {
            Assert.IsTrue(Send("read").Ok);
        }

        _meter.CutPower(TimeSpan.FromMinutes(5));
        Assert.Contains("replayed", Deliver(overheard));
        Assert.AreEqual(1, _meter.Device.LastStatementSeq);

        _meter.CutPower(TimeSpan.FromMinutes(5), wipe: true);
        Assert.Contains("another epoch", Deliver(overheard));
        Assert.AreEqual(0, _meter.Device.LastStatementSeq);
    }

    [TestMethod]
    public void The_wrong_key_the_wrong_meter_an_oversized_command_and_a_meter_without_a_key_are_refused()
    {
        long epoch = _meter.Device.Epoch;
        byte[] forShed = CommandPayload.Build(Key, "shed", epoch, 1, "close");

        Assert.Contains("signature is missing or wrong", Deliver(CommandPayload.Build(new byte[32], "roof", epoch, 1, "close")));
        Assert.Contains("signature is missing or wrong", Deliver(forShed));
        Assert.Contains("for another device", Deliver(Signature.Sign(Key, CommandTopic, [.. forShed[..^Signature.Bytes], (byte)'}'])));
        Assert.Contains("longer than 3072 bytes", Deliver(CommandPayload.Build(Key, "roof", epoch, 1, "close".PadRight(100_000))));
        _meter.Do("set key =");
        Assert.Contains("no key is set", Deliver(CommandPayload.Build(Key, "roof", epoch, 1, "close")));
        Assert.AreEqual(0, _meter.Device.LastStatementSeq);
        Assert.Throws<InputException>(() => new CommandSender(VirtualMeter.Keys, "roof", "close".PadRight(3000)));
    }

    [TestMethod]
    public void Nothing_is_sent_to_a_meter_whose_state_does_not_verify()
    {
        var sender = new CommandSender(new KeyRing(KeyValuePair.Create("roof", new byte[32])), "roof", "close");

        CommandOutcome outcome = _meter.RunUntilDone(sender.SendAsync(RunningCollector.Address(_broker), TimeSpan.FromSeconds(3), default));

        Assert.AreEqual(new CommandOutcome(false, "roof signs with another key than this one. The command was not sent.", null), outcome);
        Assert.IsEmpty(_meter.Link.Received);
    }

    [TestMethod]
    public void A_command_expires_by_the_meters_own_clock_however_wrong_that_is()
    {
        _meter.Do("time 2025-06-03T06:00:00Z");
        _meter.Run(TimeSpan.FromMinutes(2));
        Assert.IsTrue(Send("set read-day = 2").Ok);

        long expires = (long)new Published(CommandTopic, _meter.Link.Received[^1]).Json["expires"]!;
        Assert.IsInRange(0, 3600, Math.Abs(expires - (_meter.Device.UtcMs / 1000)));
    }

    [TestMethod]
    public void A_round_reaches_more_meters_than_a_broker_would_queue_states_for()
    {
        using var broker = new Mosquitto("allow_anonymous true", "max_queued_messages 100");
        List<VirtualMeter> meters = [.. Enumerable.Range(0, 130).Select(i => new VirtualMeter($"m{i}", broker.Url))];
        VirtualMeter.RunUntil(meters, () => meters.TrueForAll(meter => meter.Device.IsPublished));
        List<CommandOutcome> outcomes = [];

        Task sending = CommandRound.SendAsync(
            meters.Select(meter => new CommandSender(VirtualMeter.Keys, meter.Id, "set read-day = 7")),
            RunningCollector.Address(broker), TimeSpan.FromMinutes(2), (_, outcome) => outcomes.Add(outcome), default);
        VirtualMeter.RunUntil(meters, () => sending.IsCompleted);
        meters.ForEach(meter => meter.Dispose());

        Assert.AreEqual((130, 130), (outcomes.Count(outcome => outcome.Ok), meters.Count(meter => meter.Device.Settings.ReadDay == 7)));
    }

    private int Logged(EventCode code) =>
        Enumerable.Range(1, (int)_meter.Device.LastEventSeq).Count(seq => _meter.Device.Event(seq)!.Code == code);

    private CommandOutcome Send(string command)
    {
        // Ids come from the time, in steps of four milliseconds.
        Thread.Sleep(5);
        var sender = new CommandSender(VirtualMeter.Keys, "roof", command);
        return _meter.RunUntilDone(sender.SendAsync(RunningCollector.Address(_broker), TimeSpan.FromMinutes(2), default));
    }

    /// <summary>Publishes any bytes as a command, and returns the meter's answer.</summary>
    private string Deliver(byte[] payload)
    {
        _meter.Run(TimeSpan.FromMinutes(1));
        int before = _meter.Link.Sent.Count;
        using var link = new MqttLink();
        BrokerOptions options = RunningCollector.Address(_broker);
        options.ClientId = "stranger";
        link.Connect(options);
        link.WaitUntilSettled(TimeSpan.FromMinutes(1));
        link.Publish(CommandTopic, payload, payload.Length, retain: false);
        _meter.RunUntil(() => _meter.Link.Sent.Skip(before).Any(m => m.Subtopic == "acks"));
        return _meter.Link.Sent.Last(m => m.Subtopic == "acks").Text;
    }
}
