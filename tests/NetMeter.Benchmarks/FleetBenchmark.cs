using System.CommandLine;
using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;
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
    private const int StoreRounds = 9;
    private const int GroupMeters = 100;
    private const double MaxPageRatio = 3;
    private const double MinStoreRatio = 0.7;
    private const string Settings = "homeassistant = off\npoll-seconds = 900";

    private readonly Postgres _cluster = new(durable: true);
    private readonly Dictionary<string, string> _payloads;

    private FleetBenchmark()
    {
        using var meter = new VirtualMeter("meter-000000", null, Settings);
        meter.RunOffline(TimeSpan.FromDays(1));
        meter.Do("close");
        meter.Run(TimeSpan.FromMinutes(25));
        _payloads = meter.Link.Sent.GroupBy(message => message.Subtopic).ToDictionary(topic => topic.Key, topic => topic.Last().Text);
        _payloads["full"] = meter.Link.Sent.Last(message => message.Text.Contains("\"backup\"", StringComparison.Ordinal)).Text;

        // The minimal log lets a bulk load pass it by. What the collector commits is logged as ever.
        string[] settings = ["shared_buffers = '1GB'", "max_wal_size = '8GB'", "wal_level = minimal", "max_wal_senders = 0"];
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

    private static bool ComparePages(string name, Action<int> small, Action<int> large)
    {
        List<(double Small, double Large)> times =
            [.. Enumerable.Range(0, PageSamples).Select(sample => (Milliseconds(() => small(sample)), Milliseconds(() => large(sample))))];
        (double smallMs, double largeMs) = (Median(times.Select(time => time.Small)), Median(times.Select(time => time.Large)));
        Console.WriteLine($"{name}: {smallMs:F2} ms small, {largeMs:F2} ms large; ratio {largeMs / smallMs:F2} (at most {MaxPageRatio})");
        return largeMs <= MaxPageRatio * smallMs;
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
        void Open(FleetReader fleet, int meter) => Require(fleet.Meter(Id(meter))!.Reads.Count == ReadsEach);
        void List(FleetReader fleet) => Require(fleet.List(null, null, 50).Meters is [{ Problems.Count: > 0 }, ..] and { Count: 50 });
        bool passed = ComparePages("first page of the fleet", _ => List(few), _ => List(many));
        passed &= ComparePages(
            "one meter's page", sample => Open(few, sample * 7919 % SmallFleet), sample => Open(many, sample * 7919 % meters));
        passed &= CompareStoring(large, meters);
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
                    + $"{Text("reads")} FROM {ids}"),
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
                "ANALYZE", "CHECKPOINT",
            ])) / 1000;
        using var stored = new Stored(location);
        long bytes = long.Parse(stored.Rows("SELECT pg_total_relation_size('messages')")[0], null) / ((long)meters * (ReadsEach + 1));
        Console.WriteLine($"loaded {meters:N0} meters and {(long)meters * ReadsEach:N0} reads in {seconds:F0} s; {bytes} bytes a record");
        return location;
    }

    /// <summary>In each round other meters send a state and then a read, to the large database and to a new, empty one.</summary>
    private bool CompareStoring(string large, int meters)
    {
        int count = meters / (StoreRounds + 1);
        List<(double States, double Reads)>[] rates = [[], []];
        for (int round = 0; round < StoreRounds; round++)
        {
            List<string> ids = [.. Enumerable.Range(0, count).Select(i => Id((i * (StoreRounds + 1)) + round))];
            string[] databases = [_cluster.NewDatabase(), large];
            foreach (int side in round % 2 == 0 ? new[] { 0, 1 } : [1, 0])
            {
                rates[side].Add(Store(databases[side], ids, reads: side * ReadsEach));
            }
        }

        double ratio = Median(rates[1].Zip(rates[0], (full, empty) => full.Reads / empty.Reads));
        foreach ((string name, List<(double States, double Reads)> side) in new[] { "empty", "large" }.Zip(rates))
        {
            Console.WriteLine(
                $"{name} database: {Median(side.Select(r => r.Reads)):N0} reads/s, {Median(side.Select(r => r.States)):N0} states/s");
        }

        Console.WriteLine($"storing reads: median ratio {ratio:F2} (at least {MinStoreRatio}); payloads of {_payloads["reads"].Length}, "
            + $"{_payloads["state"].Length} and {_payloads["full"].Length} bytes for a read, a state and a full state");
        return ratio >= MinStoreRatio;
    }

    /// <summary>The collector's own steps, from checking a signature to the commit, in batches as large as it makes under load.</summary>
    private (double States, double Reads) Store(string location, List<string> ids, int reads)
    {
        using Database database = Database.Open(location, create: true);
        var reader = new MessageReader(VirtualMeter.Keys, allowUnsigned: false);
        var roster = new Roster();
        long nowMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        double Rate(string topic, string member, JsonNode value)
        {
            JsonObject json = JsonNode.Parse(_payloads[topic])!.AsObject();
            (json["epoch"], json[member]) = (7, value);
            json.Remove("sig");
            List<Published> signed = ids.ConvertAll(id =>
            {
                json["device"] = id;
                byte[] bytes = Encoding.UTF8.GetBytes(json.ToJsonString());
                return new Published(Topics.Of(id, topic), Signature.Sign(VirtualMeter.Keys.KeyOf(id), Topics.Of(id, topic), bytes));
            });
            return 1000 * ids.Count / Milliseconds(() =>
            {
                foreach (Published[] batch in signed.Chunk(5000))
                {
                    Message[] messages = Array.ConvertAll(batch, message => reader.Read(message.Topic, message.Payload));
                    int stored =
                        MessageStore.Store(database, messages, nowMs + TimeSpan.MillisecondsPerDay, roster.Sightings(messages, nowMs));
                    Require(messages[0] is not Rejected && stored == (topic == Topics.Reads ? batch.Length : 0));
                }
            });
        }

        var sent = new JsonObject { ["reads"] = reads, ["statements"] = 1, ["events"] = 5 };
        return (Rate(Topics.State, "sent", sent), Rate(Topics.Reads, "seq", reads + 1));
    }
}
