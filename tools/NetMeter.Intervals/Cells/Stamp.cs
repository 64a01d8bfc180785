namespace NetMeter.Intervals.Cells;

internal enum DateForm
{
    None,

    /// <summary>The parts are year, month and day.</summary>
    Settled,

    /// <summary>01/02/2024: day and month in either order, then the year.</summary>
    YearLast,

    /// <summary>01.02.2024: the same, but those who write points put the day first.</summary>
    Dotted,

    /// <summary>24-01-02: even the year could be at either end.</summary>
    Open,
}

/// <summary>A date, a time of day or both, as written: the order of the date's parts may be still unknown.</summary>
internal record struct Stamp
{
    public const int SecondsPerDay = 86_400;

    public DateForm Form { get; set; }

    public (int First, int Second, int Third) Parts { get; set; }

    /// <summary>Up to and including 24:00, or 25:00 for a time without a date.</summary>
    public int? SecondOfDay { get; set; }

    public int? OffsetSeconds { get; set; }

    /// <summary>The time was written finer than a second, which is all that is kept.</summary>
    public bool HasFraction { get; set; }

    public readonly bool HasDate => Form != DateForm.None;

    public readonly bool HasTime => SecondOfDay is not null;

    public readonly Stamp WithTimeOf(Stamp clock) =>
        this with { SecondOfDay = clock.SecondOfDay, OffsetSeconds = clock.OffsetSeconds, HasFraction = clock.HasFraction };
}
