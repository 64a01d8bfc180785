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

    private const int MaxSettled = 1 << 20;

    private const string InsertMessage = "INSERT INTO messages VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) ON CONFLICT DO NOTHING";
    private const string InsertLost = "INSERT INTO lost VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING";
    private const string InsertVoid = "INSERT INTO voids VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING";

    // $4 to $5 is a run of numbers. One that joins on to a stream without gaps leaves nothing to look for.
    private const string NoteRun = """
        INSERT INTO streams AS s (device, epoch, stream, complete_seq, newest_seq, overdue_seq, due_ms)
        VALUES ($1, $2, $3, CASE WHEN $4 = 1 THEN $5 ELSE 0 END, $5, $5, CASE WHEN $4 = 1 THEN NULL ELSE $6 END)
        ON CONFLICT (device, epoch, stream) DO UPDATE SET
            complete_seq = CASE WHEN $4 <= s.complete_seq + 1 THEN GREATEST(s.complete_seq, $5) ELSE s.complete_seq END,
            newest_seq = GREATEST(s.newest_seq, $5),
            overdue_seq = CASE WHEN s.due_ms IS NULL OR s.due_ms = $6 THEN GREATEST(s.newest_seq, $5) ELSE s.overdue_seq END,
            due_ms = CASE WHEN $4 <= s.complete_seq + 1 AND s.complete_seq >= s.newest_seq THEN NULL ELSE COALESCE(s.due_ms, $6) END
        WHERE GREATEST(s.newest_seq, $5) > s.complete_seq
        """;

    private static readonly Comparer<Numbered> WithinMeter = Comparer<Numbered>.Create(static (a, b) =>
        a.Epoch != b.Epoch ? a.Epoch.CompareTo(b.Epoch) : a.Topic != b.Topic ? string.CompareOrdinal(a.Topic, b.Topic) : a.Seq.CompareTo(
            b.Seq));

    /// <summary>
    /// Returns how many numbered messages were new. A stream that is left with a gap falls due at <paramref name="dueMs"/>.
    /// </summary>
    public static int Store(Database database, IReadOnlyCollection<Message> messages, long dueMs, List<Sighting>? sightings = null)
    {
        // Every collector takes its locks in the same order, so that none can deadlock with another.
        List<Numbered> numbered = InOrder(messages.OfType<Numbered>());
        List<Run> lost = [.. messages.OfType<LostRange>().Select(RunOf)];
        lost.Sort(static (a, b) => a.Order(b));
        IEnumerable<Run> claimed =
            messages.OfType<MeterState>().SelectMany(RunsOf).Where(run => !database.Settled.Contains(run)).Distinct();
        List<Run> runs = [.. Join(numbered.Select(RunOf)), .. lost, .. claimed];

        // A board that takes an account over goes on with its numbers. The earlier statements are the former board's, and no gap.
        runs.AddRange(numbered.Where(m => m.Event is { Code: LoggedEvent.AccountTakenOver, After: > 0 and <= int.MaxValue })
            .Select(m => new Run(m.Device, m.Epoch, Topics.Statements, 1, m.Event!.After)));
        runs.Sort(static (a, b) => a.Order(b));
        if (runs.Count == 0 && sightings is not { Count: > 0 } && !messages.OfType<Ack>().Any())
        {
            return 0;
        }

        using DbTransaction transaction = database.Begin();
        List<int> repeated = database.ExecuteEach(InsertMessage, numbered.Select(ValuesOf));
        List<Numbered> conflicts = Conflicts.Keep(database, repeated.Select(position => numbered[position]));
        database.ExecuteEach(InsertLost, lost.Select(run => new object?[] { run.Device, run.Epoch, run.Stream, run.FromSeq, run.ToSeq }));
        List<int> settled = database.ExecuteEach(
            NoteRun, runs.Select(run => new object?[] { run.Device, run.Epoch, run.Stream, run.FromSeq, run.ToSeq, dueMs }));
        Roster.Note(database, sightings ?? []);
        Roster.KeepAccounts(database, messages.OfType<MeterState>());
        Roster.Set(database, conflicts.Select(m => (m.Device, m.Epoch, Alerts.Conflict, true)).Distinct());
        CommandQueue.NoteAnswers(database, messages.OfType<Ack>());
        ActOnEvents(database, [.. numbered.Where(m => m.Event is not null).Select(m => (m.Device, m.Epoch, m.Event!))]);
        transaction.Commit();
        if (database.Settled.Count > MaxSettled)
        {
            database.Settled.Clear();
        }

        database.Settled.UnionWith(settled.Select(position => runs[position]).Where(run => run.FromSeq == NoneHeld));
        return numbered.Count - repeated.Count;
    }

    public static void MarkVoid(Database database, IEnumerable<(string Device, long Epoch, LoggedEvent Event)> events) =>
        database.ExecuteEach(InsertVoid, events.Where(e => e.Event.VoidStream is not null)
            .Select(e => new object?[] { e.Device, e.Epoch, e.Event.VoidStream, e.Event.Before, e.Event.After }));

    private static void ActOnEvents(Database database, List<(string Device, long Epoch, LoggedEvent Event)> events)
    {
        MarkVoid(database, events);
        CommandQueue.NoteDone(
            database, events.Where(e => e.Event.Code == LoggedEvent.CommandDone).Select(e => (e.Device, e.Epoch, e.Event.After)));
        Roster.Set(
            database,
            events.Where(e => e.Event.Code == LoggedEvent.AccountTakenOver).Select(e => (e.Device, e.Epoch, Alerts.EpochChanged, false)));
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

    public readonly record struct Run(string Device, long Epoch, string Stream, long FromSeq, long ToSeq)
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
