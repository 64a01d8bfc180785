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
    public IReadOnlyList<string> Notes { get; private set; }

    /// <summary>What may make the result differ from a bill, a line each.</summary>
    public IReadOnlyList<string> Warnings { get; private set; }

    public bool HasProduction { get; internal init; }

    public int RowCount { get; internal init; }

    public DateTime StartUtc { get; internal init; }

    /// <summary>The end of the last interval, or the time of the last reading.</summary>
    public DateTime EndUtc { get; internal init; }

    /// <summary>Whether the file says anything about that direction. One of several files need not.</summary>
    internal bool HasDelivered { get; init; }

    internal bool HasReceived { get; init; }

    /// <summary>The usual length of a row; zero for readings.</summary>
    internal long StepSeconds { get; init; }

    /// <summary>Where its headings are, for messages.</summary>
    internal string Name { get; set; } = "";

    internal long Line { get; set; }

    /// <summary>Reads CSV, Green Button XML, an Excel workbook or a ZIP archive from a file or a pipe; "-" is standard input.</summary>
    /// <exception cref="InputException">The file is wrong, or ambiguous in a way that the options do not settle.</exception>
    public static EnergyFile Read(string path, ReadOptions options) => HomeReader.Read([path], options);

    /// <summary>Reads several files of one home as one. What they have in common is counted once.</summary>
    /// <exception cref="InputException">A file is wrong or ambiguous, or two disagree.</exception>
    public static EnergyFile ReadAll(IReadOnlyList<string> paths, ReadOptions options) => HomeReader.Read(paths, options);

    internal EnergyFile With(Findings findings)
    {
        (Notes, Warnings) = (findings.Notes, findings.Warnings);
        return this;
    }
}
