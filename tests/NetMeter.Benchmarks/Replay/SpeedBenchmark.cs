using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Desktop;
using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;
using NetMeter.Simulation.Replay;
using NetMeter.Testing;
using NodaTime;
using Calendar = NetMeter.Core.Time.Calendar;

namespace NetMeter.Benchmarks.Replay;

/// <summary>What the firmware adds to reading a file, and how a replay grows with the file. Times are the best CPU times.</summary>
internal static class SpeedBenchmark
{
    private const int Rounds = 5;
    private const int WarmRounds = 25;
    private const int FirstYear = 2021;

    public static Command Create()
    {
        var command = new Command("replay", "A year through the firmware against only reading it, and ten years against one.");
        command.SetAction(_ => Run());
        return command;
    }

    private static int Run()
    {
        using var folder = new TempFolder();
        string year = WriteYears(folder.PathOf("year.csv"), 1);
        string decade = WriteYears(folder.PathOf("decade.csv"), 10);
        Cost[] tool = BestOf(
            Rounds,
            () => RunTool("replay", year, "--check"),
            () => RunTool("replay", year, "--json"),
            () => RunTool("replay", decade, "--json"));
        var tariff = Tariff.Parse(File.ReadAllText(Repo.PathOf("firmware/tariffs/xcel-co-2022.tariff")));
        var setup = new ReplaySetup(VirtualMeters.DefaultSettings(hasProduction: true), tariff, new SystemCrypto());
        Cost[] warm = BestOf(WarmRounds, () => Measure(() => Read(year)), () => Measure(() => Replayer.Run(Read(year), setup)));

        bool holds = Show("A year, against only reading it", tool[1].CpuMs, tool[0].CpuMs, "ms", limit: 5)
            & Show("The same, in one warm process", warm[1].CpuMs, warm[0].CpuMs, "ms", limit: 5)
            & Show("Ten years, against one", tool[2].CpuMs, tool[1].CpuMs, "ms", limit: 11)
            & Show("Peak memory of ten years, against one", tool[2].PeakMiB, tool[1].PeakMiB, "MiB", limit: 1.5);
        return holds ? 0 : 1;
    }

    private static bool Show(string name, double value, double against, string unit, double limit)
    {
        bool holds = value / against <= limit;
        string verdict = holds ? "within" : "ABOVE";
        Console.WriteLine($"{name,-40}{value,6:0} / {against,4:0} {unit,-4}= {value / against,5:0.00}   {verdict} {limit}");
        return holds;
    }

    /// <summary>The cases take turns, so that a busy spell of the machine falls on all of them.</summary>
    private static Cost[] BestOf(int rounds, params Func<Cost>[] cases)
    {
        Cost[][] costs = [.. Enumerable.Range(0, rounds).Select(_ => cases.Select(run => run()).ToArray())];
        return [.. cases.Select((_, at) => new Cost(costs.Min(round => round[at].CpuMs), costs.Min(round => round[at].PeakMiB)))];
    }

    private static Cost RunTool(params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "netmeter.dll"), .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_STARTUP_HOOKS"] = typeof(StartupHook).Assembly.Location },
        };
        using Process tool = Process.Start(start)!;
        Task<string> error = tool.StandardError.ReadToEndAsync();
        tool.StandardOutput.BaseStream.CopyTo(Stream.Null);
        tool.WaitForExit();
        long[] cost = tool.ExitCode == 0
            ? [.. error.Result.Trim().Split('\n')[^1].Split(' ').Select(figure => long.Parse(figure, CultureInfo.InvariantCulture))]
            : throw new InvalidOperationException(error.Result);
        return new Cost(TimeSpan.FromTicks(cost[0]).TotalMilliseconds, cost[1] / 1048576.0);
    }

    private static Cost Measure(Action work)
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        work();
        return new Cost((Environment.CpuUsage.TotalTime - before).TotalMilliseconds, 0);
    }

    private static EnergyFile Read(string path) => EnergyFile.Read(path, new ReadOptions(DateTimeZone.Utc));

    private static string WriteYears(string path, int years)
    {
        long startUtcMs = Calendar.DayNumber(FirstYear, 1, 1) * Calendar.DayMs;
        long endUtcMs = Calendar.DayNumber(FirstYear + years, 1, 1) * Calendar.DayMs;
        var home = new SyntheticHome();
        using StreamWriter file = File.CreateText(path);
        file.WriteLine("start,delivered_kwh,received_kwh,production_kwh");
        for (long utcMs = startUtcMs; utcMs < endUtcMs; utcMs += Calendar.IntervalMs)
        {
            (HomeReading from, HomeReading to) = (home.At(utcMs), home.At(utcMs + Calendar.IntervalMs));
            file.WriteLine(
                $"{TimeText.Utc(utcMs)},{(to.DeliveredWh - from.DeliveredWh) / 1000.0:0.000},"
                + $"{(to.ReceivedWh - from.ReceivedWh) / 1000.0:0.000},{(to.ProductionWh - from.ProductionWh) / 1000.0:0.000}");
        }

        return path;
    }

    private readonly record struct Cost(double CpuMs, double PeakMiB);
}
