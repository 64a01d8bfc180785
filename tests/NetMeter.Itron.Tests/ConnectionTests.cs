using System.Net;
using System.Net.Sockets;
using System.Text;
using NetMeter.Core.Ports;
using NetMeter.Itron.Emulation;
using NetMeter.Testing;

namespace NetMeter.Itron.Tests;

[TestClass]
public sealed class ConnectionTests
{
    [TestMethod]
    public void The_first_poll_names_the_meter_and_later_ones_take_four_requests_on_one_connection()
    {
        using var site = new Site();
        UtilityPoll first = site.Poll();
        Assert.AreEqual("", first.Cause + first.Advice);
        Assert.AreEqual(site.Identity.Lfdi, first.Lfdi);
        Assert.AreEqual(1, site.Server.Connections);

        site.Requests.Clear();
        site.UtcMs += Site.MinuteMs;
        UtilityPoll next = site.Poll(Site.StartUtcMs);
        Totals shown = Site.Jagged(site.UtcMs);
        CollectionAssert.AreEqual(new[] { site.UtcMs, shown.DeliveredWh }, next.Delivered.Readings);
        CollectionAssert.AreEqual(new[] { site.UtcMs, shown.ReceivedWh }, next.Received.Readings);
        Assert.AreEqual(1200, next.PowerW);
        Assert.AreEqual("/upt/1/mr/3/r /upt/1/mr/2/r /upt/1/mr/1/r /tm", string.Join(' ', site.Requests));
        Assert.AreEqual(2, site.Server.Connections);
    }

