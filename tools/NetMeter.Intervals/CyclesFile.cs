using NetMeter.Intervals.Cycles;

namespace NetMeter.Intervals;

public readonly record struct PeriodTotals(long DeliveredWh, long ReceivedWh);

/// <summary>One bill, between two read dates. It has an entry for each period name that the reader was given, in that order.</summary>
public sealed record BillCycle(DateOnly From, DateOnly To, IReadOnlyList<PeriodTotals> Periods, long ProductionWh)
{
    /// <summary>The amount that the bill asks for, if the file gives it.</summary>
    public long? BilledCents { get; init; }

    /// <summary>For each period, its own demand or else the bill's overall one; empty if the file gives none.</summary>
    public IReadOnlyList<long> DemandW { get; init; } = [];
}

/// <summary>Totals typed from bills. There is at least one cycle; cycles are in order and never overlap.</summary>
public sealed class CyclesFile
{
    internal CyclesFile(IReadOnlyList<BillCycle> cycles, Findings findings)
    {
        Cycles = cycles;
        Notes = findings.Notes;
        Warnings = findings.Warnings;
    }

    public IReadOnlyList<BillCycle> Cycles { get; }

    public bool HasProduction { get; internal init; }

    /// <summary>The bills come from a standard net meter, so of delivered and received one is always zero.</summary>
    public bool IsNetOnly { get; internal init; }

    /// <summary>How the columns were read, a line each.</summary>
    public IReadOnlyList<string> Notes { get; }

    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The tariff's name for a period as a bill spells it, such as mid for "Shoulder"; null if it has none.</summary>
    public static string? FindPeriod(string spelling, IReadOnlyList<string> periodNames) =>
        new PeriodNames(periodNames).Find(new Heading(spelling)) is int at and not PeriodNames.Total ? periodNames[at] : null;

    /// <summary>Reads a file or a pipe; "-" is standard input.</summary>
    /// <exception cref="InputException">The file is wrong, or ambiguous in a way that the options do not settle.</exception>
    public static CyclesFile Read(string path, IReadOnlyList<string> periodNames, ReadOptions options) =>
        Read(path, periodNames, options, (_, _) => periodNames);

    /// <summary>For tariffs that change: a bill is expected to have only the periods that are in force between its two dates.</summary>
    /// <exception cref="InputException">The file is wrong, or ambiguous in a way that the options do not settle.</exception>
    public static CyclesFile Read(
        string path, IReadOnlyList<string> periodNames, ReadOptions options, Func<DateOnly, DateOnly, IEnumerable<string>> inForce) =>
        CyclesReader.Read(path, periodNames, options, reader => reader.ReadAll(inForce));

    /// <summary>Only the read dates, in the file's order, whatever periods the bills have.</summary>
    /// <exception cref="InputException">The file is wrong, or ambiguous in a way that the options do not settle.</exception>
    public static IReadOnlyList<DateOnly> ReadDates(string path, ReadOptions options) =>
        CyclesReader.Read(path, [], options, reader => reader.ReadDates());
}
