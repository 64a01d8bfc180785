using NetMeter.Testing;

namespace NetMeter.Firmware.Tests;

/// <summary>tests/nanoclr.py, with a fake nanoclr that prints what it is told and, like the real one, always exits 0.</summary>
[TestClass]
public sealed class NanoClrScriptTests
{
    private const string Passed = "Test passed,A.B,10\n";

    [TestMethod]
    [DataRow("tests . --expect 2", "Ready.\n" + Passed + Passed + "Done.\n", 0)]
    [DataRow("tests . . --expect 2", "Ready.\n" + Passed + "Done.\n", 0)]
    [DataRow("tests . --expect 2", "Ready.\n" + Passed + "Done.\n", 1)]
    [DataRow("tests . --expect 1", "Ready.\n" + Passed + "Test failed,A.C,no\nDone.\n", 1)]
    [DataRow("tests . --expect 1", "Link failure\n", 1)]
    [DataRow("benchmark .", "Ready.\nend: ok\n\nDone.\n", 0)]
    [DataRow("benchmark .", "Ready.\nend: over budget\nDone.\n", 1)]
    [DataRow("benchmark .", "Ready.\nDone.\n", 1)]
    public void Only_a_complete_success_exits_0(string arguments, string printed, int exitCode)
    {
        if (OperatingSystem.IsWindows())
        {
            throw new AssertInconclusiveException("the fake nanoclr is a shell script");
        }

        using var folder = new TempFolder();
        folder.Write("mscorlib.pe", "");
        string nanoclr = folder.Write("nanoclr", $"#!/bin/sh\nprintf '{printed}'\n");
        File.SetUnixFileMode(nanoclr, UnixFileMode.UserRead | UnixFileMode.UserExecute);

        ProcessResult result = ChildProcess.Run("env",
        [
            $"NANOCLR={nanoclr}", SystemProgram.Require("python3"), Repo.PathOf("tests/nanoclr.py"),
            .. arguments.Split(' ').Select(argument => argument == "." ? folder.Root : argument),
        ]);

        Assert.AreEqual(exitCode, result.ExitCode, result.Output + result.Error);
        Assert.DoesNotContain("Traceback", result.Error);
    }
}
