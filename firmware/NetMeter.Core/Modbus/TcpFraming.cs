using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>
/// Modbus TCP, from "Modbus Messaging on TCP/IP" 1.0b: a transaction id, a protocol id of 0 and a length, then unit, function and data.
/// A reply is matched by its transaction id, so one that comes late is passed over.
/// </summary>
internal sealed class TcpFraming : Framing
{
    private const int HeaderBytes = 6;

    /// <summary>A reply to an earlier request has come.</summary>
    public bool SawLateReply;

    /// <summary>What came is no Modbus TCP, so where its frames start cannot be known.</summary>
    public bool IsBroken;

    private int _id;

    public TcpFraming()
        : base(HeaderBytes + CoreBytes)
    {
        Request[HeaderBytes - 1] = CoreBytes;
    }

    public override long Prepare(int unit, int function, int address, int count)
    {
        _id = (_id + 1) & 0xFFFF;
        Request[0] = (byte)(_id >> 8);
        Request[1] = (byte)_id;
        WriteCore(HeaderBytes, unit, function, address, count);
        return 0;
    }

    public override bool Drain() => Skip(-1) == 0 && !IsBroken;

    public override BusResult Find(ushort[] registers)
    {
        int length = Skip(_id);
        if (length == 0)
        {
            return IsBroken ? BusResult.Corrupt : BusLine.Pending;
        }

        // Units 0 and 255 mean "the host itself", and some hosts answer those under their own number.
        byte[] bytes = Received;
        int function = bytes[HeaderBytes + 1];
        bool fits = (bytes[HeaderBytes] == Unit || Unit == 0 || Unit == 255) && (function == Function
            ? length == HeaderBytes + 3 + (2 * Count) && bytes[HeaderBytes + 2] == 2 * Count
            : length == HeaderBytes + 3 && function == (Function | ExceptionBit));
        BusResult result = fits ? Decode(HeaderBytes + 1, registers) : BusResult.Corrupt;
        Consume(length);
        return result;
    }

    /// <summary>Passes over whole frames up to one with this id, and returns its length; 0 if it is not all there.</summary>
    private int Skip(int id)
    {
        byte[] bytes = Received;
        while (Length >= HeaderBytes && !IsBroken)
        {
            int length = HeaderBytes + bytes[5];
            IsBroken = (bytes[2] | bytes[3] | bytes[4]) != 0 || length < HeaderBytes + 3 || length > Capacity;
            if (IsBroken || length > Length)
            {
                break;
            }

            if (((bytes[0] << 8) | bytes[1]) == id)
            {
                return length;
            }

            SawLateReply = true;
            Consume(length);
        }

        Length = IsBroken ? 0 : Length;
        return 0;
    }
}
