using NetMeter.Core.Text;

namespace NetMeter.Core.Storage;

/// <summary>Decodes a record's body. False if it makes no sense.</summary>
internal delegate bool BodyReader(Archive body);

/// <summary>
/// One record kept in two alternating files, since there is no atomic replace: a write never touches the newest good copy. The
/// envelope (magic, version, length, sequence, body, CRC) is the same in every version, so that a newer one can be recognised.
/// </summary>
internal sealed class SlotPair
{
    private const int HeaderBytes = 10;

    /// <summary>After <see cref="Load"/>: how many of the files held something that could not be used.</summary>
    public int Damaged;

    /// <summary>After <see cref="Load"/>: both files hold the same record.</summary>
    public bool Mirrored;

    /// <summary>After <see cref="Load"/>: why nothing may be written over these files, if so.</summary>
    public FlashLock Obstacle;

    private readonly Flash _flash;
    private readonly string _name;
    private long _sequence;
    private int _next;

    public SlotPair(Flash flash, string name)
    {
        _flash = flash;
        _name = name;
    }

    /// <summary>Offers the newest valid record to the reader, and then the one before. False if neither served.</summary>
    public bool Load(BodyReader reader)
    {
        int failuresBefore = _flash.ReadFailures;
        byte[]?[] records = { ReadValid(0), ReadValid(1) };
        long[] sequences = { SequenceOf(records[0]), SequenceOf(records[1]) };
        _sequence = Exact.Max(0, Exact.Max(sequences[0], sequences[1]));
        Mirrored = sequences[0] == sequences[1];
        int slot = sequences[1] > sequences[0] ? 1 : 0;
        for (int tries = 0; tries < 2 && Obstacle == FlashLock.None; tries++, slot = 1 - slot)
        {
            byte[]? record = records[slot];
            if (record != null && reader(new Archive(record, HeaderBytes, record.Length - 4) { Version = record[3] }))
            {
                _next = 1 - slot;
                return true;
            }

            Damaged += record != null ? 1 : 0;
        }

        Obstacle = Obstacle == FlashLock.None && _flash.ReadFailures != failuresBefore ? FlashLock.Unreadable : Obstacle;
        return false;
    }

    /// <summary>Starts a record in the scratch buffer.</summary>
    public Archive Begin()
    {
        TextBuffer work = _flash.Work.Clear().AddByte('N').AddByte('M').AddByte('R').AddByte(Flash.Version);
        work.Length = HeaderBytes;
        return new Archive(work);
    }

    /// <summary>Whether the record begun fits one block, with some bytes to spare.</summary>
    public bool Fits(int spareBytes) => _flash.Work.Length + spareBytes + 4 <= Flash.BlockBytes;

    public bool Delete() => _flash.Delete(FileName(0)) && _flash.Delete(FileName(1));

    /// <summary>Writes the record begun to one file or to both. Returns how many copies are durable.</summary>
    public int Write(int copies)
    {
        TextBuffer work = _flash.Work;
        Archive.PutFixed(work.Bytes, 4, 2, work.Length);
        Archive.PutFixed(work.Bytes, 6, 4, ++_sequence);
        Archive.Seal(work, 0);
        int written = 0;
        for (; written < copies && _flash.Write(FileName(_next), 0, work.Bytes, 0, work.Length); written++)
        {
            _next = 1 - _next;
        }

        return written;
    }

    public bool IsReadable() =>
        _flash.Read(FileName(0), 0, _flash.Work.Bytes, 1) >= 0 && _flash.Read(FileName(1), 0, _flash.Work.Bytes, 1) >= 0;

    private static long SequenceOf(byte[]? record) => record == null ? -1 : Archive.GetFixed(record, 6, 4);

    private string FileName(int slot) => _name + (slot == 0 ? ".a" : ".b");

    private byte[]? ReadValid(int slot)
    {
        byte[] header = new byte[HeaderBytes];
        int available = _flash.Read(FileName(slot), 0, header, HeaderBytes);
        int length = (int)Archive.GetFixed(header, 4, 2);

        // A damaged length must not exhaust the heap. Four blocks leave room for any later format.
        if (available == HeaderBytes && header[0] == 'N' && header[1] == 'M' && length >= HeaderBytes && length <= 4 * Flash.BlockBytes)
        {
            byte[] record = new byte[length + 4];
            if (Archive.IsSealed(record, 0, length, _flash.Read(FileName(slot), 0, record, record.Length), 0))
            {
                Obstacle = record[3] > Flash.Version ? FlashLock.NewerFormat : Obstacle;
                return record;
            }
        }

        Damaged += available != 0 ? 1 : 0;
        return null;
    }
}
