namespace NetMeter.Intervals;

/// <summary>
/// A file that can be replayed: an <see cref="IntervalFile"/> or a <see cref="ReadingsFile"/>. It has been checked from end to end and has
/// at least one row. Its rows are in order of time, and can be enumerated any number of times without an error.
/// </summary>
public abstract class EnergyFile
{
    private protected EnergyFile(Findings findings)
    {
        Notes = findings.Notes;
        Warnings = findings.Warnings;
    }

    /// <summary>How the columns, unit, step and time zone were read, a line each.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>What may make the result differ from a bill, a line each.</summary>
    public IReadOnlyList<string> Warnings { get; }

    public bool HasProduction { get; internal init; }

    public int RowCount { get; internal init; }

    public DateTime StartUtc { get; internal init; }

    /// <summary>The end of the last interval, or the time of the last reading.</summary>
    public DateTime EndUtc { get; internal init; }

    /// <summary>Reads CSV or Green Button XML from a file or a pipe; "-" is standard input.</summary>
    /// <exception cref="InputException">The file is wrong, or ambiguous in a way that the options do not settle.</exception>
    public static EnergyFile Read(string path, ReadOptions options) => EnergyFileReader.Read(path, options);
}
