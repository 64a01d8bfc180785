using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Live;

/// <summary><c>emulate --listen</c>, read by libmodbus through mbpoll and by <c>run</c> with no --port.</summary>
[TestClass]
public sealed partial class TcpTests
{
    [TestMethod]
    public void Mbpoll_reads_the_emulator_and_is_told_of_a_missing_unit()
    {
        using ChildProcess emulator = Emulate("tcp", out string address, "--meter", "sunspec:0", "--meter", "sdm120:255");
        ProcessResult Mbpoll(string flags) => ChildProcess.Run(
            SystemProgram.Require("mbpoll"), [.. $"-m tcp -p {address.Split(':')[^1]} -0 -1 -o 10 {flags} 127.0.0.1".Split(' ')]);

        Assert.Contains(0x53756E53.ToString(CultureInfo.InvariantCulture), Mbpoll("-a 0 -r 40000 -t 4:int -B").Output);
        Assert.Contains("1000255", Mbpoll("-a 255 -r 64512 -t 4:int -B").Output);
        Assert.Contains("Illegal data address", Mbpoll("-a 255 -r 28672 -t 4").Error);
        Assert.Contains("Illegal function", Mbpoll("-a 255 -r 0 -t 0").Error);
        Assert.Contains("Target device failed to respond", Mbpoll("-a 7 -r 0 -t 4").Error);
        Assert.Contains("another program is using that port", ChildProcess.RunNetMeter("emulate", "--listen", address).Error);
    }

    [TestMethod]
    [DataRow("tcp")]
    [DataRow("rtu+tcp")]
    public void Run_needs_no_port_and_scan_finds_the_meter(string scheme)
    {
        using var folder = new TempFolder();
        using ChildProcess emulator = Emulate(scheme, out string address, "--meter", "em340", "--meter", "sunspec-103");
        string settings = $"net.meter = em340\nnet.address = {address}\nproduction.meter = sunspec\nproduction.address = {address}\n";
        string data = folder.PathOf("data");
        using (ChildProcess run = RunningFirmware.Start(data, "--settings", folder.Write("site.txt", $"{settings}bus.pause-ms = 0\n")))
        {
            run.AwaitLog("event baseline-set", times: 3);
            run.Input.WriteLine("scan 2");
            ChildProcess.WaitUntil(() => run.Output.Contains("Found", StringComparison.Ordinal), () => run.Output);

            Assert.Contains($"unit 2 answers at {address}; may be: sunspec", run.Output);
            Assert.DoesNotContain("warning", run.Terminate().Error);
        }

        Assert.Contains("a meter's address", ChildProcess.RunNetMeter("run", "--data", data, "--emulate").Error);
    }

    [TestMethod]
    [DataRow("", "either --port DEVICE or --listen")]
    [DataRow("--listen 127.0.0.1:1502", "write tcp://ADDRESS:PORT")]
    [DataRow("--listen tcp://127.0.0.1", "write tcp://ADDRESS:PORT")]
    [DataRow("--listen tcp://127.0.0.1:0 --unit 256", "from 0 to 255")]
    public void A_mistake_exits_2_with_its_cause(string flags, string message)
    {
        ProcessResult result = ChildProcess.RunNetMeter(["emulate", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(message, result.Error);
    }

    private static ChildProcess Emulate(string scheme, out string address, params string[] flags)
    {
        ChildProcess emulator = ChildProcess.StartNetMeter(["emulate", "--listen", $"{scheme}://127.0.0.1:0", .. flags]);
        emulator.AwaitLog("replies so far");
        address = Served().Match(emulator.Error).Groups[1].Value;
        return emulator;
    }

    [GeneratedRegex("serving ([^;]+);")]
    private static partial Regex Served();
}
