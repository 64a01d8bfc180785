using System.Data.Common;
using NetMeter.Collector.Protocol;

namespace NetMeter.Collector.Storage;

internal sealed record Resend(string Device, long Epoch, string Stream, long FromSeq, long ToSeq, long Attempt)
{
    public string Command => $"resend {Stream} {FromSeq} {ToSeq}";
}

/// <summary>
/// Decides what to ask for again. All that it knows is in the database, so it survives a restart and collectors share it. A stream
/// with a gap rests until its meter is heard from in that epoch: one that is offline or was wiped is not asked again.
/// </summary>
/// <param name="waitMs">How long a message may be overdue before it is asked for.</param>
internal sealed class GapFinder(long waitMs)
{
    public const int MaxResendsPerPass = 25;
    private const int MaxStreamsPerPass = 250;
    private const int MaxScanned = 5000;
    private const long MaxRetryMs = 6 * TimeSpan.MillisecondsPerHour;

    /// <summary>Each command costs the meter a write to flash, so gaps this close together are asked for as one.</summary>
    private const long MaxBridged = 32;

    private const string Select =
        "SELECT device, epoch, stream, complete_seq, newest_seq, overdue_seq, awaited_seq, asked_to_seq, attempts, retry_ms FROM streams";

    private const string SelectDue = $"{Select} WHERE due_ms <= $1 ORDER BY due_ms LIMIT $2";
    private const string SelectOpen = $"{Select} WHERE complete_seq < newest_seq";

    private const string SelectHeld = """
        SELECT seq FROM messages m WHERE device = $1 AND epoch = $2 AND topic = $3 AND seq > $4 AND seq <= $5
            AND (has_rec = 0
                OR EXISTS (SELECT 1 FROM messages r WHERE r.device = $1 AND r.epoch = $2 AND r.topic = 'rec' AND r.seq = m.seq))
        ORDER BY seq LIMIT $6
        """;

    private const string SelectLost = "SELECT from_seq, to_seq FROM lost WHERE device = $1 AND epoch = $2 AND stream = $3 AND to_seq > $4";

    private const string Update = """
        UPDATE streams SET complete_seq = $4, overdue_seq = newest_seq, awaited_seq = $5,
            asked_to_seq = $6, attempts = $7, retry_ms = $8, due_ms = $9
        WHERE device = $1 AND epoch = $2 AND stream = $3
        """;

    /// <summary>
    /// Looks at the streams that are due. The requests are on record as made; one that is then not sent is retried like a lost one.
    /// </summary>
    public List<Resend> Pass(Database database, long nowMs)
    {
        using DbTransaction transaction = database.Begin();
        List<Resend> resends = [];
        List<object?[]> updates = [];
        List<(string, long, Alerts, bool)> alerts = [];
        List<Progress> due = database.Query($"{SelectDue} {database.ClaimRows}", row => new Progress(row), nowMs, (long)MaxStreamsPerPass);
        foreach (Progress stream in due.TakeWhile(_ => resends.Count < MaxResendsPerPass))
        {
            List<(long FromSeq, long ToSeq)> gaps = Scan(database, stream);
            alerts.Add((stream.Device, stream.Epoch, stream.Alert, gaps.Count > 0));
            if (Decide(stream, gaps, nowMs) is Resend resend)
            {
                resends.Add(resend);
            }

            updates.Add(stream.Values());
        }

        database.ExecuteEach(Update, updates);
        Roster.Set(database, alerts);
        transaction.Commit();
        return resends;
    }

    /// <summary>What is overdue of one board's streams.</summary>
    public static IEnumerable<(string Stream, long FromSeq, long ToSeq)> GapsOf(Database database, string device, long epoch) =>
        database.Query($"{SelectOpen} AND device = $1 AND epoch = $2 ORDER BY stream", row => new Progress(row), device, epoch)
            .SelectMany(stream => Scan(database, stream).Select(gap => (stream.Stream, gap.FromSeq, gap.ToSeq)));

    /// <summary>Raises the alerts that the passes of an older collector did not.</summary>
    public static void FlagOpenGaps(Database database) => Roster.Set(
        database,
        [.. database.Query(SelectOpen, row => new Progress(row)).Select(s => (s.Device, s.Epoch, s.Alert, Scan(database, s).Count > 0))]);

