using System.Data.Common;
using NetMeter.Collector.Protocol;

namespace NetMeter.Collector.Storage;

/// <summary>A copy of a waiting command that is to be sent now. The meter's clock is 0 if the command is to have no expiry.</summary>
internal sealed record DueCommand(string Device, long Epoch, long Id, string Command, long MeterUnixSeconds);

/// <summary>
/// Commands that wait for their meters, and go to each in turn. A command gets its id and its board, in a commit, before it is first
/// sent, and is repeated whenever the meter is heard until the answer or the meter's event log tells how it ended.
/// </summary>
internal static class CommandQueue
{
    public const string Waiting = "waiting";
    public const string Ok = "ok";
    private const string Logged = "the meter's event log has it";
    private const int MaxPerPass = 100;

    /// <summary>A meter that was heard this lately is tried at once.</summary>
    private const long OnlineMs = 2 * TimeSpan.MillisecondsPerMinute;

    private const string Insert = """
        INSERT INTO commands (device, turn, command, queued_ms, expires_ms, tried_ms)
        SELECT $1, COALESCE(MAX(turn), 0) + 1, $2, $3, $4, $5 FROM commands WHERE device = $1
        """;

    private static readonly string SelectDue = $"""
        SELECT device, turn, command, expires_ms, tried_ms, epoch, id, event_seq, forgotten, message, {AwaitsTakeOver("c")} FROM commands c
        WHERE result = 'waiting' AND (expires_ms <= $1 OR (
            tried_ms < (SELECT heard_ms FROM meters m WHERE m.device = c.device AND m.state <> '')
            AND NOT EXISTS (SELECT 1 FROM commands e
                WHERE e.result = 'waiting' AND e.device = c.device AND e.turn < c.turn AND NOT {AwaitsTakeOver("e")})))
        LIMIT $2
        """;

    private const string SelectMeter = """
        SELECT epoch, heard_ms, alerts, state, (SELECT MAX(id) FROM commands WHERE device = $1)
        FROM meters WHERE device = $1 AND state <> ''
        """;

    private const string Update = """
        UPDATE commands SET tried_ms = $3, epoch = $4, id = $5, event_seq = $6, forgotten = $7, result = $8, message = $9
        WHERE device = $1 AND turn = $2
        """;

    // The meter's word also replaces "expired" and "unknown". Its first answer says more than "already done", or than its log ($6).
    private const string NoteResult = """
        UPDATE commands SET result = $4, message = $5
        WHERE device = $1 AND epoch = $2 AND id = $3 AND (result NOT IN ('ok', 'refused') OR message = $6)
        """;

    private const string NoteObstacle =
        "UPDATE commands SET forgotten = $4, message = $5 WHERE device = $1 AND epoch = $2 AND id = $3 AND result = 'waiting'";

    public static void Add(Database database, IEnumerable<KeyValuePair<string, string>> commands, long nowMs, long expiresMs)
    {
        using DbTransaction transaction = database.Begin();
        database.LockSchema();
        database.ExecuteEach(Insert, commands.Select(each => new object?[] { each.Key, each.Value, nowMs, expiresMs, nowMs - OnlineMs }));
        transaction.Commit();
    }

    /// <summary>Withdraws a meter's waiting commands, and returns how many there were.</summary>
    public static int Cancel(Database database, string device) => database.Query(
        """
        UPDATE commands SET result = 'cancelled',
            message = CASE WHEN id = 0 THEN 'it was never sent' ELSE 'it was sent, and may have run' END
        WHERE device = $1 AND result = 'waiting' RETURNING turn
        """,
        _ => true,
        device).Count;

    public static void NoteAnswers(Database database, IEnumerable<Ack> acks)
    {
        ILookup<bool, Ack> byFinality = acks.Where(ack => ack.Id is not null).OrderBy(ack => ack.Device, StringComparer.Ordinal)
            .ToLookup(ack => !(ack.Missed || ack.IdIsForgotten || ack.FlashFailed));
        static object?[] Values(Ack ack, object result) => [ack.Device, ack.Epoch, ack.Id, result, ack.Text.Replace('\0', '?')];
        database.ExecuteEach(NoteResult, byFinality[true].Select(object?[] (ack) => [.. Values(ack, ack.Ok ? Ok : "refused"), Logged]));
        database.ExecuteEach(NoteObstacle, byFinality[false].Select(ack => Values(ack, ack.IdIsForgotten ? 1L : 0L)));
    }

    public static void NoteDone(Database database, IEnumerable<(string Device, long Epoch, long Id)> logged) => database.ExecuteEach(
        NoteResult, logged.Select(done => new object?[] { done.Device, done.Epoch, done.Id, Ok, Logged, Logged }));

    /// <summary>What to send now. It is on record as sent; a copy that is then not sent is repeated like a lost one.</summary>
    public static List<DueCommand> Pass(Database database, long nowMs)
    {
        using DbTransaction transaction = database.Begin();
        List<Entry> entries = database.Query($"{SelectDue} {database.ClaimRows}", row => new Entry(row), nowMs, (long)MaxPerPass);
        List<DueCommand> due = [.. entries.Select(entry => Decide(database, entry, nowMs)).OfType<DueCommand>()];
        database.ExecuteEach(Update, entries.Select(entry => entry.Values()));
        transaction.Commit();
        return due;
    }

