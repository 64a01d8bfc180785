using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Simulate;

[TestClass]
public class SimulateTests
{
    [TestMethod]
    public void The_same_seeds_print_the_same_summary()
    {
        ProcessResult result = ChildProcess.RunNetMeter("simulate", "--seed", "7", "--runs", "2");
        Assert.AreEqual(0, result.ExitCode, result.Output);
        Assert.StartsWith("Seeds 7 to 8.", result.Output);
        Assert.Contains("power cuts", result.Output);
        Assert.Contains("The auditor found nothing.", result.Output);
        Assert.AreEqual(result, ChildProcess.RunNetMeter("simulate", "--seed", "7", "--runs", "2"));
    }

    [TestMethod]
    [DataRow("--runs 0", "from 1 to")]
    [DataRow("--seed x", "'x'")]
    [DataRow("--trace --runs 2", "--runs 1")]
    public void Bad_flags_exit_2(string flags, string cause)
    {
        ProcessResult result = ChildProcess.RunNetMeter(["simulate", .. flags.Split(' ')]);
        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }
}
