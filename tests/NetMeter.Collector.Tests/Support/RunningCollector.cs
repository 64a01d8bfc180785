using System.Collections.Concurrent;
using NetMeter.Collector.Collecting;
using NetMeter.Core.Ports;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests.Support;

/// <summary>A collector in this process, from its subscription until it is disposed.</summary>
internal sealed class RunningCollector : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly ConcurrentQueue<string> _log = [];
    private readonly CollectorService _service;
    private readonly Task _running;

    public RunningCollector(CollectorOptions options)
    {
        _service = new CollectorService(options with { Log = _log.Enqueue });
        _running = _service.RunAsync(_stop.Token);
        WaitUntil(() => _service.IsListening);
    }

    public RunningCollector(Mosquitto broker, string database)
        : this(Options(broker, database))
    {
    }

    public Tally Tally => _service.Tally;

    public string Log => string.Join('\n', _log);

    public static BrokerOptions Address(Mosquitto broker) => new() { Host = "127.0.0.1", Port = broker.Port };

    public static CollectorOptions Options(Mosquitto broker, string database) =>
        new(Address(broker), database, VirtualMeter.Keys) { GapWait = TimeSpan.FromMilliseconds(300) };

    /// <summary>Throws what ended the collector, if it ends first.</summary>
    public void WaitUntil(Func<bool> condition)
    {
        ChildProcess.WaitUntil(() => _running.IsCompleted || condition(), () => $"the collector: {Tally}\n{Log}");
        if (_running.IsCompleted)
        {
            _running.GetAwaiter().GetResult();
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _running.GetAwaiter().GetResult();
        _service.Dispose();
        _stop.Dispose();
    }
}
