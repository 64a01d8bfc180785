using System.Net;
using System.Security.Cryptography;
using NetMeter.Collector.Collecting;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Keys;
using NetMeter.Core.Ports;
using NetMeter.Core.Tariffs;
using NetMeter.Web;

namespace NetMeter.Cli.Demo;

/// <summary>A small fleet to look at: the real firmware, a broker and the real collector, on a temporary database.</summary>
internal sealed class DemoFleet : IDisposable
{
    public static readonly DemoHome[] Homes =
    [
        new("maple-street-12", DaysOld: 340, Size: 1, "pv.kw-dc = 6\nrec.payment = monthly\nrec.price = 0.005"),
        new("aspen-court-4", DaysOld: 65, Size: 1.4m, "election = rollover\nread-day = 12"),
        new("birch-lane-7", DaysOld: 10, Size: 0.8m, "read-day = 8", Mishap.SolarMeterUnplugged),
        new("cedar-way-21", DaysOld: 32, Size: 0.6m, "election = rollover\nread-day = 25"),
        new("elm-drive-3", DaysOld: 5, Size: 1.2m, "read-day = 15", Mishap.RegisterJumps),
        new("pine-road-9", DaysOld: 2, Size: 0.9m, "read-day = 20"),
    ];

    private const int PollMs = 50;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("netmeter-demo-");
    private readonly LoopbackBroker _broker = new();
    private readonly CollectorService _collector;
    private readonly FleetReader _reader;
    private readonly DemoMeter[] _meters;

    public DemoFleet(Tariff tariff)
    {
        string database = Path.Combine(_folder.FullName, "fleet.db");
        var keys = new KeyRing(keysFile: null, RandomNumberGenerator.GetBytes(32));
        var broker = new BrokerOptions { Host = IPAddress.Loopback.ToString(), Port = _broker.Port };
        _broker.Start();
        _collector = new CollectorService(new CollectorOptions(broker, database, keys));
        _reader = new FleetReader(database);
        string Settings(DemoHome home) => $"mqtt.url = {_broker.Url}\nkey = {Convert.ToHexString(keys.KeyOf(home.Id))}";
        _meters = [.. Homes.Select((home, at) => new DemoMeter(home, seed: at + 1, Settings(home), tariff))];
    }

    /// <summary>Runs until it is stopped.</summary>
    /// <param name="serve">Called once the collector has stored every meter's past.</param>
    /// <param name="stop">Ends it.</param>
    public void Run(Func<FleetSite, IDisposable> serve, CancellationToken stop)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        List<Task> running = [_collector.RunAsync(ending.Token)];
        bool Await(Func<bool> condition)
        {
            while (!condition() && !ending.IsCancellationRequested && Task.WaitAny([.. running], PollMs, CancellationToken.None) < 0)
            {
            }

            return condition() && !ending.IsCancellationRequested;
        }

        try
        {
            if (Await(() => _collector.IsListening))
            {
                running.AddRange(_meters.Select(meter => Task.Factory.StartNew(
                    () => meter.Run(ending.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
            }

            if (Await(() => _meters.All(meter => meter.IsUpToDate) && _collector.Tally.Stored >= _meters.Sum(meter => meter.PastRecords)))
            {
                using IDisposable server = serve(new FleetSite(_collector, _reader));
                Task.WaitAny([.. running], CancellationToken.None);
            }
        }
        finally
        {
            ending.Cancel();
            Task.WhenAll(running).GetAwaiter().GetResult();
        }
    }

    public void Dispose()
    {
        Array.ForEach(_meters, meter => meter.Dispose());
        _reader.Dispose();
        _collector.Dispose();
        _broker.Dispose();
        _folder.Delete(recursive: true);
    }
}
