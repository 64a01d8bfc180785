using System.CommandLine;
using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using NetMeter.Collector.Collecting;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;
using NetMeter.Core.Ports;
using NetMeter.Testing;
using NetMeter.Web;
using Npgsql;

namespace NetMeter.Benchmarks;

/// <summary>
/// Whether the head-end stays as quick on a large PostgreSQL database as on a small one. The two take turns, sample by sample, so that
/// other load falls on both alike. Each row is a real payload, and lies where a quarter-hour's arrival would have put it.
/// </summary>
internal sealed class FleetBenchmark : IDisposable
{
    private const int SmallFleet = 1000;
    private const int ReadsEach = 100;
    private const int PageSamples = 301;
    private const int StoreRounds = 15;
    private const int MetersPerRound = 2000;
    private const int QuartersPerRound = 4;
    private const int GroupMeters = 100;
    private const double MaxPageRatio = 3;
    private const double MinStoreRatio = 0.7;
    private const string Settings = "homeassistant = off\npoll-seconds = 900";

    private readonly Postgres _cluster = new(durable: true);
    private readonly Dictionary<string, string> _payloads;

    private FleetBenchmark()
    {
        // Its last read is at noon, so its page has half a day to draw.
        using var meter = new VirtualMeter("meter-000000", null, Settings, start: "2025-06-02T17:00:00Z");
        meter.RunOffline(TimeSpan.FromDays(1));
        meter.Do("close");
        meter.Run(TimeSpan.FromMinutes(70));
        _payloads = meter.Link.Sent.GroupBy(message => message.Subtopic).ToDictionary(topic => topic.Key, topic => topic.Last().Text);
        meter.Link.Sent.FindAll(m => m.Subtopic == Topics.Reads).ForEach(read => _payloads[$"read {read.Json["seq"]}"] = read.Text);
        _payloads["full"] = meter.Link.Sent.Last(message => message.Text.Contains("\"backup\"", StringComparison.Ordinal)).Text;

        // Those that docs/head-end.md advises. The minimal log lets a bulk load pass it by; what the collector commits is logged as ever.
        string[] settings =
        [
            "shared_buffers = '2GB'", "checkpoint_timeout = '1h'", "max_wal_size = '16GB'", "min_wal_size = '1GB'",
            "wal_level = minimal", "max_wal_senders = 0",
        ];
        Sql(_cluster.NewDatabase(), [.. settings.Select(setting => $"ALTER SYSTEM SET {setting}")]);
        _cluster.Crash();
        _cluster.Start();
    }

    public static Command Create()
    {
        var meters = new Option<int>("--meters") { DefaultValueFactory = _ => 100_000, Description = "Takes 80 MB of disk a thousand." };
        var command = new Command("fleet", "Pages and storing on a large PostgreSQL database, against a small one.") { meters };
        command.SetAction(parsed =>
        {
            using var benchmark = new FleetBenchmark();
            return benchmark.Run(Math.Max(SmallFleet, parsed.GetValue(meters))) ? 0 : 1;
        });
        return command;
    }

    public void Dispose() => _cluster.Dispose();

    private static string Id(int meter) => $"meter-{meter:D6}";

    private static void Sql(string location, params string[] statements)
    {
        var url = new Uri(location);
        using var connection = new NpgsqlConnection(
            $"Host={url.Host};Port={url.Port};Username={url.UserInfo};Database={url.Segments[1]};Pooling=false;Command Timeout=0");
        connection.Open();
        foreach (string statement in statements)
        {
            using var command = new NpgsqlCommand(statement, connection);
            command.ExecuteNonQuery();
        }
    }

    private static double Milliseconds(Action action)
    {
        long started = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }

    private static void Require(bool condition) => _ = condition ? 0 : throw new InvalidOperationException("a query gave a wrong result");

    private static double Median(IEnumerable<double> samples) => samples.Order().ElementAt(samples.Count() / 2);

    private static double Compare(string name, Action<int> small, Action<int> large)
    {
        List<(double Small, double Large)> times =
            [.. Enumerable.Range(0, PageSamples).Select(sample => (Milliseconds(() => small(sample)), Milliseconds(() => large(sample))))];
        (double smallMs, double largeMs) = (Median(times.Select(time => time.Small)), Median(times.Select(time => time.Large)));
        Console.WriteLine($"{name}: {smallMs:F2} ms small, {largeMs:F2} ms large; ratio {largeMs / smallMs:F2}");
        return largeMs / smallMs;
    }

