using System.Text.RegularExpressions;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Live;

[TestClass]
public sealed class XcelMeterTests
{
    [TestMethod]
    public void The_certificate_is_made_once_and_can_be_taken_to_another_folder_but_never_over_another()
    {
        using var folder = new TempFolder();
        ProcessResult Run(string name, params string[] more) =>
            ChildProcess.RunNetMeter(["certificate", "--data", folder.PathOf(name), .. more]);
        string lfdi = Run("a").Output;
        Assert.MatchesRegex(@"^[0-9A-F]{40}\s*$", lfdi);
        Assert.AreEqual(lfdi, Run("a").Output);

        string file = folder.PathOf("a/xcel-client.pem");
        Assert.AreEqual(lfdi, Run("b", "--import", file).Output);
        string other = Run("c").Output;
        ProcessResult refused = Run("c", "--import", file);
        Assert.AreEqual(2, refused.ExitCode);
        Assert.Contains($"with the LFDI {other.Trim()}. It is never replaced", refused.Error);
    }

    [TestMethod]
    public void Run_reads_the_meter_that_emulate_serves()
    {
        using var folder = new TempFolder();
        using ChildProcess meter = ChildProcess.StartNetMeter("emulate", "--meter", "xcel-itron", "--listen", "https://127.0.0.1:0");
        ChildProcess.RunNetMeter("certificate", "--data", folder.PathOf("data"));
        meter.AwaitLog("replies so far");
        string settings = $"net.meter = xcel-itron\nnet.address = {Regex.Match(meter.Error, "https://[0-9.:]+").Value}\n";
        using ChildProcess run = RunningFirmware.Start(folder.PathOf("data"), "--settings", folder.Write("site.txt", settings));
        run.AwaitLog("event baseline-set", times: 2);
        run.Input.WriteLine("check json");
        ChildProcess.WaitUntil(() => run.Output.Contains("\"warnings\"", StringComparison.Ordinal), () => run.Output + run.Error);
        Assert.Contains($"\"health\":\"ok\",\"serial\":\"{Regex.Match(meter.Error, "[0-9A-F]{40}").Value}\"", run.Output);
        Assert.AreEqual(0, run.Terminate().ExitCode);
        Assert.AreEqual(0, meter.Terminate().ExitCode);
    }

    [TestMethod]
    [DataRow("xcel-itron", "tcp://127.0.0.1:0")]
    [DataRow("sdm630", "https://127.0.0.1:0")]
    public void Emulate_says_how_the_meter_is_served(string profile, string listen) => Assert.Contains(
        "--meter xcel-itron --listen https://", ChildProcess.RunNetMeter("emulate", "--meter", profile, "--listen", listen).Error);
}
