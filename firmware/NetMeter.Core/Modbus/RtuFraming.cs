using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>
/// Modbus RTU, from "Modbus over Serial Line" 1.02: unit, function, data, and a CRC with its low byte first. UARTs and USB adapters
/// blur the silences between frames, so a reply is known by its unit, function, length and CRC, wherever it starts.
/// </summary>
internal sealed class RtuFraming : Framing
{
    public const int RequestBytes = CoreBytes + 2;

    /// <summary>Unit, function, a byte count or an exception code, and the CRC.</summary>
    public const int OverheadBytes = 5;

    /// <summary>An unanswered request's reply is expected for this long after its timeout.</summary>
    public const int LateMs = 5000;

    /// <summary>One for each meter that a line can have.</summary>
    private const int MaxOwed = 5;

    /// <summary>
    /// Unanswered requests, each with the time until which its reply may come. A reply does not name its registers, so until then
    /// nothing else is asked whose reply would look the same.
    /// </summary>
    private readonly long[] _owed = new long[2 * MaxOwed];

    /// <summary>The present request: what its reply shows, and in the low 16 bits its address.</summary>
    private long _key;

    public RtuFraming()
        : base(RequestBytes)
    {
    }

    /// <summary>The CRC of some bytes. That of a whole frame, with its own CRC, is 0.</summary>
    public static int Crc(byte[] bytes, int from, int end)
    {
        int crc = 0xFFFF;
        for (; from < end; from++)
        {
            // Eight shifts by the polynomial 0xA001 at once, with no table: they depend only on the low byte and its parity.
            int low = (crc ^ bytes[from]) & 0xFF;
            crc = (crc >> 8) ^ (low << 6) ^ (low << 7) ^ (((0x6996 >> ((low ^ (low >> 4)) & 15)) & 1) * 0xC001);
        }

        return crc;
    }

    /// <summary>Writes the CRC into the last two bytes of a frame.</summary>
    public static void Seal(byte[] frame, int length)
    {
        int crc = Crc(frame, 0, length - 2);
        frame[length - 2] = (byte)crc;
        frame[length - 1] = (byte)(crc >> 8);
    }

    public override long Prepare(int unit, int function, int address, int count)
    {
        WriteCore(0, unit, function, address, count);
        Seal(Request, RequestBytes);
        _key = (65_536L * ((unit << 16) | (function << 8) | count)) + (address & 0xFFFF);
        long clearAtMs = 0;
        for (int at = 0; OwedUntilMs != 0 && at < _owed.Length; at += 2)
        {
            clearAtMs = _owed[at] != _key && _owed[at] >> 16 == _key >> 16 ? Exact.Max(clearAtMs, _owed[at + 1]) : clearAtMs;
        }

        return clearAtMs;
    }

    public override bool Drain()
    {
        Length = 0;
        return true;
    }

    public override BusResult Find(ushort[] registers)
    {
        byte[] bytes = Received;
        int at = 0;
        while (at < Length)
        {
            // An echo and a zero byte make a valid frame, so the request itself is never taken for its reply.
            int echoed = 0;
            while (echoed < RequestBytes && at + echoed < Length && bytes[at + echoed] == Request[echoed])
            {
                echoed++;
            }

            if (echoed == RequestBytes)
            {
                at += RequestBytes;
                continue;
            }

            int end = at + echoed == Length ? int.MaxValue
                : echoed == 0 ? 0
                : echoed == 1 ? (bytes[at + 1] == (Function | ExceptionBit) ? at + OverheadBytes : 0)
                : bytes[at + 2] == 2 * Count ? at + OverheadBytes + (2 * Count)
                : 0;
            if (end > Length)
            {
                break;
            }

            if (end != 0 && Crc(bytes, at, end) == 0)
            {
                Length = 0;
                return Decode(at + 1, registers);
            }

            at++;
            StrayBytes++;
        }

        Consume(at);
        return BusLine.Pending;
    }

    public override void Finish(bool answered, long nowMs)
    {
        OwedUntilMs = nowMs < OwedUntilMs ? OwedUntilMs : 0;
        if (answered && OwedUntilMs == 0)
        {
            return;
        }

        int slot = 0;
        for (int at = 2; at < _owed.Length && _owed[slot] != _key; at += 2)
        {
            slot = _owed[at] == _key || _owed[at + 1] < _owed[slot + 1] ? at : slot;
        }

        // A repeated request may have got the first one's reply, and then its own is owed.
        if (!answered || (_owed[slot] == _key && nowMs < _owed[slot + 1]))
        {
            _owed[slot] = _key;
            _owed[slot + 1] = OwedUntilMs = nowMs + LateMs;
        }
    }
}
