namespace NetMeter.Esp32.Logic;

/// <summary>
/// Notices that edges may have been lost. While a look-up or a handshake stalls the runtime, edges wait in a queue of 128, which drops
/// the oldest without a word. So a stall that ends in about that many has probably had more.
/// </summary>
internal sealed class StallWatch
{
    /// <summary>Events of other kinds take a few places.</summary>
    private const int FullQueue = 112;
    private const long StallMs = 400;

    /// <summary>The event thread has this long to work the queue off.</summary>
    private const long DrainMs = 1000;

    private long _lastMs;
    private long _lastEdges;
    private long _edgesBefore;
    private long _stalledMs;
    private long _judgeAtMs;

    /// <summary>Call on each pass of the loop. Returns the length of a stall that has filled the queue, once, and otherwise 0.</summary>
    /// <param name="nowMs">The monotonic time.</param>
    /// <param name="edges">All edges that the debounced inputs have seen.</param>
    public long Look(long nowMs, long edges)
    {
        if (nowMs - _lastMs >= StallMs && _lastMs != 0)
        {
            _edgesBefore = _stalledMs == 0 ? _lastEdges : _edgesBefore;
            _stalledMs += nowMs - _lastMs;
            _judgeAtMs = nowMs + DrainMs;
        }

        _lastMs = nowMs;
        _lastEdges = edges;
        long lossyMs = edges - _edgesBefore >= FullQueue ? _stalledMs : 0;
        _stalledMs = lossyMs != 0 || nowMs >= _judgeAtMs ? 0 : _stalledMs;
        return lossyMs;
    }
}
