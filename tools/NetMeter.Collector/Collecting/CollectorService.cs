using System.Collections.Concurrent;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Intervals;

namespace NetMeter.Collector.Collecting;

/// <summary>The head-end: stores what the meters publish, acknowledges it only then, and asks again for what is missing.</summary>
public sealed class CollectorService : IDisposable
{
    private const int MaxBatch = Subscriber.Window / 2;
    private const int RingBytes = 12 << 20;
    private const int GatherMs = 20;

    /// <summary>Well above the 20 messages that a broker sends ahead by default, where waiting for more would be in vain.</summary>
    private const int BusyCount = 200;

    /// <summary>Several times what the largest commit takes.</summary>
    private const int StalledMs = 10_000;

    private const int PassEveryMs = 250;
    private const int FirstBackOffMs = 250;
    private const int MaxBackOffMs = 15_000;

    private readonly CollectorOptions _options;
    private readonly BlockingCollection<Arrival> _queue = new(Subscriber.Window);
    private readonly PayloadRing _payloads = new(RingBytes);
    private readonly Subscriber _subscriber;
    private readonly GapFinder _gaps;
    private readonly Journal _journal;
    private readonly Roster _roster = new();
    private Database? _database;
    private volatile bool _databaseFailed;
    private long _stalledAtMs = long.MaxValue;
    private long _nextCommandsMs;

    /// <summary>Opens the database, and makes its tables if it has none.</summary>
    /// <exception cref="InputException">That failed, or the options are wrong.</exception>
    public CollectorService(CollectorOptions options)
    {
        if (options.Group is not null && !Topics.IsDevice(options.Group))
        {
            throw new InputException("a group's name is up to 32 letters, digits, - or _");
        }

        _options = options;
        _gaps = new GapFinder(GapWaitMs);
        _journal = new Journal(options.Log);
        _database = Database.Open(options.Database, create: true);
        _subscriber = new Subscriber(options, Schema.IdOf(_database), _queue, _payloads);
    }

    public Tally Tally => _journal.Tally;

    /// <summary>It is subscribed at the broker.</summary>
    public bool IsListening => _subscriber.Connection is not null;

    /// <summary>The last transaction worked, and the present one does not hang. There are several a second.</summary>
    internal bool IsDatabaseUp => !_databaseFailed && Environment.TickCount64 < Volatile.Read(ref _stalledAtMs);

    private static long NowMs => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    private long GapWaitMs => (long)_options.GapWait.TotalMilliseconds;

    /// <summary>Collects until it is stopped, through any outage of the broker or the database.</summary>
    /// <exception cref="InputException">The broker refused the login or the certificate at the first contact.</exception>
    public async Task RunAsync(CancellationToken stop)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task listening = _subscriber.RunAsync(ending.Token);
        Task storing =
            Task.Factory.StartNew(() => Work(ending.Token), ending.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await Task.WhenAny(listening, storing);
        await ending.CancelAsync();
        try
        {
            await Task.WhenAll(listening, storing);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // What is still queued was never acknowledged, so it comes again.
        }
    }

    public void Dispose()
    {
        _database?.Dispose();
        _queue.Dispose();
    }

    private void Work(CancellationToken stop)
    {
        long nextPassMs = 0;
        while (true)
        {
            List<Arrival> batch = TakeBatch(stop);
            if (batch.Count > 0)
            {
                Commit(batch, stop);
            }

            if (Environment.TickCount64 >= nextPassMs)
            {
                _options.Keys.Refresh(_options.Log);
                AskForGaps(stop);
                SendWaitingCommands(stop);
                _journal.Tick();
                nextPassMs = Environment.TickCount64 + PassEveryMs;
            }
        }
    }

