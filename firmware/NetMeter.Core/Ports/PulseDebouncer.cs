namespace NetMeter.Core.Meters;

/// <summary>Counts pulses from the changes of a contact's level. A level counts once it has held, whether it is low or high.</summary>
public sealed class PulseDebouncer
{
    private bool _bothEdges;
    private int _debounceMs;
    private bool _settledHigh;
    private bool _high;
    private long _sinceMs;
    private long _count;

    /// <param name="high">The level now.</param>
    public PulseDebouncer(bool high)
    {
        _settledHigh = high;
        _high = high;
    }

    /// <param name="bothEdges">KYZ counts every change; S0 counts each closure, which pulls the input low.</param>
    /// <param name="debounceMs">How long a level must hold.</param>
    public void Configure(bool bothEdges, int debounceMs)
    {
        _bothEdges = bothEdges;
        _debounceMs = debounceMs;
    }

    public void Change(bool high, long nowMs)
    {
        if (high != _high)
        {
            Count(nowMs);
            _high = high;
            _sinceMs = nowMs;
        }
    }

    public long Count(long nowMs)
    {
        if (_high != _settledHigh && nowMs - _sinceMs >= _debounceMs)
        {
            _settledHigh = _high;
            _count += _bothEdges || !_high ? 1 : 0;
        }

        return _count;
    }
}
