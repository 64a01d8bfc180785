using NetMeter.Core.Modbus;

namespace NetMeter.Desktop.Serial;

/// <summary>Fills the registers and returns 0, or returns a Modbus exception code, or null if the unit is not one of ours.</summary>
public delegate int? RegisterServer(int unit, int functionCode, int address, int count, Span<ushort> registers);

/// <summary>A read-only Modbus RTU slave. It can share a line with real meters: it ignores their frames, and noise.</summary>
public sealed class RtuSlave(SerialLine line, RegisterServer server)
{
    private const int IdleWaitMs = 200;

    /// <summary>A USB adapter may hold bytes back for 16 ms.</summary>
    private const int AdapterMs = 30;

    private readonly byte[] _received = new byte[2 * Framing.Capacity];
    private int _length;

    public long Replies { get; private set; }

    /// <summary>For trying a master on a bad line: from the frames of a request and of its reply to the bytes that are sent.</summary>
    internal Func<byte[], byte[], byte[]>? Disturb { get; init; }

    /// <summary>The silence between frames: 3.5 characters, and at least 1.75 ms.</summary>
    private int GapMs => Math.Max(line.Settings.TransferMs(4), 2);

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

    private void Listen()
    {
        int read = line.Read(_received, _length, _received.Length - _length, _length == 0 ? IdleWaitMs : GapMs + AdapterMs);
        _length += read;
        if (SlaveReply.EndsInRead(_received, _length))
        {
            Answer(_received[(_length - RtuFraming.RequestBytes).._length]);
            _length = 0;
        }
        else if (read == 0 || _length == _received.Length)
        {
            // Any other function is refused. What looks like a reply is left alone: it may be the echo of our own.
            if (_length >= 4 && RtuFraming.Crc(_received, 0, _length) == 0 && _received[1] is not (3 or 4) and < SlaveReply.ExceptionBit)
            {
                Answer(_received[.._length]);
            }

            _length = 0;
        }
    }

    private void Answer(byte[] request)
    {
        if (SlaveReply.To(request.AsSpan(..^2), server) is byte[] reply)
        {
            byte[] frame = SlaveReply.Sealed(reply);
            frame = Disturb?.Invoke(request, frame) ?? frame;
            Thread.Sleep(GapMs);
            line.Write(frame, 0, frame.Length);
            Replies++;
        }
    }
}
