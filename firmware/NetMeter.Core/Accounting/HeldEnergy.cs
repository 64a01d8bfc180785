namespace NetMeter.Core.Accounting;

/// <summary>One register's jumps that nothing explains. They are in no register until someone accepts them.</summary>
internal sealed class HeldEnergy
{
    /// <summary>Negative for a standard net meter that jumped back.</summary>
    public long Wh;

    /// <summary>The part that came while the board was off. A corrected clock may show that there was time enough for it.</summary>
    public long OutageWh;

    public long OutageFromMs;

    /// <summary>When that part was first seen. Once it is before this start, the outage's length can no longer change.</summary>
    public long OutageToMs;

    /// <summary>That part was seen without a clock, and the board has restarted since.</summary>
    public bool OutageIsUndated;
}
