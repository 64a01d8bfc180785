using NetMeter.Core.Text;

namespace NetMeter.Core.Storage;

/// <summary>
/// Writes or reads a record's fields, so that one function describes a format for both directions: each call takes the value to
/// write, and returns the value to keep. Numbers are zigzag varints. A read that goes wrong sets <see cref="Failed"/>.
/// </summary>
internal sealed class Archive
{
    /// <summary>The year 2200.</summary>
    private const long MaxUtcMs = 7_258_118_400_000;

    private const long MaxAmount = 1L << 53;

    public readonly bool Reading;
    public bool Failed;

    /// <summary>The record's format. A field that came later is transferred only from its version on.</summary>
    public int Version = Flash.Version;

    /// <summary>While reading an account from elsewhere: the slot here of each of its period slots.</summary>
    public int[]? SlotMap;

    /// <summary>While reading: the next byte.</summary>
    public int At;

    private readonly TextBuffer _buffer;
    private readonly byte[] _bytes;
    private readonly int _end;

    /// <summary>Writes at the end of a buffer.</summary>
    public Archive(TextBuffer buffer)
    {
        _buffer = buffer;
        _bytes = buffer.Bytes;
    }

    public Archive(byte[] bytes, int offset, int end)
    {
        _buffer = null!;
        _bytes = bytes;
        Reading = true;
        At = offset;
        _end = end;
    }

    /// <summary>A little-endian number of fixed size.</summary>
    public static long GetFixed(byte[] bytes, int offset, int size)
    {
        long value = 0;
        for (int i = size - 1; i >= 0; i--)
        {
            value = (value << 8) + bytes[offset + i];
        }

        return value;
    }

    public static void PutFixed(byte[] bytes, int offset, int size, long value)
    {
        for (int i = 0; i < size; i++)
        {
            bytes[offset + i] = (byte)(value >> (8 * i));
        }
    }

    /// <summary>Appends the CRC of all that the buffer holds, and returns it.</summary>
    public static long Seal(TextBuffer buffer, long seed)
    {
        long crc = Crc32.Of(seed, buffer.Bytes, 0, buffer.Length);
        buffer.Reserve(4);
        PutFixed(buffer.Bytes, buffer.Length, 4, crc);
        buffer.Length += 4;
        return crc;
    }

    /// <summary>Whether the four bytes after a record are its CRC.</summary>
    public static bool IsSealed(byte[] bytes, int offset, int length, int available, long seed) =>
        offset + length + 4 <= available && Crc32.Of(seed, bytes, offset, length) == GetFixed(bytes, offset + length, 4);

    public long Long(long value)
    {
        if (Reading)
        {
            return ReadLong();
        }

        TextBuffer buffer = _buffer;
        buffer.Reserve(9);
        long rest = value < 0 ? (-2 * value) - 1 : 2 * value;
        for (; rest >= 0x80; rest >>= 7)
        {
            buffer.Bytes[buffer.Length++] = (byte)(rest | 0x80);
        }

        buffer.Bytes[buffer.Length++] = (byte)rest;
        return value;
    }

    public long Ranged(long value, long min, long max)
    {
        value = Long(value);
        if (Reading && (value < min || value > max))
        {
            Failed = true;
            return min;
        }

        return value;
    }

    public int Int(int value, int min, int max) => (int)Ranged(value, min, max);

    public long Count(long value) => Ranged(value, 0, MaxAmount);

    public long Time(long utcMs) => Ranged(utcMs, 0, MaxUtcMs);

    public bool Bool(bool value) => Ranged(value ? 1 : 0, 0, 1) != 0;

    /// <summary>The count of values that are not zero, then the index and value of each. Reads into an array of zeros.</summary>
    public void Longs(long[] values) => BySlot(values, 0);

    /// <summary>As <see cref="Longs"/>, for a table that is an empty array, to save heap, until it has a value.</summary>
    public long[] Table(long[] values, int length)
    {
        values = Reading && At < _end && _bytes[At] != 0 ? new long[length] : values;
        Longs(values);
        return values;
    }

    /// <summary>As <see cref="Longs"/>, for an array that has <paramref name="stride"/> values for each period slot.</summary>
    public void BySlot(long[] values, int stride)
    {
        int count = 0;
        if (Reading)
        {
            for (count = Int(0, 0, values.Length); count > 0; count--)
            {
                int index = Int(0, 0, values.Length - 1);
                values[SlotMap == null || stride == 0 ? index : (SlotMap[index / stride] * stride) + (index % stride)] = ReadLong();
            }

            return;
        }

        foreach (long value in values)
        {
            count += value != 0 ? 1 : 0;
        }

        Long(count);
        for (int i = 0; count > 0; i++)
        {
            if (values[i] != 0)
            {
                Long(i);
                Long(values[i]);
                count--;
            }
        }
    }

    /// <summary>The count, then each value, from zero to a limit.</summary>
    public long[] List(long[] values, long max)
    {
        int count = Int(values.Length, 0, byte.MaxValue);
        values = Reading ? new long[count] : values;
        for (int i = 0; i < count; i++)
        {
            values[i] = Ranged(values[i], 0, max);
        }

        return values;
    }

    /// <summary>The length, then the bytes.</summary>
    public byte[] Bytes(byte[] value)
    {
        int length = Int(value.Length, 0, Reading ? _end - At : 0);
        if (!Reading)
        {
            _buffer.Add(value, 0, length);
            return value;
        }

        Failed |= At + length > _end;
        byte[] bytes = new byte[Failed ? 0 : length];
        System.Array.Copy(_bytes, At, bytes, 0, bytes.Length);
        At += bytes.Length;
        return bytes;
    }

    [NotInlined]
    public string String(string value)
    {
        byte[] bytes = Bytes(Utf8.Encode(value));
        return Reading ? Utf8.Decode(bytes, 0, bytes.Length) : value;
    }

    private long ReadLong()
    {
        long value = 0;
        for (int shift = 0; shift < 63 && At < _end; shift += 7)
        {
            int next = _bytes[At++];
            value += (1L << shift) * (next & 0x7F);
            if (next < 0x80)
            {
                return (value & 1) != 0 ? -1 - (value >> 1) : value >> 1;
            }
        }

        Failed = true;
        return 0;
    }
}
