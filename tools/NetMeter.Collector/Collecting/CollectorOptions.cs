using NetMeter.Collector.Keys;
using NetMeter.Core.Ports;

namespace NetMeter.Collector.Collecting;

/// <summary>What a collector needs to know.</summary>
/// <param name="Broker">Without a client id, one is chosen.</param>
/// <param name="Database">A SQLite file, or a PostgreSQL connection string or URL.</param>
/// <param name="Keys">The meters' keys.</param>
public sealed record CollectorOptions(BrokerOptions Broker, string Database, KeyRing Keys)
{
    public static readonly TimeSpan DefaultGapWait = TimeSpan.FromSeconds(10);

    /// <summary>Takes messages unverified from meters for which there is no key.</summary>
    public bool AllowUnsigned { get; init; }

    /// <summary>The name of a shared subscription. Its collectors must share the database too.</summary>
    public string? Group { get; init; }

    /// <summary>How long a message may be overdue before it is asked for.</summary>
    public TimeSpan GapWait { get; init; } = DefaultGapWait;

    /// <summary>Takes lines for the operator, on any thread. They can hold any text from the broker.</summary>
    public Action<string> Log { get; init; } = _ => { };
}