    /// <summary>All that came during the last commit goes into the next, so commits grow with the load.</summary>
    private List<Arrival> TakeBatch(CancellationToken stop)
    {
        List<Arrival> batch = [];
        if (_queue.TryTake(out Arrival arrival, PassEveryMs, stop))
        {
            batch.Add(arrival);
            if (_queue.Count is >= BusyCount and < MaxBatch / 2)
            {
                // Under load, a larger commit writes each page of the index for more rows.
                Thread.Sleep(GatherMs);
            }
        }

        while (batch.Count < MaxBatch && _queue.TryTake(out arrival))
        {
            batch.Add(arrival);
        }

        return batch;
    }

    private void Commit(List<Arrival> batch, CancellationToken stop)
    {
        List<Message> messages = batch.ConvertAll(arrival => arrival.Message);
        List<Sighting> sightings = _roster.Sightings(messages, NowMs);
        _journal.Committed(batch, WithDatabase(database => MessageStore.Store(database, messages, NowMs + GapWaitMs, sightings), stop));
        _payloads.ReleaseTo(batch[^1].RingMark);
        foreach (IGrouping<BrokerConnection, Arrival> arrivals in batch.GroupBy(arrival => arrival.Connection))
        {
            arrivals.Key.AcknowledgeAsync(arrivals.Select(arrival => arrival.PacketId)).Wait(stop);
        }
    }

    private void AskForGaps(CancellationToken stop)
    {
        if (_subscriber.Connection is not BrokerConnection connection)
        {
            return;
        }

        foreach (Resend resend in WithDatabase(database => _gaps.Pass(database, NowMs), stop))
        {
            if (_options.Keys.Find(resend.Device) is not byte[] key)
            {
                _journal.CannotAsk(resend);
                continue;
            }

            byte[] payload =
                CommandPayload.Build(key, resend.Device, resend.Epoch, CommandPayload.IdAt(NowMs, resend.Stream), resend.Command);
            _ = connection.PublishAsync(Topics.Of(resend.Device, Topics.Commands), payload);
            _journal.Asked(resend);
        }
    }

    private void SendWaitingCommands(CancellationToken stop)
    {
        long startedMs = Environment.TickCount64;
        if (_subscriber.Connection is not BrokerConnection connection || startedMs < _nextCommandsMs)
        {
            return;
        }

        foreach (DueCommand due in WithDatabase(database => CommandQueue.Pass(database, NowMs), stop))
        {
            byte[]? key = _options.Keys.Find(due.Device);
            _journal.Sent(due, hasKey: key is not null);
            if (key is not null)
            {
                byte[] payload = CommandPayload.Now(key, due.Device, due.Epoch, due.Id, due.Command, due.MeterUnixSeconds);
                _ = connection.PublishAsync(Topics.Of(due.Device, Topics.Commands), payload);
            }
        }

        // A pass looks at every waiting command, and gets a tenth of the time however many there are.
        _nextCommandsMs = startedMs + Math.Min(MaxBackOffMs, 10 * (Environment.TickCount64 - startedMs));
    }

    /// <summary>Repeats a transaction, on a new connection each time, until it succeeds.</summary>
    private T WithDatabase<T>(Func<Database, T> transaction, CancellationToken stop)
    {
        string? reported = null;
        for (int backOffMs = FirstBackOffMs; ; backOffMs = Math.Min(2 * backOffMs, MaxBackOffMs))
        {
            try
            {
                Volatile.Write(ref _stalledAtMs, Environment.TickCount64 + StalledMs);
                T result = transaction(_database ??= Database.Open(_options.Database, create: true));
                Volatile.Write(ref _stalledAtMs, long.MaxValue);
                _databaseFailed = false;
                if (reported is not null)
                {
                    _options.Log("the database works again");
                }

                return result;
            }
            catch (Exception e) when (Database.IsFailure(e))
            {
                if (e.Message != reported)
                {
                    _options.Log($"the database failed, and nothing is acknowledged until it works: {e.Message}");
                }

                reported = e.Message;
                _databaseFailed = true;
                _database?.Dispose();
                _database = null;
            }

            Task.Delay(backOffMs, stop).Wait(stop);
        }
    }
}