    /// <summary>Two real collectors share a backfill, and one is killed with no warning.</summary>
    private static bool KillOneOfTwo(string database)
    {
        using var broker = new Mosquitto("allow_anonymous true", "max_queued_messages 0");
        using var folder = new TempFolder();
        string master = folder.Write("master.key", VirtualMeter.MasterHex);
        string[] collect =
            ["collect", "--broker", broker.Url, "--db", database, "--master-key-file", master, "--group", "g", "--gap-wait", "1"];
        using ChildProcess survivor = ChildProcess.StartNetMeter(collect);
        using ChildProcess victim = ChildProcess.StartNetMeter(collect);
        ChildProcess.WaitUntil(
            () => new[] { survivor, victim }.All(collector => collector.Error.Contains("collecting from", StringComparison.Ordinal)),
            () => survivor.Error + victim.Error);
        List<VirtualMeter> meters = [.. Enumerable.Range(0, GroupMeters).Select(i => new VirtualMeter($"real-{i}", broker.Url, Settings))];
        meters.ForEach(meter => meter.RunOffline(TimeSpan.FromDays(1)));
        VirtualMeter.RunUntil(meters, () => meters.Sum(meter => meter.Link.Sent.Count) > GroupMeters * 50);
        victim.Kill();

        using var stored = new Stored(database);
        List<VirtualMeter> behind = [.. meters];
        int faults = 0;
        VirtualMeter.RunUntil(meters, () =>
        {
            for (; behind is [VirtualMeter next, ..] && stored.HasCaughtUp(next); behind.RemoveAt(0))
            {
                (int missing, int extra) = stored.Audit(next);
                faults += missing + extra;
            }

            return behind.Count == 0;
        });
        Console.WriteLine($"one of two collectors killed: {meters.Sum(meter => meter.Link.Received.Count)} requests to resend; "
            + $"missing or stored twice: {faults}; conflicts: {stored.Count("conflicts")}");
        meters.ForEach(meter => meter.Dispose());
        return faults == 0;
    }

    private bool Run(int meters)
    {
        string large = Load(meters);
        using var few = new FleetReader(Load(SmallFleet));
        using var many = new FleetReader(large);
        using var collector = new CollectorService(new CollectorOptions(new BrokerOptions(), large, VirtualMeter.Keys));
        void Show(FleetReader fleet, int meter) =>
            Require($"{new FleetSite(collector, fleet).MeterPageAsync(Id(meter)).Result}".Contains("<svg", StringComparison.Ordinal));
        void Query(FleetReader fleet, int meter) => Require(fleet.Meter(Id(meter))!.Reads.Count == ReadsEach);
        void List(FleetReader fleet) => Require(fleet.List(null, null, 50).Meters is [{ Problems.Count: > 0 }, ..] and { Count: 50 });
        double first = Compare("first page of the fleet", _ => List(few), _ => List(many));
        double page = Compare("one meter's page", i => Show(few, i * 7919 % SmallFleet), i => Show(many, i * 7919 % meters));
        Compare("its queries alone", i => Query(few, i * 7919 % SmallFleet), i => Query(many, (i + PageSamples) * 7919 % meters));
        Console.WriteLine($"pages: ratios {first:F2} and {page:F2} (at most {MaxPageRatio})");
        bool passed = CompareStoring(large, meters) && Math.Max(first, page) <= MaxPageRatio;
        return KillOneOfTwo(large) && passed;
    }

    /// <summary>Of each hundred meters one has a fault, and one is silent.</summary>
    private string Load(int meters)
    {
        string location = _cluster.NewDatabase();
        Database.Open(location, create: true).Dispose();
        string ids = $"(SELECT i, 'meter-' || lpad(i::text, 6, '0') AS device FROM generate_series(0, {meters - 1}) i) ids";
        string Text(string topic) => $"$json${_payloads[topic]}$json$";
        long heardMs = DateTimeOffset.UtcNow.AddDays(1).ToUnixTimeMilliseconds();
        double seconds = Milliseconds(() => Sql(
            location,
            [
                "BEGIN", "TRUNCATE messages", "ALTER TABLE messages DROP CONSTRAINT messages_pkey", "SET maintenance_work_mem = '1GB'",
                .. Enumerable.Range(1, ReadsEach).Select(seq =>
                    $"INSERT INTO messages SELECT device, 7, 'reads', {seq}, {1_750_000_500 + (900 * seq)}, {seq}, 0, 0, 0, "
                    + $"{Text($"read {seq}")} FROM {ids}"),
                $"INSERT INTO messages SELECT device, 7, 'statements', 1, NULL, NULL, NULL, NULL, 0, {Text("statements")} FROM {ids}",
                "ALTER TABLE messages ADD PRIMARY KEY (device, epoch, topic, seq)",
                "COMMIT",
                $"""
                INSERT INTO streams (device, epoch, stream, complete_seq, newest_seq, overdue_seq)
                SELECT device, 7, stream, seq, seq, seq
                FROM {ids}, (VALUES ('reads', {ReadsEach}), ('statements', 1), ('events', 5)) s (stream, seq)
                """,
                $"""
                INSERT INTO meters (device, epoch, heard_ms, heard_slot, alerts, state)
                SELECT device, 7, heard, heard / {Roster.SlotMs}, CASE WHEN i % 100 = 0 THEN {Alerts.Troubled:D} ELSE 0 END,
                    CASE WHEN i % 100 = 0 THEN replace({Text("state")}, 'new-epoch', 'rtc') ELSE {Text("state")} END
                FROM {ids}, LATERAL (SELECT CASE WHEN i % 100 = 1 THEN 1750000000000 ELSE {heardMs} END AS heard) h
                """,
                $"INSERT INTO accounts SELECT device, 7, {Text("full")} FROM {ids}",
                "VACUUM ANALYZE", "CHECKPOINT",
            ])) / 1000;
        using var stored = new Stored(location);
        long bytes = long.Parse(stored.Rows("SELECT pg_total_relation_size('messages')")[0], null) / ((long)meters * (ReadsEach + 1));
        Console.WriteLine($"loaded {meters:N0} meters and {(long)meters * ReadsEach:N0} reads in {seconds:F0} s; {bytes} bytes a record");
        return location;
    }

