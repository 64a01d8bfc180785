using System.Globalization;
using System.Text.Json;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Intervals;

namespace NetMeter.Collector.Fleet;

/// <summary>
/// Reads a collector's database, from any thread, and changes nothing. A page or a meter costs the same however large the fleet is.
/// Every member throws <see cref="InputException"/> while the database cannot be read.
/// </summary>
internal sealed class FleetReader(string location, TimeProvider? clock = null) : IDisposable
{
    /// <summary>More than a roster's slot plus the time between states, so no live meter shares a slot with a silent one.</summary>
    public static readonly TimeSpan SilentAfter = TimeSpan.FromMinutes(15);

    private const long RecentReads = 110;
    private const int RecentStatements = 24;
    private const string SelectReads = $"SELECT payload FROM messages m WHERE device = $1 AND topic = 'reads' AND NOT {Schema.IsVoid}";

    private static readonly string[] Outlook =
        ["utcOffsetMinutes", "dayStart", "nextPeriod", "nextPeriodAt", "nextPeriodOffsetMinutes", "cycle"];

    /// <summary>The parts of a listing, each along an index. $1 and $2 are the row before, and $3 is when silence begins.</summary>
    private static readonly string[] Parts =
    [
        "alerts > 0 AND (-alerts, device) > ($1, $2) {0} ORDER BY -alerts, device",
        $"alerts = 0 AND (heard_slot, device) > ($1, $2) AND heard_slot <= $3 / {Roster.SlotMs} AND heard_ms <= $3 {{0}} "
            + "ORDER BY heard_slot, device",

        // The sum keeps the planner on the primary key.
        "alerts + 0 = 0 AND device > $2 AND heard_ms > $3 {0} ORDER BY device",
    ];

    private readonly Lock _gate = new();
    private Database? _database;

    private long NowMs => (clock ?? TimeProvider.System).GetUtcNow().ToUnixTimeMilliseconds();

    private long SilentBeforeMs => NowMs - (long)SilentAfter.TotalMilliseconds;

    /// <summary>Meters with alerts, then silent ones, then the rest by id.</summary>
    /// <param name="search">Part of an id, in either case.</param>
    /// <param name="after">The <see cref="FleetPage.Next"/> of the page before.</param>
    /// <param name="take">How many at most.</param>
    public FleetPage List(string? search, string? after, int take)
    {
        (int firstPart, long rank, string device) = ParseCursor(after);
        search = search?.Trim().ToLowerInvariant() ?? "";
        if (search.Length > 0 && !Topics.IsDevice(search))
        {
            return new FleetPage([], null);
        }

        return Read(database =>
        {
            long silentBeforeMs = SilentBeforeMs;
            List<(int Part, MeterRow Row)> rows = [];
            for (int part = firstPart; part < Parts.Length && rows.Count <= take; part++)
            {
                string where = Parts[part].Replace("{0}", search.Length > 0 ? "AND lower(device) LIKE $5 ESCAPE '!'" : "");
                rows.AddRange(database.Query(
                    $"{MeterRow.Select} WHERE {where} LIMIT $4",
                    row => (part, new MeterRow(row)),
                    part == firstPart ? rank : long.MinValue, part == firstPart ? device : "", silentBeforeMs, take + 1L - rows.Count,
                    $"%{search.Replace("_", "!_")}%"));
            }

            return new FleetPage(
                [.. rows.Take(take).Select(found => found.Row.Summarize(database, silentBeforeMs))],
                rows.Count > take ? CursorOf(rows[take - 1].Part, rows[take - 1].Row) : null);
        });
    }

    /// <summary>This one does grow with the fleet.</summary>
    public (long Meters, long NeedingAttention) Counts() => Read(database => database.Query(
        "SELECT count(*), count(CASE WHEN alerts > 0 OR heard_ms <= $1 THEN 1 END) FROM meters",
        row => (row.GetInt64(0), row.GetInt64(1)),
        SilentBeforeMs)[0]);

    /// <summary>Every meter of which a message has verified.</summary>
    public List<string> Devices() =>
        Read(database => database.Query("SELECT device FROM meters WHERE epoch <> 0 ORDER BY device", row => row.GetString(0)));

