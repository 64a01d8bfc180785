using System.CommandLine;

// Each benchmark prints ratios measured in one run, and exits 1 if one misses its target.
var benchmarks = new RootCommand("NetMeter's benchmarks. Run one with: dotnet run --project tests/NetMeter.Benchmarks -- NAME")
{
    // The tool
    NetMeter.Benchmarks.Replay.SpeedBenchmark.Create(),

    // The head-end
    NetMeter.Benchmarks.CollectorBenchmark.Create(),
    NetMeter.Benchmarks.FleetBenchmark.Create(),

    // The firmware
};

return await benchmarks.Parse(args).InvokeAsync();
