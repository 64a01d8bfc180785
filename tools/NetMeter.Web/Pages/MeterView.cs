using NetMeter.Web.Published;

namespace NetMeter.Web.Pages;

/// <summary>A fault or a problem, and what to do about it.</summary>
internal sealed record Notice(string Code, string Text)
{
    /// <summary>Every new board reports a new epoch.</summary>
    public bool NeedsAttention => Code != "new-epoch";
}

/// <summary>All that one meter's page shows, whether it came from the firmware in this process or from a database.</summary>
/// <param name="Id">The meter's.</param>
/// <param name="State">The newest.</param>
/// <param name="Reads">The newest day's at least, oldest first.</param>
/// <param name="Statements">Oldest first. The last may be the open cycle's.</param>
internal sealed record MeterView(
    string Id, PublishedState State, IReadOnlyList<QuarterRead> Reads, IReadOnlyList<PublishedStatement> Statements)
{
    /// <summary>What the head-end has found, beside the faults in the state.</summary>
    public IReadOnlyList<Notice> Problems { get; init; } = [];

    /// <summary>Null for the firmware in this process.</summary>
    public TimeSpan? SinceHeard { get; init; }

    /// <summary>The state is too old to pass for the present.</summary>
    public bool IsSilent { get; init; }

    /// <summary>The registers at the last poll. A head-end knows them only to the last read.</summary>
    public Registers? Polled { get; init; }
}
