using System.CommandLine;
using System.Diagnostics;
using NetMeter.Collector.Collecting;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Benchmarks;

/// <summary>
/// A fleet of real firmwares backfills a day at once, and nothing may be lost. That runs at the meters' pace, which any subscriber could
/// match, so the broker also queues the same messages for sessions that are offline. Each then drains its queue alone, at its own pace.
/// </summary>
internal sealed class CollectorBenchmark : IDisposable
{
    private const double TargetRatio = 0.5;
    private const int Rounds = 5;
    private static readonly string[] Stores = ["reads", "statements", "rec", "events"];
    private static readonly string[] Subscribed = [.. Stores, "lost", "state", "acks"];

    /// <summary>mosquitto_sub as it comes, and with the collector's protocol and window. The faster median counts.</summary>
    private static readonly string[][] BareModes = [[], ["-V", "5", "-x", "3600", "-D", "connect", "receive-maximum", "16384"]];

    private readonly string _bare = SystemProgram.Require("mosquitto_sub");
    private readonly Mosquitto _broker = new("allow_anonymous true", "max_queued_messages 0", "connection_messages false");
    private readonly TempFolder _folder = new();
    private readonly List<VirtualMeter> _meters = [];
    private int _messages;
    private int _states;
    private int _records;
    private int _faults;

    /// <summary>This process's, for each message of the last drain.</summary>
    private double _cpuMicroseconds;

    public static Command Create()
    {
        var meters = new Option<int>("--meters") { DefaultValueFactory = _ => 1000 };
        var postgres = new Option<bool>("--postgres") { Description = "Also drain into PostgreSQL, which has no target." };
        var command =
            new Command("collector", "A fleet's backfill, and the collector's rate against mosquitto_sub's.") { meters, postgres };
        command.SetAction(parsed =>
        {
            using var benchmark = new CollectorBenchmark();
            using Postgres? cluster = parsed.GetValue(postgres) ? new Postgres(durable: true) : null;
            return benchmark.Run(parsed.GetValue(meters), cluster?.NewDatabase()) ? 0 : 1;
        });
        return command;
    }

    public void Dispose()
    {
        _meters.ForEach(meter => meter.Dispose());
        _broker.Dispose();
        _folder.Dispose();
    }

    private bool Run(int meterCount, string? postgres)
    {
        string[] databases = [.. Enumerable.Range(0, Rounds).Select(round => _folder.PathOf($"round{round}.db"))];
        foreach (string database in databases.Append(postgres).OfType<string>())
        {
            new RunningCollector(Options(database)).Dispose();
        }

        for (int session = 0; session < Rounds * BareModes.Length; session++)
        {
            RunBare(session, "-E");
        }

        Backfill(meterCount);
        List<double>[] rates = [[], [], []];
        for (int round = 0; round < Rounds; round++)
        {
            double before = _messages / RunBare(2 * round, "-C", $"{_messages}").TotalSeconds;
            double rate = Drain(databases[round]);
            double after = _messages / RunBare((2 * round) + 1, "-C", $"{_messages}").TotalSeconds;
            rates[0].Add(before);
            rates[1].Add(after);
            rates[2].Add(rate);
            Console.WriteLine(
                $"messages/s: mosquitto_sub {before:N0}, with MQTT 5 {after:N0}; "
                + $"collector on SQLite {rate:N0} ({_cpuMicroseconds:F0} us of CPU each)");
        }

        if (postgres is not null)
        {
            Console.WriteLine($"messages/s: collector on PostgreSQL {Drain(postgres):N0} ({_cpuMicroseconds:F0} us of its CPU each)");
            using var stored = new Stored(postgres);
            Console.WriteLine(
                $"bytes a record in PostgreSQL: {stored.Rows("SELECT pg_total_relation_size('messages') / count(*) FROM messages")[0]}");
        }

        double[] medians = [.. rates.Select(rounds => rounds.Order().ElementAt(Rounds / 2))];
        double bare = Math.Max(medians[0], medians[1]);
        double ratio = medians[2] / bare;
        Console.WriteLine($"medians: mosquitto_sub {bare:N0}, collector {medians[2]:N0}");
        Console.WriteLine($"bytes a record in SQLite: {new FileInfo(databases[0]).Length / _records}");
        Console.WriteLine($"ratio {ratio:F2} (target {TargetRatio}); missing or stored twice, in all databases: {_faults}");
        return ratio >= TargetRatio && _faults == 0;
    }

