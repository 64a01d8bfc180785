using NetMeter.Collector.Protocol;

namespace NetMeter.Collector.Storage;

/// <summary>A sign of life. With epoch 0 it could not be verified, for the cause in <see cref="Rejection"/>.</summary>
internal sealed record Sighting(string Device, long Epoch, long HeardMs)
{
    public MeterState? State { get; init; }

    public string Rejection { get; init; } = "";
}

/// <summary>Keeps the table of meters: each one's latest state, when it was last heard, and why it needs attention.</summary>
internal sealed class Roster
{
    /// <summary>Only the slot in which a meter was heard is indexed, so that most states change no index.</summary>
    public const long SlotMs = 10 * TimeSpan.MillisecondsPerMinute;

    /// <summary>Anyone who can publish can invent ids.</summary>
    private const int MaxRejectionsPerSlot = 5000;

    private const long TwinsLastMs = TimeSpan.MillisecondsPerHour;

    // An epoch that comes back after another has followed it is a second board. A retained state counts only if it is news.
    private static readonly string NoteVerified = $"""
        INSERT INTO meters AS m (device, epoch, heard_ms, heard_slot, state, time_unix, alerts)
        VALUES ($1, $2, $3, $3 / {SlotMs}, $4, $5, $6)
        ON CONFLICT (device) DO UPDATE SET
            epoch = $2, heard_ms = GREATEST(m.heard_ms, $3), heard_slot = GREATEST(m.heard_ms, $3) / {SlotMs},
            state = CASE WHEN m.epoch = $2 AND $4 = '' THEN m.state ELSE $4 END,
            time_unix = CASE WHEN m.epoch = $2 AND $4 = '' THEN m.time_unix ELSE $5 END,
            former_epoch = CASE WHEN m.epoch = $2 THEN m.former_epoch ELSE m.epoch END,
            former_state = CASE WHEN m.epoch = $2 THEN m.former_state ELSE m.state END,
            changed_ms = CASE WHEN m.epoch = $2 THEN m.changed_ms ELSE $3 END,
            alerts = $6 | CASE
                WHEN m.epoch = 0 THEN 0
                WHEN m.former_epoch = $2 THEN (m.alerts & {Alerts.Conflict | Alerts.EpochChanged:D}) | {Alerts.Twins:D}
                WHEN m.epoch <> $2 THEN (m.alerts & {Alerts.Conflict | Alerts.Twins:D}) | {Alerts.EpochChanged:D}
                WHEN m.changed_ms < $3 - {TwinsLastMs} THEN m.alerts & $7 & {~Alerts.Twins:D}
                ELSE m.alerts & $7 END
        WHERE $8 = 0 OR $5 > m.time_unix
        """;

    private static readonly string NoteRejected = $"""
        INSERT INTO meters AS m (device, epoch, heard_ms, heard_slot, alerts, rejection) VALUES ($1, 0, 0, 0, {Alerts.Rejected:D}, $2)
        ON CONFLICT (device) DO UPDATE SET alerts = m.alerts | {Alerts.Rejected:D}, rejection = $2
        """;

    private const string KeepAccount = "INSERT INTO accounts VALUES ($1, $2, $3) ON CONFLICT (device, epoch) DO UPDATE SET state = $3";

    private const string SetAlerts =
        "UPDATE meters SET alerts = (alerts - (alerts & $3)) | $4 WHERE device = $1 AND epoch = $2 AND (alerts & $3) <> $4";

    /// <summary>The epoch last noted of each meter in this slot. Its states keep its row current, so its other messages need not.</summary>
    private readonly Dictionary<string, long> _noted = [];

    private long _slot;
    private int _rejections;

    /// <summary>Takes sightings in order of meter, and of time within each.</summary>
    public static void Note(Database database, IReadOnlyList<Sighting> sightings)
    {
        database.ExecuteEach(NoteVerified, sightings.Where(s => s.Epoch != 0).Select(s => new object?[]
        {
            s.Device, s.Epoch, s.HeardMs, s.State is null ? "" : s.State.Payload, s.State?.TimeUnixSeconds ?? 0,
            (long)(s.State is { IsTroubled: true } ? Alerts.Troubled : Alerts.None),
            (long)~(s.State is null ? Alerts.Rejected : Alerts.Rejected | Alerts.Troubled),
            s.State is { Retained: true } ? 1L : 0L,
        }));
        database.ExecuteEach(NoteRejected, sightings.Where(s => s.Epoch == 0).Select(s => new object?[] { s.Device, s.Rejection }));
    }

    /// <summary>Keeps the newest full state of each board, also once another board has its id.</summary>
    public static void KeepAccounts(Database database, IEnumerable<MeterState> states) => database.ExecuteEach(
        KeepAccount,
        states.Where(state => state.IsFull).Reverse().DistinctBy(state => (state.Device, state.Epoch))
            .OrderBy(state => state.Device, StringComparer.Ordinal).ThenBy(state => state.Epoch)
            .Select(state => new object?[] { state.Device, state.Epoch, state.Payload }));

    /// <summary>Raises or lowers an alert of meters, where that epoch is still theirs.</summary>
    public static void Set(Database database, IEnumerable<(string Device, long Epoch, Alerts Alert, bool Raised)> changes) =>
        database.ExecuteEach(SetAlerts, changes.OrderBy(change => change.Device, StringComparer.Ordinal).Select(change =>
            new object?[] { change.Device, change.Epoch, (long)change.Alert, change.Raised ? (long)change.Alert : 0L }));

    /// <summary>What a batch of messages tells of their meters, ready for <see cref="Note"/>.</summary>
    public List<Sighting> Sightings(IEnumerable<Message> messages, long nowMs)
    {
        if (nowMs / SlotMs != _slot)
        {
            (_slot, _rejections) = (nowMs / SlotMs, 0);
            _noted.Clear();
        }

        Dictionary<string, List<Sighting>> meters = [];
        foreach (Message message in messages)
        {
            if (SightingOf(message, nowMs) is Sighting sighting)
            {
                _noted[sighting.Device] = sighting.Epoch;
                List<Sighting> earlier = meters.GetValueOrDefault(sighting.Device) ?? (meters[sighting.Device] = []);
                if (earlier is [.., Sighting last]
                    && (last.Epoch == 0 || (last.Epoch == sighting.Epoch && sighting.State is { Retained: false })))
                {
                    earlier.RemoveAt(earlier.Count - 1);
                }

                earlier.Add(sighting);
            }
        }

        return [.. meters.OrderBy(meter => meter.Key, StringComparer.Ordinal).SelectMany(meter => meter.Value)];
    }

    private Sighting? SightingOf(Message message, long nowMs) => message switch
    {
        MeterState state => new(state.Device, state.Epoch, state.Retained ? Math.Min(nowMs, 1000 * state.TimeUnixSeconds) : nowMs)
        {
            State = state,
        },
        Numbered numbered when IsNews(numbered.Device, numbered.Epoch) => new(numbered.Device, numbered.Epoch, nowMs),
        Rejected { Cause: Rejection.Forged or Rejection.Unsigned or Rejection.UnknownMeter } rejected
            when Topics.Parse(rejected.Topic) is (string device, _) && IsNews(device, 0) && ++_rejections <= MaxRejectionsPerSlot =>
            new(device, 0, nowMs) { Rejection = Rejected.Name(rejected.Cause) },
        _ => null,
    };

    private bool IsNews(string device, long epoch) => !_noted.TryGetValue(device, out long noted) || noted != epoch;
}
