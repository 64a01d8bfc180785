namespace NetMeter.Core.Ports;

/// <summary>A link to the utility's own meter. It works in the background, and neither call waits or throws.</summary>
public interface IUtilityMeter
{
    /// <summary>Starts a poll, in place of any that is under way. The core leaves it alone until <see cref="IsDone"/>.</summary>
    void Start(UtilityPoll poll);

    bool IsDone();
}

/// <summary>What the core knows of the utility's meter, and what the link then found. Times are billing time.</summary>
public sealed class UtilityPoll
{
    public readonly UtilityRegister Delivered = new();
    public readonly UtilityRegister Received = new();

    /// <summary>As https://HOST:PORT.</summary>
    public string Address = string.Empty;

    /// <summary>The only meter that may answer, as 40 upper-case hex digits. If it is empty, the link names the one that did.</summary>
    public string Lfdi = string.Empty;

    /// <summary>Billing time less monotonic time.</summary>
    public long OffsetMs;

    /// <summary>Positive for import; <see cref="long.MinValue"/> if it is not known.</summary>
    public long PowerW = long.MinValue;

    /// <summary>Why the poll failed, in a few words; empty if it did not. A poll that failed may still hold readings.</summary>
    public string Cause = string.Empty;

    /// <summary>What the user should do, in sentences. With no <see cref="Cause"/> it is a warning.</summary>
    public string Advice = string.Empty;
}

/// <summary>One register's part of a <see cref="UtilityPoll"/>.</summary>
public sealed class UtilityRegister
{
    /// <summary>When the core's last reading was true, or 0 if it has none.</summary>
    public long KnownUtcMs;
    public long KnownWh;

    /// <summary>What the register had gained by then within that quarter-hour, or -1 if that is not known.</summary>
    public long IntoIntervalWh = -1;

    /// <summary>The answer: pairs of a time and the Wh shown then, oldest first. Empty if there is nothing to believe yet.</summary>
    public long[] Readings = new long[0];
}
