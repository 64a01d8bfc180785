using NetMeter.Core.Configuration;

namespace NetMeter.Core.Health;

/// <summary>The way to the head-end, as faults and commands see it. The publisher is built on both, so they cannot name it.</summary>
internal interface IUplink
{
    /// <summary>Why there is no working connection to a broker that is set up, or empty.</summary>
    string Outage();

    /// <summary>The bit of <see cref="Faults"/> for what is wrong on the way to the head-end, or 0.</summary>
    int LinkFaults(long nowMs);

    void Configure(Settings settings);

    void PublishStateSoon();

    /// <summary>Sends a range of one of <see cref="Streams"/> again, and says so.</summary>
    string Resend(int stream, long fromSeq, long toSeq);
}

/// <summary>The logs that are published.</summary>
internal static class Streams
{
    public const string Names = "reads statements events";
}
