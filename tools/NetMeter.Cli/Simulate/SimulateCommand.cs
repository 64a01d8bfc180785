using System.CommandLine;
using NetMeter.Intervals;
using NetMeter.Simulation.Faults;

namespace NetMeter.Cli.Simulate;

/// <summary><c>netmeter simulate</c>: the firmware under seeded faults, before an auditor.</summary>
internal sealed class SimulateCommand
{
    private const int MaxRuns = 1_000_000;
    private const int SeedsShown = 20;
    private const int ProgressEvery = 200;

    private readonly Option<int> _seed =
        new("--seed") { HelpName = "N", Description = "The first run's seed.", DefaultValueFactory = _ => 1 };
    private readonly Option<int> _runs = new("--runs") { HelpName = "N", Description = "How many runs.", DefaultValueFactory = _ => 50 };
    private readonly Option<bool> _trace = new("--trace") { Description = "With --runs 1: tell the whole story on standard error." };
    private readonly SortedDictionary<string, long> _faults = new(StringComparer.OrdinalIgnoreCase);
    private readonly SortedDictionary<long, IReadOnlyList<string>> _findings = [];
    private Coverage _coverage;
    private int _done;

    public static Command Create()
    {
        var simulate = new SimulateCommand();
        Command command = CommandLine.Describe(
            "simulate", "Run the firmware under seeded faults. Exits 1 if the auditor finds anything.",
            "netmeter simulate --seed 7 --runs 200");
        command.Options.Add(simulate._seed);
        command.Options.Add(simulate._runs);
        command.Options.Add(simulate._trace);
        command.SetAction((parsed, stop) => Task.Run(() => simulate.Run(parsed, stop), CancellationToken.None));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        long seed = parsed.GetValue(_seed);
        int runs = parsed.GetValue(_runs);
        bool trace = parsed.GetValue(_trace);
        if (runs is < 1 or > MaxRuns || (trace && runs != 1))
        {
            throw new InputException(trace ? "--trace follows one run: add --runs 1."
                : $"--runs {runs}: give a number from 1 to {MaxRuns}.");
        }

        Parallel.For(seed, seed + runs, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, (next, loop) =>
        {
            Add(Simulator.Run(next, trace ? Console.Error.WriteLine : null), runs);
            if (stop.IsCancellationRequested)
            {
                loop.Stop();
            }
        });
        Print(seed, runs);
        return _findings.Count > 0 ? 1 : _done < runs ? 130 : 0;
    }

    private void Add(RunResult result, int runs)
    {
        lock (_faults)
        {
            foreach ((string fault, long count) in result.Faults)
            {
                _faults[fault] = _faults.GetValueOrDefault(fault) + count;
            }

            if (result.Findings.Count > 0)
            {
                _findings[result.Seed] = result.Findings;
            }

            _coverage += result.Coverage;
            if (++_done % ProgressEvery == 0 && _done < runs)
            {
                Console.Error.WriteLine($"{_done} of {runs} runs, {_findings.Count} with findings");
            }
        }
    }

    private void Print(long seed, int runs)
    {
        Console.WriteLine(_done < runs ? $"Stopped after {_done} of {runs} runs." : runs == 1 ? $"Seed {seed}."
            : $"Seeds {seed} to {seed + runs - 1}.");
        Console.WriteLine("\nInjected");
        foreach ((string fault, long count) in _faults)
        {
            Console.WriteLine($"{count,12:N0}  {fault}");
        }

        Console.WriteLine("\nAudited");
        Console.WriteLine($"{_coverage.Reads,12:N0}  reads, {_coverage.ExactReads:N0} of them held to the exact Wh");
        Console.WriteLine($"{_coverage.Statements,12:N0}  statements, {_coverage.RecomputedStatements:N0} of them worked out again");
        Console.WriteLine($"{_coverage.Events,12:N0}  events\n");
        foreach ((long failed, IReadOnlyList<string> findings) in _findings.Take(SeedsShown))
        {
            Console.WriteLine($"Seed {failed}\n  {string.Join("\n  ", findings)}");
        }

        Console.WriteLine(_findings.Count == 0
            ? "The auditor found nothing."
            : $"\nFindings in {_findings.Count} of {_done} runs. "
                + $"To replay the first: netmeter simulate --seed {_findings.Keys.First()} --runs 1 --trace");
    }
}