    private static DueCommand? Decide(Database database, Entry entry, long nowMs)
    {
        if (entry.ExpiresMs <= nowMs)
        {
            return entry.Note("expired", entry.Id == 0 ? "it was never sent" : "it was sent and not answered, and may have run");
        }

        if (database.Query(
            SelectMeter,
            row => (MessageReader.StoredState(entry.Device, row.GetInt64(0), row.GetString(3)),
                row.GetInt64(1), (Alerts)row.GetInt64(2), row.GetInt64(4)),
            entry.Device) is not [var (state, heardMs, alerts, lastId)])
        {
            return null;
        }

        entry.TriedMs = heardMs;

        // Copies of one board share their epoch. The meter's own suspicion is not enough, since a bad network can raise it for good.
        if (alerts.HasFlag(Alerts.Twins) || (state.SharesId && alerts.HasFlag(Alerts.Conflict)))
        {
            return entry.Note(Waiting, "held while two boards have this id");
        }

        if (entry.IsHeld)
        {
            return entry.Note(Waiting, "held until the new board has had take-over, or its changed epoch is dismissed");
        }

        if (entry.Id != 0 && entry.Epoch != state.Epoch)
        {
            return entry.Note("unknown", "the board that it was sent to was replaced before it answered");
        }

        // A meter remembers only its last ids, but it logs each command that it runs. A whole log without this one shows that it never ran.
        if (entry.IsForgotten && Exists(database, "lost", "to_seq > $3", entry.Device, entry.Epoch, entry.EventSeq))
        {
            return entry.Note("unknown", "the answer was lost, and so was that part of the meter's event log");
        }

        long sentEvents = state.SentSeq[Array.IndexOf(Topics.Streams, Topics.Events)];
        if (entry.IsForgotten
            && (state.Backlog > 0 || !Exists(database, "streams", "complete_seq >= $3", entry.Device, entry.Epoch, sentEvents)))
        {
            return null;
        }

        if (entry.Id == 0 || entry.IsForgotten)
        {
            entry.Id = Math.Max(CommandPayload.IdAt(nowMs), lastId + CommandPayload.Lanes);
            (entry.Epoch, entry.EventSeq, entry.IsForgotten) = (state.Epoch, sentEvents, false);
            entry.Note(Waiting, "sent, and not answered yet");
        }

        long clock = state.KnowsExpiry && state.TimeUnixSeconds > 0 ? state.TimeUnixSeconds + (Math.Max(0, nowMs - heardMs) / 1000) : 0;
        return new DueCommand(entry.Device, entry.Epoch, entry.Id, entry.Command, clock);
    }

    /// <summary>
    /// A condition on a row of commands: it would run on a replacement's blank account, and a take-over would then undo it. The take-over
    /// itself goes ahead, as do the time and the dated tariffs that the new board is sent for it.
    /// </summary>
    private static string AwaitsTakeOver(string row) => $"""
        ({row}.id = 0 AND lower({row}.command) NOT LIKE 'take-over%' AND EXISTS (
            SELECT 1 FROM meters b JOIN accounts a ON a.device = b.device AND a.epoch <> b.epoch
            WHERE b.device = {row}.device AND (b.alerts & {Alerts.EpochChanged:D}) <> 0 AND NOT ({row}.queued_ms >= b.changed_ms
                AND (lower({row}.command) LIKE 'time %' OR lower({row}.command) LIKE 'tariff load %'))))
        """;

    private static bool Exists(Database database, string table, string condition, params object?[] values) => database.Query(
        $"SELECT 1 FROM {table} WHERE device = $1 AND epoch = $2 AND stream = 'events' AND {condition}", _ => true, values).Count > 0;

    /// <summary>A row of the commands table.</summary>
    private sealed class Entry(DbDataReader row)
    {
        private readonly long _turn = row.GetInt64(1);
        private string _result = Waiting;
        private string _message = row.GetString(9);

        public string Device { get; } = row.GetString(0);

        public string Command { get; } = row.GetString(2);

        public long ExpiresMs { get; } = row.GetInt64(3);

        /// <summary>The next try is when the meter is heard after this.</summary>
        public long TriedMs { get; set; } = row.GetInt64(4);

        public long Epoch { get; set; } = row.GetInt64(5);

        /// <summary>0 until it is first sent.</summary>
        public long Id { get; set; } = row.GetInt64(6);

        /// <summary>If it ran, the event that says so comes after this one.</summary>
        public long EventSeq { get; set; } = row.GetInt64(7);

        public bool IsForgotten { get; set; } = row.GetInt64(8) != 0;

        public bool IsHeld { get; } = row.GetBoolean(10);

        public DueCommand? Note(string result, string message)
        {
            (_result, _message) = (result, message);
            return null;
        }

        public object?[] Values() => [Device, _turn, TriedMs, Epoch, Id, EventSeq, IsForgotten ? 1L : 0L, _result, _message];
    }
}
