using System.Globalization;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Live;

/// <summary>Starting <c>netmeter run</c>, and watching and stopping any command that keeps running.</summary>
internal static class RunningFirmware
{
    public static ChildProcess Start(string folder, params string[] flags)
    {
        ChildProcess run = ChildProcess.StartNetMeter(["run", "--data", folder, .. flags]);
        run.AwaitLog("event power-up");
        return run;
    }

    public static void AwaitLog(this ChildProcess run, string text, int times = 1)
    {
        ChildProcess.WaitUntil(() => run.HasExited || run.Error.AsSpan().Count(text) >= times, () => $"'{text}' in: {run.Error}");
        Assert.IsFalse(run.HasExited, run.Error);
    }

    public static ProcessResult Terminate(this ChildProcess run)
    {
        ChildProcess.Run(SystemProgram.Require("sh"), "-c", $"kill -TERM {run.Id.ToString(CultureInfo.InvariantCulture)}");
        return run.Finish();
    }
}