    [TestMethod]
    public void Another_device_at_the_address_is_named_and_is_sent_nothing()
    {
        using var site = new Site();
        bool sawCertificate = false;
        site.Server.Admits = _ => sawCertificate = true;
        string pinned = MeterIdentity.Of(2).Lfdi;
        UtilityPoll poll = site.Poll(lfdi: pinned);
        Assert.AreEqual("another device answers", poll.Cause);
        Assert.Contains($"has the LFDI {site.Identity.Lfdi}, not {pinned}", poll.Advice);
        Assert.AreEqual(pinned, poll.Lfdi);
        Assert.IsFalse(sawCertificate);
        Assert.IsEmpty(site.Requests);
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void A_client_that_is_not_enrolled_is_told_its_LFDI(bool byTlsAlert)
    {
        using var site = new Site();
        site.Server.Admits = _ => !byTlsAlert;
        site.Tamper = (_, _) => (403, "");
        UtilityPoll poll = site.Poll();
        Assert.AreEqual("client certificate refused", poll.Cause);
        Assert.Contains(site.ClientLfdi, poll.Advice);
    }

    [TestMethod]
    [DataRow(1, "")]
    [DataRow(2, "bad TLS signature")]
    public void A_bad_signature_gets_one_retry(int bad, string cause)
    {
        using var site = new Site();
        for (int i = 0; i < bad; i++)
        {
            site.NextIdentities.Enqueue(site.Identity with { PrivateKey = MeterIdentity.Of(2).PrivateKey });
        }

        UtilityPoll poll = site.Poll();
        Assert.AreEqual(cause, poll.Cause);
        Assert.AreEqual(2, site.Server.Connections);
        Assert.AreEqual(bad == 1 ? site.Identity.Lfdi : "", poll.Lfdi);
    }

    [TestMethod]
    public void A_closed_port_is_named()
    {
        using var site = new Site();
        using var closed = new Socket(SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        site.Address = $"https://127.0.0.1:{((IPEndPoint)closed.LocalEndPoint!).Port}";
        UtilityPoll poll = site.Poll();
        Assert.AreEqual("connection refused", poll.Cause);
        Assert.Contains("Pending", poll.Advice);
    }

    [TestMethod]
    [DataRow("HTTP/1.1 400 Bad Request\r\n\r\n", "not an IEEE 2030.5 meter")]
    [DataRow("\u0015\u0003\u0003\u0000\u0002\u0002(", "not an IEEE 2030.5 meter")]
    [DataRow("", "connection closed")]
    public async Task Another_kind_of_server_is_named(string greeting, string cause)
    {
        using var site = new Site();
        using var other = new TcpListener(IPAddress.Loopback, 0);
        other.Start();
        site.Address = $"https://{other.LocalEndpoint}";
        Task<UtilityPoll> polling = Task.Run(() => site.Poll());
        using Socket socket = await other.AcceptSocketAsync();
        socket.Send(Encoding.ASCII.GetBytes(greeting));
        socket.Shutdown(SocketShutdown.Send);
        Assert.AreEqual(cause, (await polling).Cause);
    }

    [TestMethod]
    public void A_meter_that_takes_the_connection_and_says_nothing_is_given_up()
    {
        using var site = new Site(TimeSpan.FromMilliseconds(500));
        using var mute = new TcpListener(IPAddress.Loopback, 0);
        mute.Start();
        site.Address = $"https://{mute.LocalEndpoint}";
        Assert.Contains("ask Xcel to reset it", site.Poll().Advice);
    }

    [TestMethod]
    public void A_busy_meter_is_left_alone_for_five_minutes()
    {
        using var site = new Site();
        site.Tamper = (_, _) => (503, "");
        Assert.AreEqual("the meter is busy", site.Poll().Cause);
        site.Tamper = (_, _) => null;
        site.UtcMs += 4 * Site.MinuteMs;
        Assert.AreEqual("the meter is busy", site.Poll().Cause);
        Assert.AreEqual(1, site.Server.Connections);
        site.UtcMs += Site.MinuteMs;
        Assert.AreEqual("", site.Poll().Cause);
    }

    [TestMethod]
    [DataRow(200, "<html><body>Sign in", "bad XML")]
    [DataRow(200, "<html/>", "no energy registers")]
    [DataRow(404, "", "HTTP 404")]
    [DataRow(302, "", "HTTP 302")]
    public void A_wrong_answer_is_named(int status, string body, string cause)
    {
        using var site = new Site();
        site.Tamper = (_, _) => (status, body);
        Assert.AreEqual(cause, site.Poll().Cause);
    }

    [TestMethod]
    public void A_missing_or_damaged_certificate_is_named_and_not_made_anew()
    {
        using var site = new Site();
        File.WriteAllText(site.CertificatePath, "oops");
        Assert.AreEqual("bad client certificate", site.Poll().Cause);
        Assert.AreEqual("oops", File.ReadAllText(site.CertificatePath));
        File.Delete(site.CertificatePath);
        Assert.Contains($"netmeter certificate --data {site.Folder.Root}", site.Poll().Advice);
        Assert.AreEqual(0, site.Server.Connections);
    }

    [TestMethod]
    public void The_certificate_s_end_is_told_sixty_days_ahead_and_logged_once_a_day()
    {
        using var site = new Site();
        site.UtcMs += 1032 * Site.DayMs;
        Assert.AreEqual("", site.Poll().Advice);
        site.UtcMs += 2 * Site.DayMs;
        site.Poll();
        UtilityPoll poll = site.Poll();
        Assert.AreEqual("", poll.Cause);
        Assert.Contains("expires on 2030-01-09", poll.Advice);
        Assert.HasCount(1, site.Warnings);
    }

    [TestMethod]
    public void OpenSSL_reads_the_emulated_meter_only_as_a_legacy_server()
    {
        using var site = new Site();
        string Ask(string legacy)
        {
            using var client = new ChildProcess(
                SystemProgram.Require("openssl"), "s_client", "-connect", site.Address["https://".Length..], "-cert", site.CertificatePath,
                "-cipher", "ECDHE-ECDSA-AES128-CCM8:@SECLEVEL=0", legacy);
            ProcessResult result = client.Finish();
            return result.Output + result.Error;
        }

        Assert.Contains("unsafe legacy renegotiation disabled", Ask("-no_legacy_server_connect"));
        Assert.Contains("Cipher is ECDHE-ECDSA-AES128-CCM8", Ask("-legacy_server_connect"));
    }
}
