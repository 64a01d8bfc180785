using System.Net;
using System.Net.Sockets;
using System.Text;
using NetMeter.Cli.Tests.Live;
using NetMeter.Intervals;
using NetMeter.Testing;
using NetMeter.Web.Serving;

namespace NetMeter.Cli.Tests.Page;

/// <summary><c>netmeter run --http</c> as a real process, and who is let in.</summary>
[TestClass]
public sealed class RunPageTests : IDisposable
{
    private const string Password = "pässword:with colon";
    private readonly TempFolder _folder = new();

    private string Data => _folder.PathOf("data");

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    public async Task The_page_refreshes_itself_and_says_when_it_cannot()
    {
        string file = _folder.Write("password", "correct-horse");
        using ChildProcess run = RunningFirmware.Start(Data, "--emulate", "--http", "127.0.0.1:0", "--http-password-file", file);
        await using Browser browser = await Browser.StartAsync();
        await browser.AssertFitsAsync(run.PageUrl().Replace("//", "//me:correct-horse@", StringComparison.Ordinal));
        await browser.AwaitAsync("document.querySelector('summary') && document.body.innerText.includes(' the grid')");
        await browser.Tab.EvaluateExpressionAsync("window.old = document.querySelector('details'); old.open = true");

        await run.Input.WriteAsync("login\nconsole-secret\nconsole-secret\nset id = shed\nset reading.delivered-kwh = 4321\n");
        await run.Input.FlushAsync();

        await browser.AwaitAsync("document.querySelector('h1').innerText == 'shed' && !old.isConnected");
        Assert.Contains("Amount Due", await browser.TextAsync("details"), "the statement has closed");
        ProcessResult result = run.Terminate();
        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.Contains("stopped", result.Error);
        await browser.AwaitAsync("document.body.innerText.includes('these figures are old')");
        Assert.IsEmpty(browser.Errors);
    }

    [TestMethod]
    public void On_loopback_it_only_reads_shows_no_secret_and_answers_to_no_foreign_name()
    {
        string[] secrets = ["00112233445566778899aabbccddeeff", "wifi-secret", "mqtt-secret"];
        string settings = _folder.Write(
            "settings",
            $"key = {secrets[0]}\nwifi.password = {secrets[1]}\nmqtt.user = me\nmqtt.password = {secrets[2]}\n"
            + $"mqtt.url = mqtt://127.0.0.1:{LocalServer.FreePort()}");
        using ChildProcess run = RunningFirmware.Start(Data, "--emulate", "--settings", settings, "--http", "localhost:0");
        string url = run.PageUrl();
        Visitor.Await(url, page => page.Text.Contains("broker-down"));

        foreach (string page in (string[])[url, url + "metrics", url + "healthz"])
        {
            Answer answer = Visitor.Get(page, host: "localhost:1234");
            Assert.AreEqual(HttpStatusCode.OK, answer.Status);
            Assert.IsFalse(secrets.Any(secret => answer.Body.Contains(secret, StringComparison.OrdinalIgnoreCase)));
            Assert.AreEqual(HttpStatusCode.OK, Visitor.Get(page, host: "[::1]", method: HttpMethod.Head).Status);
            Assert.AreEqual(HttpStatusCode.MethodNotAllowed, Visitor.Get(page, method: HttpMethod.Post).Status);
            Assert.AreEqual(HttpStatusCode.Forbidden, Visitor.Get(page, host: "127.0.0.1.example").Status);
            Assert.AreEqual(HttpStatusCode.Forbidden, Visitor.Get(page, host: "localhost.example").Status);
        }
    }

    [TestMethod]
    public void A_password_guards_every_path_and_cannot_be_guessed_at_speed()
    {
        string file = _folder.PathOf("password.txt");
        File.WriteAllText(file, Password + "\r\n", Encoding.Unicode);
        using ChildProcess run = RunningFirmware.Start(Data, "--emulate", "--http", "0", "--http-password-file", file);
        string url = run.PageUrl();

        foreach (string page in (string[])[url, url + "metrics", url + "healthz", url + "live.js"])
        {
            Assert.AreEqual(HttpStatusCode.Unauthorized, Visitor.Get(page).Status);
            Assert.AreEqual(HttpStatusCode.Unauthorized, Visitor.Get(page, Password[..^1]).Status);
            Assert.AreEqual(HttpStatusCode.OK, Visitor.Get(page, Password, host: "meter.example").Status);
        }

        HttpStatusCode[] guesses = [.. Enumerable.Range(0, 25).Select(guess => Visitor.Get(url, $"guess {guess}").Status)];
        Assert.Contains(HttpStatusCode.TooManyRequests, guesses);
        Assert.DoesNotContain(Password, run.Terminate().Error);
    }

    [TestMethod]
    public void The_environment_opens_no_other_port()
    {
        int other = LocalServer.FreePort();
        using var run = new ChildProcess(
            SystemProgram.Require("env"), $"ASPNETCORE_URLS=http://127.0.0.1:{other}",
            $"Kestrel__Endpoints__Http__Url=http://127.0.0.1:{other}",
            "dotnet", Path.Combine(AppContext.BaseDirectory, "netmeter.dll"), "run", "--data", Data, "--emulate", "--http", "0");

        Assert.AreEqual(HttpStatusCode.OK, Visitor.Get(run.PageUrl()).Status);
        Assert.ThrowsExactly<HttpRequestException>(() => Visitor.Get($"http://127.0.0.1:{other}/"));
    }

    [TestMethod]
    public void A_page_that_cannot_be_served_stops_the_command_before_it_stores_anything()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        (string[] Flags, string Cause)[] mistakes =
        [
            (["--http", "0.0.0.0:0"], "needs a password"),
            (["--http", "[::]:0"], "needs a password"),
            (["--http", "0", "--http-password-file", _folder.Write("empty", "\n")], "at least 8"),
            (["--http", taken.LocalEndpoint.ToString()!], "already in use"),
        ];

        foreach ((string[] flags, string cause) in mistakes)
        {
            ProcessResult result = ChildProcess.RunNetMeter(["run", "--data", Data, "--emulate", .. flags]);
            Assert.AreEqual(2, result.ExitCode, result.Error);
            Assert.Contains(cause, result.Error);
            Assert.IsFalse(Directory.Exists(Data));
        }
    }

    [TestMethod]
    [DataRow("8080", "127.0.0.1:8080")]
    [DataRow("http://LocalHost:80/", "127.0.0.1:80")]
    [DataRow("[::1]:8080", "[::1]:8080")]
    [DataRow("0.0.0.0:8080", "0.0.0.0:8080")]
    public void An_address_is_taken_as_people_type_it(string text, string expected) =>
        Assert.AreEqual(expected, PageAddress.Parse(text).ToString());

    [TestMethod]
    [DataRow("")]
    [DataRow(":8080")]
    [DataRow("127.0.0.1")]
    [DataRow("127.0.0.1:65536")]
    [DataRow("127.1:80")]
    [DataRow("127.0.0.256:80")]
    [DataRow("meter.example:80")]
    [DataRow("https://127.0.0.1:443")]
    public void A_doubtful_address_is_refused(string text) => Assert.ThrowsExactly<InputException>(() => PageAddress.Parse(text));
}
