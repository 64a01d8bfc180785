using System.Collections.Immutable;

namespace NetMeter.Collector.Collecting;

/// <summary>What a collector has done since it started.</summary>
public sealed record Tally
{
    /// <summary>Reads, statements, REC statements and events that were new.</summary>
    public long Stored { get; init; }

    /// <summary>Those that were stored already.</summary>
    public long Duplicates { get; init; }

    public long ResendRequests { get; init; }

    /// <summary>Counts by cause.</summary>
    public ImmutableSortedDictionary<string, long> Rejected { get; init; } = ImmutableSortedDictionary<string, long>.Empty;

    public override string ToString()
    {
        string causes = Rejected.IsEmpty ? "" : $" ({string.Join(", ", Rejected.Select(cause => $"{cause.Key}: {cause.Value}"))})";
        return $"stored {Stored}, duplicates {Duplicates}, resend requests {ResendRequests}, rejected {Rejected.Values.Sum()}{causes}";
    }
}