    /// <summary>
    /// In each round other meters report for an hour, to the large database and to a new, empty one. The hour begins with a checkpoint,
    /// after which the first change to each page logs all of it: that is what a large index costs.
    /// </summary>
    private bool CompareStoring(string large, int meters)
    {
        int count = Math.Min(MetersPerRound, meters / StoreRounds);
        List<double>[] readsMs = [[], []];
        List<double>[] statesMs = [[], []];
        for (int round = 0; round < StoreRounds; round++)
        {
            List<string> ids = [.. Enumerable.Range(0, count).Select(i => Id((i * (meters / count)) + round))];
            using Database empty = Database.Open(_cluster.NewDatabase(), create: true);
            using Database full = Database.Open(large, create: true);
            Func<string, int, double>[] store = [Storer(empty, ids, readsBefore: 0), Storer(full, ids, ReadsEach)];

            // The quarter-hour before is not timed. It warms both connections.
            Array.ForEach(store, side => _ = side(Topics.Reads, 1) + side(Topics.State, 1));
            Sql(large, "CHECKPOINT");
            Array.ForEach([.. readsMs, .. statesMs], times => times.Add(0));
            for (int quarter = 2; quarter <= 1 + QuartersPerRound; quarter++)
            {
                foreach (int side in (round + quarter) % 2 == 0 ? new[] { 0, 1 } : [1, 0])
                {
                    readsMs[side][round] += store[side](Topics.Reads, quarter);
                    statesMs[side][round] += store[side](Topics.State, quarter);
                }
            }
        }

        double Rate(List<double> times) => 1000 * QuartersPerRound * count / Median(times);
        Console.WriteLine($"empty database: {Rate(readsMs[0]):N0} reads/s, {Rate(statesMs[0]):N0} states/s");
        Console.WriteLine($"large database: {Rate(readsMs[1]):N0} reads/s, {Rate(statesMs[1]):N0} states/s");
        double ratio = Median(readsMs[0].Zip(readsMs[1], (empty, full) => empty / full));
        double ofStates = Median(statesMs[0].Zip(statesMs[1], (empty, full) => empty / full));
        Console.WriteLine($"storing: median ratio {ratio:F2} for reads and {ofStates:F2} for states (at least {MinStoreRatio})");
        Console.WriteLine(
            $"bytes a payload: read {_payloads["reads"].Length}, state {_payloads["state"].Length}, full state {_payloads["full"].Length}");
        return Math.Min(ratio, ofStates) >= MinStoreRatio;
    }

    /// <summary>Times the collector's own steps, from the signature to the commit, for a topic's messages of one quarter-hour.</summary>
    private Func<string, int, double> Storer(Database database, List<string> ids, int readsBefore)
    {
        var reader = new MessageReader(VirtualMeter.Keys, allowUnsigned: false);
        var roster = new Roster();
        long nowMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        return (topic, quarter) =>
        {
            JsonObject json = JsonNode.Parse(_payloads[topic])!.AsObject();
            (json["epoch"], json["seq"]) = (7, readsBefore + quarter);
            json["sent"]?.ReplaceWith(new JsonObject { ["reads"] = readsBefore + quarter, ["statements"] = 0, ["events"] = 0 });
            json.Remove("sig");
            Published[] signed = [.. ids.Select(id =>
            {
                json["device"] = id;
                byte[] bytes = Encoding.UTF8.GetBytes(json.ToJsonString());
                return new Published(Topics.Of(id, topic), Signature.Sign(VirtualMeter.Keys.KeyOf(id), Topics.Of(id, topic), bytes));
            })];
            return Milliseconds(() =>
            {
                Message[] messages = Array.ConvertAll(signed, message => reader.Read(message.Topic, message.Payload));
                int stored = MessageStore.Store(database, messages, nowMs, roster.Sightings(messages, nowMs));
                Require(messages[0] is not Rejected && stored == (topic == Topics.Reads ? ids.Count : 0));
            });
        };
    }
}
