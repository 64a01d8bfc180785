using System.Buffers.Binary;

namespace NetMeter.Desktop.Serial;

/// <summary>Fills the registers and returns 0, or returns a Modbus exception code, or null if the unit is not one of ours.</summary>
public delegate int? RegisterServer(int unit, int functionCode, int address, int count, Span<ushort> registers);

/// <summary>A read-only Modbus RTU slave. It can share a line with real meters: it ignores their frames, and noise.</summary>
public sealed class RtuSlave(SerialLine line, RegisterServer server)
{
    private const int IllegalValue = 3;
    private const int IdleWaitMs = 200;

    private readonly byte[] _received = new byte[2 * RtuFrame.MaxBytes];
    private readonly byte[] _reply = new byte[RtuFrame.MaxBytes];
    private readonly ushort[] _registers = new ushort[RtuFrame.MaxRegisters];
    private int _length;

    public long Replies { get; private set; }

    /// <summary>Serves until cancelled. An unplugged device is opened again when it returns.</summary>
    public void Run(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                Listen();
            }
            catch (IOException)
            {
                _length = 0;
                stop.WaitHandle.WaitOne(IdleWaitMs);
            }
        }
    }

    private static bool IsReadRequest(ReadOnlySpan<byte> frame) => frame[1] is 3 or 4 && RtuFrame.IsIntact(frame);

    private void Listen()
    {
        int waitMs = _length == 0 ? IdleWaitMs : RtuFrame.EndOfFrameMs(line.Settings);
        int read = line.Read(_received, _length, _received.Length - _length, waitMs);
        _length += read;
        ReadOnlySpan<byte> bytes = _received.AsSpan(0, _length);

        // A read request is known by its last eight bytes, since USB adapters blur the silences between frames.
        if (_length >= RtuFrame.ReadRequestBytes && IsReadRequest(bytes[^RtuFrame.ReadRequestBytes..]))
        {
            ReadOnlySpan<byte> request = bytes[^RtuFrame.ReadRequestBytes..];
            int address = BinaryPrimitives.ReadUInt16BigEndian(request[2..]);
            Answer(request[0], request[1], address, count: BinaryPrimitives.ReadUInt16BigEndian(request[4..]));
            _length = 0;
        }
        else if (read == 0 || _length == _received.Length)
        {
            // Any other function is refused. What looks like a reply is left alone: it may be the echo of our own.
            if (RtuFrame.IsIntact(bytes) && bytes[1] is not (3 or 4) and < RtuFrame.ExceptionBit)
            {
                Answer(bytes[0], bytes[1], address: 0, count: 0);
            }

            _length = 0;
        }
    }

    private void Answer(byte unit, byte functionCode, int address, int count)
    {
        bool fits = count <= RtuFrame.MaxRegisters;
        if (server(unit, functionCode, address, fits ? count : 0, _registers) is not int exception)
        {
            return;
        }

        if (exception == 0 && (count == 0 || !fits))
        {
            exception = IllegalValue;
        }

        Span<byte> reply = _reply.AsSpan(0, exception == 0 ? RtuFrame.ReplyBytes(count) : RtuFrame.ExceptionBytes);
        reply[0] = unit;
        reply[1] = (byte)(exception == 0 ? functionCode : functionCode | RtuFrame.ExceptionBit);
        reply[2] = (byte)(exception == 0 ? 2 * count : exception);
        for (int i = 0; exception == 0 && i < count; i++)
        {
            BinaryPrimitives.WriteUInt16BigEndian(reply[(RtuFrame.ReplyHeaderBytes + (2 * i))..], _registers[i]);
        }

        RtuFrame.Seal(reply);
        Thread.Sleep(RtuFrame.GapMs(line.Settings));
        line.Write(_reply, 0, reply.Length);
        Replies++;
    }
}
