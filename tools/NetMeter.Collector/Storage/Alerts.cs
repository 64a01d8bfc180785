namespace NetMeter.Collector.Storage;

/// <summary>Why a meter needs attention, as stored in meters.alerts. A listing puts the highest number first.</summary>
[Flags]
internal enum Alerts : long
{
    None = 0,

    /// <summary>A bit for each of the streams, in their order.</summary>
    Gaps = 7,

    Troubled = 8,
    EpochChanged = 16,
    Conflict = 32,
    Rejected = 64,
    Twins = 128,
}
