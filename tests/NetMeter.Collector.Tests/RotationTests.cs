using System.Text;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Tests.Support;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class RotationTests : IDisposable
{
    private static readonly byte[] OldKey = VirtualMeter.Keys.KeyOf("roof");
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public void Both_keys_hold_until_the_meter_confirms_though_its_answer_is_lost()
    {
        string path = _folder.Write("keys", $"# the fleet\nshed = {new string('a', 32)}\nroof = {Convert.ToHexString(OldKey)} # Elm St\n");
        using var head = new DirectHeadEnd(Databases.New(), new KeyRing(path, null));
        using var meter = new VirtualMeter("roof", null, "homeassistant = off");
        var sending = new KeyRing(path, null);
        string command = KeyRotation.Begin(sending, ["roof"])["roof"];
        string newKey = Convert.ToHexStringLower(sending.NewestOf("roof")!);
        Assert.AreEqual(command, KeyRotation.Begin(new KeyRing(path, null), ["roof"])["roof"], "a second try must not make a third key");
        meter.Run(TimeSpan.FromMinutes(20));
        Published underOldKey = meter.Link.Sent.Last(m => m.Subtopic == "state");
        head.Run(meter, 1);
        KeyRotation.Finish(sending, new Dictionary<string, CommandOutcome> { ["roof"] = new(false, "roof did not answer", null) });
        Assert.Contains($"{Convert.ToHexStringLower(OldKey)} {newKey} # Elm St", File.ReadAllText(path));

        head.Queue("roof", command);
        head.Queue("roof", command);
        meter.Link.Loses = m => m.Subtopic is "acks" or "events";
        head.Pass(meter);
        meter.Run(TimeSpan.FromSeconds(1));
        Published retained = meter.Link.Sent.Last(m => m.Subtopic == "state");
        Assert.IsTrue(Signature.IsValid(Convert.FromHexString(newKey), retained.Topic, retained.Payload));
        meter.Link.Loses = _ => false;
        meter.CutPower(TimeSpan.FromMinutes(1));
        head.Serve(meter, 5);
        meter.Do("resend reads 1");
        head.Run(meter, 1);

        Assert.AreEqual(("ok ok", ""), (head.Results("roof"), head.Problems("roof")));
        Assert.Contains(newKey, meter.Device.Settings.Values());
        Assert.IsFalse(meter.Link.Received.Exists(sent => Encoding.UTF8.GetString(sent).Contains(newKey[..16], StringComparison.Ordinal)));
        head.Store([underOldKey]);
        Assert.AreEqual("wrong-key", head.Problems("roof"));
    }

    [TestMethod]
    public void A_key_wrapped_for_another_key_changes_nothing()
    {
        using var meter = new VirtualMeter("roof", null);
        string command = KeyRotation.Command(new byte[32], [.. Enumerable.Repeat((byte)7, 32)]);

        meter.Link.Inbox.Enqueue(CommandPayload.Build(OldKey, "roof", meter.Device.Epoch, 1, command));
        meter.Run(TimeSpan.FromMinutes(1));

        Published ack = meter.Link.Sent.Single(m => m.Subtopic == "acks");
        Assert.Contains("not wrapped for this meter's present key", ack.Text);
        Assert.IsTrue(Signature.IsValid(OldKey, ack.Topic, ack.Payload));
    }

    [TestMethod]
    public void Firmware_that_cannot_rotate_keeps_its_one_key()
    {
        string line = $"roof = {Convert.ToHexStringLower(OldKey)}\n";
        var keys = new KeyRing(_folder.Write("keys", line), null);
        KeyRotation.Begin(keys, ["roof"]);

        KeyRotation.Finish(keys, new Dictionary<string, CommandOutcome> { ["roof"] = new(false, "unknown command 'rotate-key'", "{}") });

        Assert.AreEqual(line, File.ReadAllText(keys.Path!));
    }

    [TestMethod]
    public void A_rotation_by_root_leaves_the_file_to_the_collectors_user()
    {
        if (!OperatingSystem.IsLinux() || !Environment.IsPrivilegedProcess)
        {
            Assert.Inconclusive("only root can give a file away");
        }

        string path = _folder.Write("keys", $"roof = {Convert.ToHexString(OldKey)}\n");
        ChildProcess.Run("chown", "1234:5678", path);
        ChildProcess.Run("chmod", "640", path);

        KeyRotation.Begin(new KeyRing(path, null), ["roof"]);

        Assert.AreEqual("1234:5678 640\n", ChildProcess.Run("stat", "--format=%u:%g %a", path).Output);
    }

    [TestMethod]
    public void A_derived_key_gets_a_line_and_a_second_writer_is_kept_out()
    {
        string path = _folder.Write("keys", "");
        var keys = new KeyRing(path, Convert.FromHexString(VirtualMeter.MasterHex));
        KeyRotation.Begin(keys, ["roof"]);
        CollectionAssert.AreEqual(OldKey, new KeyRing(path, null).KeyOf("roof"));

        _folder.Write("keys.new", "");
        string before = File.ReadAllText(path);
        Assert.Contains("another rotation", Assert.Throws<InputException>(() => KeyRotation.Begin(keys, ["shed"])).Message);
        Assert.AreEqual(before, File.ReadAllText(path));
    }
}
