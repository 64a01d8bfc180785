using System;
using NativeGC = nanoFramework.Runtime.Native.GC;

namespace NetMeter.NanoClr;

/// <summary>What the core keeps on the heap, what it holds for a moment, and what a poll leaves as garbage.</summary>
internal static class HeapBenchmark
{
    private const int BlockBytes = 24;
    private const int LiveBudgetBytes = 48 * 1024;

    private static Rig s_rig = null!;
    private static long s_emptyFreeBytes;
    private static long s_peakBytes;

    public static void Run()
    {
        MeasureGarbage();
        MeasurePeaks();

        // Both come after a cycle close, and at the same time of day.
        long earlyBytes = LiveBytesAfter(4);
        long lateBytes = LiveBytesAfter(4 + 365);
        Program.Report("live heap after 4 days", earlyBytes, "bytes", LiveBudgetBytes);
        Program.Report("live heap a year later", lateBytes, "bytes", earlyBytes);
    }

    // GC.Run(true) crashes the 64-bit nanoCLR.
    private static long FreeBytes() => NativeGC.Run(false);

    private static void NewRig(string moreSettings)
    {
        s_rig = new Rig(moreSettings);
        s_emptyFreeBytes = FreeBytes();
    }

    private static long LiveBytesAfter(int days)
    {
        NewRig("");
        s_rig.Boot();
        s_rig.Run(days * Rig.DayMs, Rig.QuarterMs);
        Program.Require(s_rig.Device.LastStatementSeq == 1 + (days / 30) && s_rig.Device.Backlog == 0, "a statement a month, all sent");
        Array.Clear(s_rig.Files.Names, 0, RamFiles.MaxFiles);
        return s_emptyFreeBytes - FreeBytes();
    }

    private static void MeasurePeaks()
    {
        NewRig("");
        s_rig.Boot();
        s_rig.Run((3 * Rig.DayMs) - Rig.QuarterMs, Rig.QuarterMs);
        Peak("a cycle close and its statement", () => s_rig.Run(2 * Rig.QuarterMs, Rig.QuarterMs));
        Peak("a restart", () =>
        {
            s_rig.Boot();
            s_rig.Settle();
        });
        Peak("a settings change", () => Execute("set poll-seconds = 20"));
        Peak("a tariff change", () => Execute("tariff load\n" + s_rig.Device.Tariff.Text + "\nholiday = Dec 24"));
        Peak("console reports", () =>
        {
            foreach (string report in "help status registers bank statement profile events settings tariff check".Split(' '))
            {
                s_rig.Type(report);
            }
        });
    }

    private static void Execute(string command)
    {
        Core.Commands.CommandResult result = s_rig.Device.Execute(command);
        Program.Require(result.Ok, "no refusal, but: " + result.Message);
    }

    /// <summary>The most that is live, stack frames included, at any call of the file, broker or console port.</summary>
    private static void Peak(string name, Action work)
    {
        s_peakBytes = 0;
        s_rig.Files.Probe = Sample;
        s_rig.Broker.Sink = s_rig.Terminal.Sink = (source, bytes, offset, count) => Sample();
        work();
        Program.Report("peak in " + name, s_peakBytes, "bytes");
    }

    private static void Sample()
    {
        long usedBytes = s_emptyFreeBytes - FreeBytes();
        s_peakBytes = usedBytes > s_peakBytes ? usedBytes : s_peakBytes;
    }

    private static void MeasureGarbage()
    {
        const int Polls = 48;
        NewRig("poll-seconds = 1\n");
        s_rig.Boot();
        s_rig.Run(13 * Rig.HourMs, Rig.QuarterMs);

        // The first polls after a collection refill the runtime's cache of stack frames, so they are taken out.
        long baseBytes = BytesTakenBy(2, false);
        long pollBytes = BytesTakenBy(2 + Polls, false) - baseBytes;
        long controlBytes = BytesTakenBy(2 + Polls, true) - baseBytes - pollBytes;
        Program.Require(controlBytes >= Polls * BlockBytes * 3 / 4, "to notice one object a poll");
        Program.Report("allocated by a poll", (pollBytes + (Polls * BlockBytes / 2)) / Polls / BlockBytes * BlockBytes, "bytes", 0);
    }

    /// <summary>The runtime counts no allocations, so this fills what the polls left of the heap, until a collection comes.</summary>
    private static long BytesTakenBy(int polls, bool addObject)
    {
        s_rig.Run(Rig.MinuteMs, Rig.MinuteMs);
        long messages = s_rig.Broker.Messages;
        var sentinel = new WeakReference(null);
        long freeBytes = FreeBytes();
        sentinel.Target = new object();
        for (int poll = 0; poll < polls; poll++)
        {
            s_rig.Pass(Rig.SecondMs);
            s_rig.Device.Tick();
            _ = addObject ? new object() : null;
        }

        Program.Require(s_rig.Broker.Messages == messages, "polls alone");
        while (sentinel.IsAlive)
        {
            _ = new object();
            freeBytes -= BlockBytes;
        }

        return freeBytes;
    }
}
