using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using NetMeter.Core.Ports;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

[TestClass]
public sealed class MqttLinkTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [TestMethod]
    public void A_message_is_acknowledged_and_a_long_command_is_cut()
    {
        using var broker = new Mosquitto();
        using MqttLink listener = Connect(Options(broker, "listener", commandTopic: "news"));
        using MqttLink talker = Connect(Options(broker, "talker"));

        talker.Publish("news", "hello!"u8.ToArray(), 5, retain: false);
        Assert.AreEqual(LinkState.Ready, talker.WaitUntilSettled(Patience));
        talker.Publish("news", new byte[100_000], 100_000, retain: false);

        Assert.AreEqual("hello", Next(listener));
        Assert.AreEqual(BrokerOptions.MaxCommandBytes + 1, Next(listener).Length);
        Assert.IsNull(listener.Receive());
    }

    [TestMethod]
    public void Disconnecting_leaves_the_last_will_retained()
    {
        using var broker = new Mosquitto();
        using MqttLink present = Connect(Options(broker, "present", commandTopic: "status/meter"));
        using MqttLink meter = Connect(Options(broker, "meter"));

        meter.Disconnect();

        Assert.AreEqual(LinkState.Down, meter.State());
        Assert.AreEqual("offline", Next(present));
        using MqttLink late = Connect(Options(broker, "late", commandTopic: "status/meter"));
        Assert.AreEqual("offline", Next(late));
    }

    [TestMethod]
    public void A_killed_broker_takes_the_link_down_until_it_is_told_to_connect()
    {
        using var broker = new Mosquitto();
        using MqttLink link = Connect(Options(broker, "meter"));

        broker.Kill();
        link.Publish("news", [1], 1, retain: false);
        Assert.AreEqual(LinkState.Down, link.WaitUntilSettled(Patience));
        link.Connect(Options(broker, "meter"));
        Assert.AreEqual(LinkState.Down, link.WaitUntilSettled(Patience));
        Assert.Contains("refused", link.LastError());

        broker.Start();
        link.Connect(Options(broker, "meter"));
        Assert.AreEqual(LinkState.Ready, link.WaitUntilSettled(Patience));
    }

    [TestMethod]
    [DataRow("meter", "right", "")]
    [DataRow("meter", "wrong", "the broker refused the user or password")]
    [DataRow("", "", "the broker refused the user or password")]
    public void Only_the_right_password_connects(string user, string password, string error)
    {
        using var folder = new TempFolder();
        ChildProcess.Run(SystemProgram.Require("mosquitto_passwd"), "-b", folder.Write("users", ""), "meter", "right");
        using var broker = new Mosquitto($"password_file {folder.PathOf("users")}");
        BrokerOptions options = Options(broker, "meter");
        options.User = user;
        options.Password = password;

        AssertOutcome(options, error);
    }

    [TestMethod]
    [DataRow("localhost", "ours.pem", "")]
    [DataRow("127.0.0.1", "ours.pem", "another host name")]
    [DataRow("localhost", "other.pem", "not from a trusted authority")]
    [DataRow("localhost", "", "not from a trusted authority")]
    [DataRow("localhost", "broker.key", "holds no PEM certificate")]
    [DataRow("localhost", "missing.pem", "missing.pem")]
    public void Only_the_right_certificate_connects(string host, string caFile, string error)
    {
        using var folder = new TempFolder();
        using X509Certificate2 ours = Authority();
        using X509Certificate2 other = Authority();
        folder.Write("ours.pem", ours.ExportCertificatePem());
        folder.Write("other.pem", other.ExportCertificatePem());
        IssueForLocalhost(ours, folder);
        using var broker = new Mosquitto(
            "allow_anonymous true", $"certfile {folder.PathOf("broker.pem")}", $"keyfile {folder.PathOf("broker.key")}");
        BrokerOptions options = Options(broker, "meter");
        options.Tls = true;
        options.Host = host;
        options.CaFile = caFile.Length == 0 ? "" : folder.PathOf(caFile);

        AssertOutcome(options, error);
    }

    private static void AssertOutcome(BrokerOptions options, string error)
    {
        using var link = new MqttLink();
        link.Connect(options);
        Assert.AreEqual(error.Length == 0 ? LinkState.Ready : LinkState.Down, link.WaitUntilSettled(Patience), link.LastError());
        Assert.Contains(error, link.LastError());
    }

    private static BrokerOptions Options(Mosquitto broker, string id, string commandTopic = "unused") =>
        new() { Host = "127.0.0.1", Port = broker.Port, ClientId = id, WillTopic = $"status/{id}", CommandTopic = commandTopic };

    private static MqttLink Connect(BrokerOptions options)
    {
        var link = new MqttLink();
        link.Connect(options);
        Assert.AreEqual(LinkState.Ready, link.WaitUntilSettled(Patience), link.LastError());
        return link;
    }

    private static string Next(MqttLink link)
    {
        byte[]? payload = null;
        ChildProcess.WaitUntil(() => (payload = link.Receive()) is not null, () => "a message");
        return Encoding.UTF8.GetString(payload!);
    }

    private static X509Certificate2 Authority()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=Test authority", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }

    private static void IssueForLocalhost(X509Certificate2 authority, TempFolder folder)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=Test broker", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("localhost");
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 certificate = request.Create(authority, authority.NotBefore, authority.NotAfter, [1]);
        folder.Write("broker.pem", certificate.ExportCertificatePem());
        folder.Write("broker.key", key.ExportPkcs8PrivateKeyPem());
    }
}
