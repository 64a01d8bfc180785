using NetMeter.Core.Clock;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>Gives the true time for one that a clock which was ahead has given.</summary>
internal delegate long TimeMap(long utcMs);

/// <summary>
/// Relates the guards' times to UTC. They are uptime, which no clock can upset. A time from before this start is only known as UTC, so
/// it is kept as an uptime below <see cref="StartMs"/>, and moves whenever the clock does.
/// </summary>
internal sealed class Timebase
{
    /// <summary>How wrong a clock that was lost may have been before.</summary>
    private const long LostClockDoubtMs = Calendar.HourMs;

    public long StartMs;

    /// <summary>While the clock is not set: as if the board had not been off at all.</summary>
    public long OffsetMs;

    public bool IsSet;

    /// <summary>How much older than it seems a time from before this start may be.</summary>
    public long DoubtMs;

    /// <summary>During a rewind: what the times from before this start really were.</summary>
    public TimeMap? Map;

    private long _shiftMs;
    private long _shiftsBeforeMs;

    /// <summary>At start-up, when all stored times are UTC. <see cref="Shift"/> then turns each into uptime.</summary>
    public void Start(BillingClock clock, long nowMs)
    {
        StartMs = nowMs;
        DoubtMs = clock.IsSet ? BillingClock.SmallStepMs : LostClockDoubtMs;
        IsSet = clock.IsSet;
        OffsetMs = IsSet ? clock.OffsetMs : clock.Memory.LastKnownUtcMs - nowMs;
        _shiftMs = -OffsetMs;
        _shiftsBeforeMs = long.MaxValue;
    }

    /// <summary>After the clock has moved. <see cref="Shift"/> then mends each time.</summary>
    public void Follow(BillingClock clock)
    {
        IsSet = true;
        _shiftMs = OffsetMs - clock.OffsetMs;
        _shiftsBeforeMs = StartMs;
        OffsetMs = clock.OffsetMs;
    }

    public long Shift(long timeMs) => timeMs >= _shiftsBeforeMs ? timeMs
        : Exact.Min(Map == null ? timeMs + _shiftMs : Map(timeMs + _shiftMs + OffsetMs) - OffsetMs, StartMs - 1);

    /// <summary>Without a clock, the earliest that it can have been.</summary>
    public long UtcOf(long timeMs) => Exact.Max(0, timeMs + OffsetMs);

    /// <summary>The longest that can have passed between two times.</summary>
    public long AtMostMs(long fromMs, long toMs) =>
        fromMs >= StartMs ? toMs - fromMs : Exact.Min(toMs - fromMs + DoubtMs, BillingClock.MaxDowntimeMs);
}
