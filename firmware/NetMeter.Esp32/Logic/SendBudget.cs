namespace NetMeter.Esp32.Logic;

/// <summary>How much an 8N1 line's transmit FIFO can take without waiting. The runtime does not say, so this goes by the time.</summary>
internal sealed class SendBudget
{
    /// <summary>The FIFO holds 128.</summary>
    public const int FifoBytes = 120;

    private const int BitsPerByte = 10;

    private readonly long _byteUs;
    private long _emptyAtUs;

    public SendBudget(int baud)
    {
        _byteUs = (BitsPerByte * 1_000_000L / baud) + 1;
    }

    /// <summary>Returns how many of the bytes fit now, and counts them as sent.</summary>
    public int Take(int count, long nowMs)
    {
        long nowUs = nowMs * 1000;
        _emptyAtUs = _emptyAtUs > nowUs ? _emptyAtUs : nowUs;
        long room = FifoBytes - ((_emptyAtUs - nowUs + _byteUs - 1) / _byteUs);
        count = count < room ? count : (int)room;
        _emptyAtUs += count * _byteUs;
        return count;
    }
}