    /// <summary>Finds the overdue gaps, and moves the stream's complete part up to the first.</summary>
    private static List<(long FromSeq, long ToSeq)> Scan(Database database, Progress s)
    {
        List<(long FromSeq, long ToSeq)> held = database.Query(
            SelectHeld,
            row => (row.GetInt64(0), row.GetInt64(0)),
            s.Device, s.Epoch, s.Stream, s.CompleteSeq, s.OverdueSeq, (long)MaxScanned);
        long endSeq = held.Count == MaxScanned ? held[^1].ToSeq : s.OverdueSeq;
        held.AddRange(database.Query(SelectLost, row => (row.GetInt64(0), row.GetInt64(1)), s.Device, s.Epoch, s.Stream, s.CompleteSeq));
        held.Add((endSeq + 1, endSeq));

        List<(long FromSeq, long ToSeq)> gaps = [];
        long reachedSeq = s.CompleteSeq;
        foreach ((long fromSeq, long toSeq) in held.Where(range => range.FromSeq <= endSeq + 1).Order())
        {
            if (fromSeq > reachedSeq + 1)
            {
                gaps.Add((reachedSeq + 1, fromSeq - 1));
            }

            reachedSeq = Math.Max(reachedSeq, toSeq);
        }

        s.CompleteSeq = gaps.Count > 0 ? gaps[0].FromSeq - 1 : reachedSeq;
        return gaps;
    }

    private static long EndOfCluster(List<(long FromSeq, long ToSeq)> gaps) =>
        gaps.Aggregate(gaps[0].ToSeq, (endSeq, gap) => gap.FromSeq - endSeq <= MaxBridged + 1 ? gap.ToSeq : endSeq);

    private Resend? Decide(Progress s, List<(long FromSeq, long ToSeq)> gaps, long nowMs)
    {
        if (gaps.Count == 0)
        {
            s.DueMs = s.CompleteSeq < s.NewestSeq ? nowMs + waitMs : null;
            return null;
        }

        long firstSeq = gaps[0].FromSeq;
        bool isNew = firstSeq > s.AskedToSeq;
        if (!isNew && firstSeq > s.AwaitedSeq)
        {
            // The meter is still working through the last request.
            s.Attempts = 1;
            s.RetryMs = nowMs + RetryAfterMs(s.Attempts);
        }

        s.AwaitedSeq = firstSeq;
        if (!isNew && nowMs < s.RetryMs)
        {
            return null;
        }

        // A retry takes in every gap, so that one that never fills does not hold the later ones up.
        s.AskedToSeq = isNew ? EndOfCluster(gaps) : gaps[^1].ToSeq;
        s.Attempts = isNew ? 1 : s.Attempts + 1;
        s.RetryMs = nowMs + RetryAfterMs(s.Attempts);
        return new Resend(s.Device, s.Epoch, s.Stream, firstSeq, s.AskedToSeq, s.Attempts);
    }

    private long RetryAfterMs(long attempts) => Math.Min(MaxRetryMs, waitMs << (int)Math.Min(attempts, 30));

    /// <summary>A row of the streams table.</summary>
    private sealed class Progress(DbDataReader row)
    {
        public string Device { get; } = row.GetString(0);

        public long Epoch { get; } = row.GetInt64(1);

        public string Stream { get; } = row.GetString(2);

        public Alerts Alert => (Alerts)(1L << Array.IndexOf(Topics.Streams, Stream));

        /// <summary>All up to here is stored, or known to be lost.</summary>
        public long CompleteSeq { get; set; } = row.GetInt64(3);

        public long NewestSeq { get; } = row.GetInt64(4);

        /// <summary>The newest when the wait began. Anything later may still be on its way through another collector.</summary>
        public long OverdueSeq { get; } = row.GetInt64(5);

        /// <summary>The first that was missing at the last look.</summary>
        public long AwaitedSeq { get; set; } = row.GetInt64(6);

        public long AskedToSeq { get; set; } = row.GetInt64(7);

        public long Attempts { get; set; } = row.GetInt64(8);

        public long RetryMs { get; set; } = row.GetInt64(9);

        /// <summary>The next look; null for when the meter is next heard from.</summary>
        public long? DueMs { get; set; }

        public object?[] Values() => [Device, Epoch, Stream, CompleteSeq, AwaitedSeq, AskedToSeq, Attempts, RetryMs, DueMs];
    }
}
