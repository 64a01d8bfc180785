namespace NetMeter.Collector.Collecting;

/// <summary>
/// Holds payloads from their arrival to their commit, in order. As arrays of their own they would outlive a garbage collection, and be
/// copied by it. One thread at a time may hold, while another releases.
/// </summary>
internal sealed class PayloadRing(int bytes)
{
    private readonly byte[] _ring = GC.AllocateUninitializedArray<byte>(bytes);
    private long _released;

    /// <summary>The mark that releases all that is held so far.</summary>
    public long Mark { get; private set; }

    /// <summary>A copy that lasts until it is released; or one on the heap, if there is no room.</summary>
    public ReadOnlyMemory<byte> Hold(ReadOnlyMemory<byte> payload)
    {
        long toEnd = _ring.Length - (Mark % _ring.Length);
        long start = payload.Length <= toEnd ? Mark : Mark + toEnd;
        if (start + payload.Length - Volatile.Read(ref _released) > _ring.Length)
        {
            return payload.ToArray();
        }

        Memory<byte> copy = _ring.AsMemory((int)(start % _ring.Length), payload.Length);
        payload.CopyTo(copy);
        Mark = start + payload.Length;
        return copy;
    }

    public void ReleaseTo(long mark) => Volatile.Write(ref _released, mark);
}
