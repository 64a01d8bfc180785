using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>The bytes of a read request, and the search for its reply in what arrives.</summary>
internal abstract class Framing
{
    /// <summary>The longest frame, which is Modbus TCP's.</summary>
    public const int Capacity = 260;

    /// <summary>Unit, function, address and count: what both kinds of frame have in common.</summary>
    protected const int CoreBytes = 6;

    protected const int ExceptionBit = 0x80;

    private const int Busy = 6;
    private const int NoPath = 10;
    private const int NoTarget = 11;

    public readonly byte[] Request;

    /// <summary>The first <see cref="Length"/> bytes have arrived and are not used up. There is always room for more.</summary>
    public readonly byte[] Received = new byte[Capacity];
    public int Length;

    /// <summary>Bytes since the request that belonged to no frame of ours.</summary>
    public int StrayBytes;

    /// <summary>Until when a late reply may keep a request waiting; 0 if none is expected.</summary>
    public long OwedUntilMs;

    protected int Unit;
    protected int Function;
    protected int Count;

    protected Framing(int requestBytes)
    {
        Request = new byte[requestBytes];
    }

    /// <summary>Makes <see cref="Request"/>. Returns the earliest time at which it may be sent.</summary>
    public abstract long Prepare(int unit, int function, int address, int count);

    /// <summary>Uses up bytes that came before the request, and cannot be its reply. False if they spoil the stream.</summary>
    public abstract bool Drain();

    /// <summary>The result, or <see cref="BusLine.Pending"/> while no reply is there. Only a good reply changes the registers.</summary>
    public abstract BusResult Find(ushort[] registers);

    /// <summary>Call when a request that was sent has ended.</summary>
    public virtual void Finish(bool answered, long nowMs)
    {
    }

    protected void WriteCore(int at, int unit, int function, int address, int count)
    {
        byte[] request = Request;
        request[at] = (byte)(Unit = unit);
        request[at + 1] = (byte)(Function = function);
        request[at + 2] = (byte)(address >> 8);
        request[at + 3] = (byte)address;
        request[at + 4] = 0;
        request[at + 5] = (byte)(Count = count);
    }

    /// <summary>Reads a reply whose frame has been checked, from its function byte on.</summary>
    protected BusResult Decode(int at, ushort[] registers)
    {
        byte[] bytes = Received;
        if (bytes[at] != Function)
        {
            // These say nothing of the registers: the device is busy, or a gateway could not reach it.
            int code = bytes[at + 1];
            return code == Busy || code == NoPath || code == NoTarget ? BusResult.Timeout : BusResult.Refused;
        }

        for (int i = 0, count = Count; i < count; i++)
        {
            at += 2;
            registers[i] = (ushort)((bytes[at] << 8) | bytes[at + 1]);
        }

        return BusResult.Ok;
    }

    protected void Consume(int count)
    {
        Length -= count;
        for (int i = 0; count > 0 && i < Length; i++)
        {
            Received[i] = Received[count + i];
        }
    }
}
