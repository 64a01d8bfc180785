namespace NetMeter.Esp32.Logic;

/// <summary>Notices that SNTP has set the system clock. It raises no event, but it moves that clock against the uptime.</summary>
internal sealed class SyncDetector
{
    /// <summary>2024. A system clock before this has not been set.</summary>
    public const long EarliestUtcMs = 1_704_067_200_000;

    private const long LeastStepMs = 250;

    private long _offsetMs;

    /// <summary>Call when the firmware has set the system clock itself, which is no news from the network.</summary>
    public void Ignore(long systemUtcMs, long nowMs) => _offsetMs = systemUtcMs - nowMs;

    /// <summary>The system time if the network has moved it, else 0. It was read between the two uptimes.</summary>
    public long Take(long beforeMs, long systemUtcMs, long afterMs)
    {
        long stepMs = systemUtcMs - afterMs - _offsetMs;
        bool interrupted = afterMs - beforeMs > LeastStepMs / 4;
        if (systemUtcMs < EarliestUtcMs || interrupted || (stepMs > -LeastStepMs && stepMs < LeastStepMs))
        {
            return 0;
        }

        _offsetMs += stepMs;
        return systemUtcMs;
    }
}
