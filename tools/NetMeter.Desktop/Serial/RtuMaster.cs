using System.Buffers.Binary;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop.Serial;

/// <summary>A Modbus RTU master. It takes a reply only if its unit, function, length and CRC are all as asked.</summary>
public sealed class RtuMaster(SerialLine line) : IRegisterBus
{
    private readonly byte[] _frame = new byte[RtuFrame.MaxBytes];
    private int _timeoutMs = 600;

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
        line.Configure(new LineSettings(baud, parity, stopBits));
        _timeoutMs = timeoutMs;
    }

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        if (count is < 1 or > RtuFrame.MaxRegisters)
        {
            return BusResult.Refused;
        }

        try
        {
            Send(unit, functionCode, address, count);
            BusResult result = Receive(unit, functionCode, count);
            for (int i = 0; result == BusResult.Ok && i < count; i++)
            {
                registers[i] = BinaryPrimitives.ReadUInt16BigEndian(_frame.AsSpan(RtuFrame.ReplyHeaderBytes + (2 * i)));
            }

            if (result == BusResult.Corrupt)
            {
                AwaitSilence();
            }

            return result;
        }
        catch (IOException)
        {
            return BusResult.PortDown;
        }
    }

    public void Drain()
    {
        try
        {
            line.Discard();
        }
        catch (IOException)
        {
            // The next read reports the port.
        }
    }

    private void Send(int unit, int functionCode, int address, int count)
    {
        Span<byte> request = _frame.AsSpan(0, RtuFrame.ReadRequestBytes);
        request[0] = (byte)unit;
        request[1] = (byte)functionCode;
        BinaryPrimitives.WriteUInt16BigEndian(request[2..], (ushort)address);
        BinaryPrimitives.WriteUInt16BigEndian(request[4..], (ushort)count);
        RtuFrame.Seal(request);
        Thread.Sleep(RtuFrame.GapMs(line.Settings));

        // What came before the request cannot be its reply.
        line.Discard();
        line.Write(_frame, 0, request.Length);
    }

    private BusResult Receive(int unit, int functionCode, int count)
    {
        long deadlineMs = Environment.TickCount64 + line.Settings.TransferMs(RtuFrame.ReadRequestBytes) + _timeoutMs;
        if (!Fill(0, 1, deadlineMs))
        {
            return BusResult.Timeout;
        }

        // A reply that began in time may finish, however slow the line.
        int length = RtuFrame.ReplyBytes(count);
        deadlineMs += line.Settings.TransferMs(length) + RtuFrame.EndOfFrameMs(line.Settings);
        if (!Fill(1, RtuFrame.ExceptionBytes, deadlineMs) || _frame[0] != unit)
        {
            return BusResult.Corrupt;
        }

        if (_frame[1] == (functionCode | RtuFrame.ExceptionBit))
        {
            return RtuFrame.IsIntact(_frame.AsSpan(0, RtuFrame.ExceptionBytes)) ? BusResult.Refused : BusResult.Corrupt;
        }

        bool isAsAsked = _frame[1] == functionCode && _frame[2] == 2 * count && Fill(RtuFrame.ExceptionBytes, length, deadlineMs);
        return isAsAsked && RtuFrame.IsIntact(_frame.AsSpan(0, length)) ? BusResult.Ok : BusResult.Corrupt;
    }

    private bool Fill(int from, int to, long deadlineMs)
    {
        while (from < to)
        {
            int read = line.Read(_frame, from, to - from, (int)(deadlineMs - Environment.TickCount64));
            if (read == 0)
            {
                return false;
            }

            from += read;
        }

        return true;
    }

    /// <summary>Lets the rest of a bad frame pass, so that the next request does not collide with it.</summary>
    private void AwaitSilence()
    {
        long deadlineMs = Environment.TickCount64 + line.Settings.TransferMs(RtuFrame.MaxBytes);
        int read;
        do
        {
            read = line.Read(_frame, 0, _frame.Length, RtuFrame.EndOfFrameMs(line.Settings));
        }
        while (read > 0 && Environment.TickCount64 < deadlineMs);
    }
}
