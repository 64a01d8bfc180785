using NetMeter.Simulation.Lives;

namespace NetMeter.Simulation.Faults;

/// <summary>How much the auditor saw. An exact read is one whose delivered total had to be true to the Wh.</summary>
public readonly record struct Coverage(long Reads, long ExactReads, long Statements, long RecomputedStatements, long Events)
{
    public static Coverage operator +(Coverage a, Coverage b) => new(
        a.Reads + b.Reads, a.ExactReads + b.ExactReads, a.Statements + b.Statements, a.RecomputedStatements + b.RecomputedStatements,
        a.Events + b.Events);
}

/// <summary>One seed's findings, and the faults injected, counted by kind.</summary>
public sealed record RunResult(long Seed, IReadOnlyList<string> Findings, IReadOnlyDictionary<string, long> Faults, Coverage Coverage);

/// <summary>Runs the real core under seeded faults, before an auditor. docs/simulator.md describes both.</summary>
public static class Simulator
{
    /// <summary>A seed that is a multiple of this also plays a <see cref="Life"/>, which costs as much as several storms.</summary>
    private const int LifeEvery = 5;

    /// <summary>The result depends on the seed alone.</summary>
    /// <param name="seed">Any number.</param>
    /// <param name="trace">Takes a line for each fault, command and event.</param>
    public static RunResult Run(long seed, Action<string>? trace = null)
    {
        RunResult storms = new Scenario(seed, trace).Play();
        if (seed % LifeEvery != 0)
        {
            return storms;
        }

        RunResult life = new Life(seed, trace).Play(seed);
        return new RunResult(
            seed, [.. storms.Findings, .. life.Findings],
            storms.Faults.Concat(life.Faults).AggregateBy(fault => fault.Key, 0L, (sum, fault) => sum + fault.Value).ToDictionary(),
            storms.Coverage + life.Coverage);
    }
}
