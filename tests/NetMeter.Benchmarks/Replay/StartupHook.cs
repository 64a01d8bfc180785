using System.Diagnostics;

/// <summary>The runtime calls this, by its name, inside a process that is being measured. It reports the cost at the end.</summary>
internal static class StartupHook
{
    public static void Initialize() => AppDomain.CurrentDomain.ProcessExit += (_, _) =>
    {
        using var self = Process.GetCurrentProcess();
        Console.Error.WriteLine($"{self.TotalProcessorTime.Ticks} {self.PeakWorkingSet64}");
    };
}
