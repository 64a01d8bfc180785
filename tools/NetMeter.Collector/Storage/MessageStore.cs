using System.Data.Common;
using NetMeter.Collector.Protocol;

namespace NetMeter.Collector.Storage;

/// <summary>
/// Stores messages, each once, and in the same commit notes how far each stream is complete and whether to look for gaps.
/// </summary>
internal static class MessageStore
{
    /// <summary>As the start of a run: it tells only that its last number exists.</summary>
    private const long NoneHeld = long.MaxValue;

    private const string InsertMessage = "INSERT INTO messages VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) ON CONFLICT DO NOTHING";
    private const string InsertLost = "INSERT INTO lost VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING";

    // $4 to $5 is a run of numbers. One that joins on to what is complete and reaches the newest leaves nothing to look for.
    private const string NoteRun = """
        INSERT INTO streams AS s (device, epoch, stream, complete_seq, newest_seq, overdue_seq, due_ms)
        VALUES ($1, $2, $3, CASE WHEN $4 = 1 THEN $5 ELSE 0 END, $5, $5, CASE WHEN $4 = 1 THEN NULL ELSE $6 END)
        ON CONFLICT (device, epoch, stream) DO UPDATE SET
            complete_seq = CASE WHEN $4 <= s.complete_seq + 1 THEN GREATEST(s.complete_seq, $5) ELSE s.complete_seq END,
            newest_seq = GREATEST(s.newest_seq, $5),
            overdue_seq = CASE WHEN s.due_ms IS NULL OR s.due_ms = $6 THEN GREATEST(s.newest_seq, $5) ELSE s.overdue_seq END,
            due_ms = CASE WHEN $4 <= s.complete_seq + 1 AND $5 >= s.newest_seq THEN NULL ELSE COALESCE(s.due_ms, $6) END
        WHERE GREATEST(s.newest_seq, $5) > s.complete_seq
        """;

    private static readonly Comparer<Numbered> WithinMeter = Comparer<Numbered>.Create(static (a, b) =>
        a.Epoch != b.Epoch ? a.Epoch.CompareTo(b.Epoch) : a.Topic != b.Topic ? string.CompareOrdinal(a.Topic, b.Topic) : a.Seq.CompareTo(
            b.Seq));

    /// <summary>
    /// Returns how many numbered messages were new. A stream that is left with a gap falls due at <paramref name="dueMs"/>.
    /// </summary>
    public static int Store(Database database, IReadOnlyCollection<Message> messages, long dueMs)
    {
        // Every collector takes its locks in the same order, so that none can deadlock with another.
        List<Numbered> numbered = InOrder(messages.OfType<Numbered>());
        List<Run> lost = [.. messages.OfType<LostRange>().Select(RunOf)];
        lost.Sort(static (a, b) => a.Order(b));
        List<Run> runs = [.. Join(numbered.Select(RunOf)), .. lost, .. messages.OfType<MeterState>().SelectMany(RunsOf)];
        runs.Sort(static (a, b) => a.Order(b));
        if (runs.Count == 0)
        {
            return 0;
        }

        using DbTransaction transaction = database.Begin();
        int added = database.ExecuteEach(InsertMessage, numbered.Select(ValuesOf));
        database.ExecuteEach(InsertLost, lost.Select(run => new object?[] { run.Device, run.Epoch, run.Stream, run.FromSeq, run.ToSeq }));
        database.ExecuteEach(
            NoteRun, runs.Select(run => new object?[] { run.Device, run.Epoch, run.Stream, run.FromSeq, run.ToSeq, dueMs }));
        transaction.Commit();
        return added;
    }

    /// <summary>Grouping first leaves only a few messages to sort for each meter. Of two with one number, the first stays first.</summary>
    private static List<Numbered> InOrder(IEnumerable<Numbered> messages) => [.. messages
        .GroupBy(message => message.Device)
        .OrderBy(meter => meter.Key, StringComparer.Ordinal)
        .SelectMany(meter => meter.Order(WithinMeter))];

    private static object?[] ValuesOf(Numbered m) =>
    [
        m.Device, m.Epoch, m.Topic, m.Seq,
        m.Totals?.EndUnixSeconds, m.Totals?.DeliveredWh, m.Totals?.ReceivedWh, m.Totals?.ProductionWh,
        m.HasRec ? 1L : 0L, m.Payload,
    ];

    /// <summary>A statement and its REC statement count only together, which the gap finder checks.</summary>
    private static Run RunOf(Numbered m) => m.HasRec || m.Topic == Topics.Rec
        ? new Run(m.Device, m.Epoch, Topics.Statements, NoneHeld, m.Seq)
        : new Run(m.Device, m.Epoch, m.Topic, m.Seq, m.Seq);

    private static Run RunOf(LostRange lost) => new(lost.Device, lost.Epoch, lost.Stream, lost.FromSeq, lost.ToSeq);

    private static IEnumerable<Run> RunsOf(MeterState state) =>
        Topics.Streams.Zip(state.SentSeq, (stream, seq) => new Run(state.Device, state.Epoch, stream, NoneHeld, seq)).Where(
            run => run.ToSeq > 0);

    private static List<Run> Join(IEnumerable<Run> runs)
    {
        List<Run> joined = [];
        foreach (Run run in runs)
        {
            if (joined is [.., Run last] && last.OrderOfStream(run) == 0 && run.FromSeq >= last.FromSeq && run.FromSeq <= last.ToSeq + 1)
            {
                joined[^1] = last with { ToSeq = Math.Max(last.ToSeq, run.ToSeq) };
            }
            else
            {
                joined.Add(run);
            }
        }

        return joined;
    }

    private readonly record struct Run(string Device, long Epoch, string Stream, long FromSeq, long ToSeq)
    {
        public int OrderOfStream(Run other)
        {
            int order = string.CompareOrdinal(Device, other.Device);
            order = order != 0 ? order : Epoch.CompareTo(other.Epoch);
            return order != 0 ? order : string.CompareOrdinal(Stream, other.Stream);
        }

        public int Order(Run other)
        {
            int order = OrderOfStream(other);
            order = order != 0 ? order : FromSeq.CompareTo(other.FromSeq);
            return order != 0 ? order : ToSeq.CompareTo(other.ToSeq);
        }
    }
}
