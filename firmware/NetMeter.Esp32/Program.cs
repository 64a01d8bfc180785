using System;
using System.Threading;
using nanoFramework.Runtime.Native;
using NetMeter.Esp32.Adapters;

namespace NetMeter.Esp32;

/// <summary>Every run ends in a reboot: a board whose program returns would wait for a debugger for ever.</summary>
internal static class Program
{
    /// <summary>Slows a board that keeps failing, and gives nanoff time to reach it.</summary>
    private const int PauseAfterFailureMs = 10_000;

    public static void Main()
    {
        var files = new FlashFiles();
        Exception? failure = null;
        try
        {
            new Host(files).Run();
        }
        catch (Exception e)
        {
            failure = e;
        }

        if (failure != null)
        {
            Report(files, failure);
            Thread.Sleep(PauseAfterFailureMs);
        }

        Power.RebootDevice();
    }

    private static void Report(FlashFiles files, Exception failure)
    {
        try
        {
            CrashNote.Leave(files, failure);
            Console.WriteLine(CrashNote.Describe(failure) + "\n" + failure.StackTrace);
        }
        catch (Exception)
        {
            // Nothing may stand between a failure and the reboot.
        }
    }
}
