using System.Buffers.Binary;

namespace NetMeter.Desktop.Serial;

/// <summary>Framing, from "Modbus over Serial Line" 1.02: unit, function, data, then a CRC with its low byte first.</summary>
internal static class RtuFrame
{
    public const int MaxBytes = 256;
    public const int MaxRegisters = 125;
    public const int ReadRequestBytes = 8;
    public const int ExceptionBytes = 5;
    public const int ExceptionBit = 0x80;

    /// <summary>Unit, function and byte count come before the registers of a reply.</summary>
    public const int ReplyHeaderBytes = 3;

    private const int CrcBytes = 2;

    public static int ReplyBytes(int registers) => ReplyHeaderBytes + (2 * registers) + CrcBytes;

    /// <summary>The silence between frames: 3.5 characters, and at least 1.75 ms.</summary>
    public static int GapMs(LineSettings line) => Math.Max(line.TransferMs(4), 2);

    /// <summary>The silence after which a frame has surely ended. A USB adapter may hold bytes back for 16 ms.</summary>
    public static int EndOfFrameMs(LineSettings line) => GapMs(line) + 30;

    /// <summary>Writes the CRC into the frame's last two bytes.</summary>
    public static void Seal(Span<byte> frame) => BinaryPrimitives.WriteUInt16LittleEndian(frame[^CrcBytes..], Crc(frame[..^CrcBytes]));

    public static bool IsIntact(ReadOnlySpan<byte> frame) =>
        frame.Length >= 2 + CrcBytes && BinaryPrimitives.ReadUInt16LittleEndian(frame[^CrcBytes..]) == Crc(frame[..^CrcBytes]);

    private static ushort Crc(ReadOnlySpan<byte> bytes)
    {
        int crc = 0xFFFF;
        foreach (byte value in bytes)
        {
            crc ^= value;
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc & 1) == 0 ? crc >> 1 : (crc >> 1) ^ 0xA001;
            }
        }

        return (ushort)crc;
    }
}