    /// <summary>It never asks for a gap, so a message that goes missing stays missing.</summary>
    private CollectorOptions Options(string database) =>
        RunningCollector.Options(_broker, database) with { GapWait = TimeSpan.FromDays(1) };

    private void Backfill(int meterCount)
    {
        for (int i = 0; i < meterCount; i++)
        {
            _meters.Add(new VirtualMeter($"meter-{i:D6}", _broker.Url, "homeassistant = off\npoll-seconds = 900"));
            _meters[i].RunOffline(TimeSpan.FromDays(1));
        }

        string database = _folder.PathOf("live.db");
        using var collector = new RunningCollector(Options(database));
        var time = Stopwatch.StartNew();
        _meters.ForEach(meter => meter.CutPower(TimeSpan.Zero));
        VirtualMeter.RunUntil(_meters, () => _meters.TrueForAll(meter => meter.Device.IsPublished));

        // Then a quarter-hour of ordinary running, which is nearly all states.
        for (int minute = 0; minute < 15; minute++)
        {
            _meters.ForEach(meter => meter.Run(TimeSpan.FromMinutes(1)));
        }

        // A drain ends with the last record, so an event must follow the last state.
        _meters.ForEach(meter => meter.Do("set read-day = 2"));
        VirtualMeter.RunUntil(_meters, () => _meters.TrueForAll(meter => meter.Device.IsPublished));
        _meters.ForEach(meter => meter.Dispose());

        List<Published> sent = [.. _meters.SelectMany(meter => meter.Link.Sent).Where(message => Subscribed.Contains(message.Subtopic))];
        _messages = sent.Count;
        _states = sent.Count(message => message.Subtopic == "state");
        _records = sent.Count(message => Stores.Contains(message.Subtopic));
        WaitForAll(collector);
        Console.WriteLine(
            $"{meterCount:N0} meters sent {_messages:N0} messages, {_states:N0} of them states, "
            + $"in {time.Elapsed.TotalSeconds:F1} s: {collector.Tally}");
        IEnumerable<string> sizes = sent.GroupBy(m => m.Subtopic).Select(topic => $"{topic.Key} {topic.Average(m => m.Payload.Length):F0}");
        Console.WriteLine($"bytes a payload: {string.Join(", ", sizes)}");
        Audit(database);
        _meters.ForEach(meter => meter.Link.Sent.Clear());
    }

    /// <summary>From before the database is opened until the last record is committed.</summary>
    private double Drain(string database)
    {
        // What the fleet and the audits left behind is not the collector's to pay for.
        GC.Collect();
        TimeSpan cpuBefore = Environment.CpuUsage.TotalTime;
        var time = Stopwatch.StartNew();
        using (var collector = new RunningCollector(Options(database)))
        {
            WaitForAll(collector);
            time.Stop();
            _cpuMicroseconds = (Environment.CpuUsage.TotalTime - cpuBefore).TotalMicroseconds / _messages;
        }

        Audit(database);
        return _messages / time.Elapsed.TotalSeconds;
    }

    private void WaitForAll(RunningCollector collector) =>
        collector.WaitUntil(() => collector.Tally.Stored + collector.Tally.Duplicates >= _records);

    private void Audit(string database)
    {
        using var stored = new Stored(database);
        _faults += _meters.Select(stored.Audit).Sum(audit => audit.Missing + audit.Extra);
    }

    private TimeSpan RunBare(int session, params string[] ending)
    {
        string[] arguments =
        [
            "-h", "127.0.0.1", "-p", $"{_broker.Port}", "-q", "1", "-c", "-i", $"bare{session}", .. BareModes[session % BareModes.Length],
            .. Subscribed.SelectMany(topic => new[] { "-t", $"netmeter/+/{topic}" }), .. ending,
        ];
        var time = Stopwatch.StartNew();
        ProcessResult result = ChildProcess.Run("sh", ["-c", "exec \"$@\" > /dev/null", "sh", _bare, .. arguments]);
        return result.ExitCode == 0 ? time.Elapsed : throw new InvalidOperationException($"mosquitto_sub failed: {result.Error}");
    }
}
