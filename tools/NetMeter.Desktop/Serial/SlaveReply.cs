using System.Buffers.Binary;
using NetMeter.Core.Modbus;

namespace NetMeter.Desktop.Serial;

/// <summary>What a read-only Modbus slave answers, whatever frames it.</summary>
internal static class SlaveReply
{
    public const int ExceptionBit = 0x80;

    private const int IllegalValue = 3;

    /// <summary>Unit, function and data, in answer to the same; null if the unit is not one of ours.</summary>
    public static byte[]? To(ReadOnlySpan<byte> request, RegisterServer server)
    {
        bool isRead = request is [_, 3 or 4, _, _, _, _];
        int address = isRead ? BinaryPrimitives.ReadUInt16BigEndian(request[2..]) : 0;
        int count = isRead ? BinaryPrimitives.ReadUInt16BigEndian(request[4..]) : 0;
        count = count <= BusLine.MaxRegisters ? count : 0;
        Span<ushort> registers = stackalloc ushort[BusLine.MaxRegisters];
        if (server(request[0], request[1], address, count, registers) is not int exception)
        {
            return null;
        }

        if (exception != 0 || count == 0)
        {
            return Refusal(request, exception == 0 ? IllegalValue : exception);
        }

        byte[] reply = [request[0], request[1], (byte)(2 * count), .. new byte[2 * count]];
        for (int i = 0; i < count; i++)
        {
            BinaryPrimitives.WriteUInt16BigEndian(reply.AsSpan(3 + (2 * i)), registers[i]);
        }

        return reply;
    }

    public static byte[] Refusal(ReadOnlySpan<byte> request, int exception) =>
        [request[0], (byte)(request[1] | ExceptionBit), (byte)exception];

    /// <summary>Adds the CRC of an RTU frame.</summary>
    public static byte[] Sealed(byte[] reply)
    {
        byte[] frame = [.. reply, 0, 0];
        RtuFraming.Seal(frame, frame.Length);
        return frame;
    }

    /// <summary>A read request is known by the last eight bytes received, as adapters and TCP blur the gaps between frames.</summary>
    public static bool EndsInRead(byte[] bytes, int length) => length >= RtuFraming.RequestBytes
        && bytes[length - RtuFraming.RequestBytes + 1] is 3 or 4 && RtuFraming.Crc(bytes, length - RtuFraming.RequestBytes, length) == 0;
}
