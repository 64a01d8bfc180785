using System;

namespace NetMeter.NanoClr;

/// <summary>
/// Times of one piece of work, each over that of <c>s += i &amp; 3</c> just before it. The median of those ratios depends little on the
/// machine or its load.
/// </summary>
internal sealed class Timings
{
    private const int ReferenceTurns = 1000;

    private readonly long[] _sortedTurns = new long[512];
    private int _count;
    private long _referenceTicks;
    private long _startTicks;

    public long MedianTurns => _sortedTurns[_count / 2];

    /// <summary>For work so long that a busy machine interrupts most runs of it.</summary>
    public long LeastTurns => _sortedTurns[0];

    public void Start()
    {
        _referenceTicks = long.MaxValue;
        for (int attempt = 0; attempt < 3; attempt++)
        {
            long startTicks = DateTime.UtcNow.Ticks;
            Turn();
            long ticks = DateTime.UtcNow.Ticks - startTicks;
            _referenceTicks = ticks < _referenceTicks ? ticks : _referenceTicks;
        }

        _startTicks = DateTime.UtcNow.Ticks;
    }

    public void Stop()
    {
        long turns = (DateTime.UtcNow.Ticks - _startTicks) * ReferenceTurns / _referenceTicks;
        int at = _count++;
        for (; at > 0 && _sortedTurns[at - 1] > turns; at--)
        {
            _sortedTurns[at] = _sortedTurns[at - 1];
        }

        _sortedTurns[at] = turns;
    }

    private static int Turn()
    {
        int s = 0;
        for (int i = 0; i < ReferenceTurns; i++)
        {
            s += i & 3;
        }

        return s;
    }
}
