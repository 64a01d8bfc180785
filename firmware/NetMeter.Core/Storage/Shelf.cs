namespace NetMeter.Core.Storage;

/// <summary>
/// Five blocks for what is too large for a checkpoint and is seldom read: tariffs and undo points. The checkpoint holds each record's
/// place, which is its position, length and CRC, so a record exists once that is committed. A write never touches a record in use.
/// </summary>
internal static class Shelf
{
    public const long NoRoom = 0;
    public const long WriteFailed = -1;
    private const int Files = 5;

    /// <summary>A record up to this long is written twice in a row, so that a damaged bit does not cost it.</summary>
    private const int TwiceUpToBytes = 1300;

    public static long CrcOf(long place) => place & 0xFFFF_FFFFL;

    public static int LengthOf(long place) => (int)((place >> 32) & 0x1FFF);

    /// <summary>Writes a record after those that the state uses. Returns its place, or why it has none.</summary>
    public static long Put(Flash flash, DeviceState state, byte[] bytes)
    {
        int[] ends = new int[Files];
        foreach (DatedTariff entry in state.Tariffs.Entries)
        {
            Keep(entry.Place, ends);
        }

        foreach (UndoPoint point in state.Undo.Points)
        {
            Keep(point.Place, ends);
        }

        int file = 0;
        while (file < Files && ends[file] + (Copies(bytes.Length) * bytes.Length) > Flash.BlockBytes)
        {
            file++;
        }

        for (int copy = 0; file < Files && copy < Copies(bytes.Length); copy++)
        {
            if (!flash.Write(FileName(file), ends[file] + (copy * bytes.Length), bytes, 0, bytes.Length))
            {
                return WriteFailed;
            }
        }

        return file == Files ? NoRoom
            : ((long)((file * Flash.BlockBytes) + ends[file]) << 45) + ((long)bytes.Length << 32) + Crc32.Of(0, bytes, 0, bytes.Length);
    }

    /// <summary>Null if the record is damaged, or the flash cannot be read.</summary>
    public static byte[]? Get(Flash flash, long place)
    {
        int position = PositionOf(place);
        byte[] bytes = new byte[LengthOf(place)];
        for (int copy = 0; copy < Copies(bytes.Length); copy++)
        {
            int offset = (position % Flash.BlockBytes) + (copy * bytes.Length);
            if (flash.Read(FileName(position / Flash.BlockBytes), offset, bytes, bytes.Length) == bytes.Length
                && Crc32.Of(0, bytes, 0, bytes.Length) == CrcOf(place))
            {
                return bytes;
            }
        }

        return null;
    }

    public static long TransferPlace(Archive a, long place) => a.Ranged(place, 1L << 32, ((long)(Files * Flash.BlockBytes) << 45) - 1);

    private static int PositionOf(long place) => (int)(place >> 45);

    private static int Copies(int length) => length <= TwiceUpToBytes ? 2 : 1;

    private static string FileName(int file) => "shelf." + file.ToString();

    private static void Keep(long place, int[] ends)
    {
        int file = PositionOf(place) / Flash.BlockBytes;
        ends[file] = (int)Exact.Max(ends[file], (PositionOf(place) % Flash.BlockBytes) + (Copies(LengthOf(place)) * LengthOf(place)));
    }
}