    /// <summary>Null if there is no such meter.</summary>
    public MeterDetail? Meter(string id) => !Topics.IsDevice(id) ? null : Read(database =>
    {
        if (database.Query($"{MeterRow.Select} WHERE device = $1", row => new MeterRow(row), id) is not [MeterRow found])
        {
            return null;
        }

        MeterSummary summary = found.Summarize(database, SilentBeforeMs);
        List<string> reads = database.Query(
            $"{SelectReads} AND epoch = $2 ORDER BY seq DESC LIMIT $3",
            row => row.GetString(0),
            id, summary.Epoch, RecentReads);
        reads.Reverse();
        List<StoredStatement> statements = [.. StoredStatements.Of(database, id).Where(s => !s.IsVoid).TakeLast(RecentStatements)];
        List<string> fullState =
            database.Query("SELECT state FROM accounts WHERE device = $1 AND epoch = $2", row => row.GetString(0), id, summary.Epoch);
        return new MeterDetail(
            summary with { State = WithOutlook(summary.State, fullState.FirstOrDefault()) },
            reads,
            statements.ConvertAll(statement => statement.Payload),
            [.. statements.Select(statement => statement.Rec).OfType<string>()]);
    });

    /// <summary>The payloads of a meter's reads that end from one time to another, both included, in order of epoch and number.</summary>
    public List<string> Reads(string device, DateTimeOffset from, DateTimeOffset to) => Read(database => database.Query(
        $"{SelectReads} AND end_unix >= $2 AND end_unix <= $3 ORDER BY epoch, seq",
        row => row.GetString(0),
        device, from.ToUnixTimeSeconds(), to.ToUnixTimeSeconds()));

    /// <summary>The statements of one meter, or of all, by meter and then by time. Void ones are among them, marked.</summary>
    public IEnumerable<StoredStatement> Statements(string? device) =>
        (device is null ? Read(StoredStatements.Devices) : [device]).SelectMany(id => Read(database => StoredStatements.Of(database, id)));

    /// <summary>What was left in the database for one meter, or for all, oldest first.</summary>
    public List<QueuedCommand> Commands(string? device) => Read(database => database.Query(
        $"SELECT device, command, queued_ms, expires_ms, result, message FROM commands {(device is null ? "" : "WHERE device = $1")} "
            + "ORDER BY queued_ms, device, turn",
        row => new QueuedCommand(
            row.GetString(0),
            row.GetString(1).Split('\n')[0],
            DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(2)),
            DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(3)),
            row.GetString(4) == CommandQueue.Waiting && row.GetInt64(3) <= NowMs ? "expired" : row.GetString(4),
            row.GetString(5)),
        device ?? ""));

    public void Dispose()
    {
        lock (_gate)
        {
            _database?.Dispose();
            _database = null;
        }
    }

    /// <summary>Adds what only the first state after a read has.</summary>
    private static string? WithOutlook(string? state, string? fullState)
    {
        if (state is null || JsonMembers.Parse(state).Member("cycle").ValueKind != JsonValueKind.Undefined)
        {
            return state;
        }

        JsonElement full = JsonMembers.Parse(fullState);
        IEnumerable<string> members = Outlook.Where(name => full.Member(name).ValueKind != JsonValueKind.Undefined)
            .Select(name => $",\"{name}\":{full.Member(name).GetRawText()}");
        return $"{state.TrimEnd()[..^1]}{string.Concat(members)}}}";
    }

    private static string CursorOf(int part, MeterRow row) =>
        string.Create(CultureInfo.InvariantCulture, $"{part}.{(part == 0 ? -(long)row.Alerts : row.HeardMs / Roster.SlotMs)}.{row.Device}");

    private static (int Part, long Rank, string Device) ParseCursor(string? cursor) =>
        string.IsNullOrEmpty(cursor) ? (0, long.MinValue, "")
        : cursor.Split('.') is [("0" or "1" or "2") and string part, string number, string device]
            && long.TryParse(number, CultureInfo.InvariantCulture, out long rank) && Topics.IsDevice(device) ? (part[0] - '0', rank, device)
        : throw new InputException("that is not the start of a page; take it from the end of the page before");

    /// <summary>Runs any query. A connection that was open may have broken meanwhile, so a failure gets one more try.</summary>
    public T Read<T>(Func<Database, T> query)
    {
        lock (_gate)
        {
            while (true)
            {
                bool wasOpen = _database is not null;
                Database database = _database ??= Database.Open(location, create: false);
                try
                {
                    if (!wasOpen)
                    {
                        Migration.Preview(database);
                    }

                    return query(database);
                }
                catch (Exception e) when (e is not InputException && Database.IsFailure(e))
                {
                    Dispose();
                    if (!wasOpen)
                    {
                        throw new InputException($"{database.Name}: {e.Message}", e);
                    }
                }
            }
        }
    }
}
