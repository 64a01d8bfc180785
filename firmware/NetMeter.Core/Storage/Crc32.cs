namespace NetMeter.Core.Storage;

/// <summary>CRC-32 as in zlib. Values are held in a long, from 0 to 2^32 - 1, which avoids the nanoCLR's unsigned quirks.</summary>
internal static class Crc32
{
    private const long Ones = 0xFFFF_FFFFL;

    // By half-bytes: a sixteenth of the heap of the usual table.
    private static readonly long[] Table = MakeTable();

    /// <summary>Continues from <paramref name="seed"/>, as zlib's crc32(seed, bytes) does.</summary>
    public static long Of(long seed, byte[] bytes, int offset, int count)
    {
        long[] table = Table;
        long crc = (seed & Ones) ^ Ones;
        for (int end = offset + count; offset < end; offset++)
        {
            crc ^= bytes[offset];
            crc = (crc >> 4) ^ table[(int)crc & 15];
            crc = (crc >> 4) ^ table[(int)crc & 15];
        }

        return crc ^ Ones;
    }

    public static long Of(string text)
    {
        byte[] bytes = Text.Utf8.Encode(text);
        return Of(0, bytes, 0, bytes.Length);
    }

    private static long[] MakeTable()
    {
        long[] table = new long[16];
        for (int i = 0; i < table.Length; i++)
        {
            long crc = i;
            for (int bit = 0; bit < 4; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) != 0 ? 0xEDB8_8320L : 0);
            }

            table[i] = crc;
        }

        return table;
    }
}
