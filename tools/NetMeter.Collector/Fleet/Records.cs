namespace NetMeter.Collector.Fleet;

/// <summary>Why a meter needs attention. The text can hold anything that a meter sent.</summary>
internal sealed record Problem(string Code, string Text);

/// <summary>A meter in a listing. Its epoch is 0 if none of its messages has verified. Its state is JSON, as published.</summary>
internal sealed record MeterSummary(string Id, long Epoch, DateTimeOffset? LastHeard, bool IsSilent, List<Problem> Problems, string? State)
{
    /// <summary>Numbered messages of this epoch that are overdue.</summary>
    public long Missing { get; init; }

    /// <summary>The epoch before this one, or 0.</summary>
    public long FormerEpoch { get; init; }
}

/// <summary><paramref name="Next"/> leads to the following page, and is null on the last.</summary>
internal sealed record FleetPage(List<MeterSummary> Meters, string? Next);

/// <summary>A meter's recent payloads, oldest first. Void statements are left out. Here the state also has the newest open cycle.</summary>
internal sealed record MeterDetail(MeterSummary Summary, List<string> Reads, List<string> Statements, List<string> Recs);

/// <summary>A command that was left in the database. Its text is the first line only.</summary>
internal sealed record QueuedCommand(
    string Device, string Command, DateTimeOffset Queued, DateTimeOffset Expires, string Result, string Message);

/// <summary>A statement and its REC statement as published, with any different ones that came under the same number.</summary>
internal sealed record StoredStatement(string Device, long Epoch, long Seq, string Payload, string? Rec, bool IsVoid, List<string> Others);
