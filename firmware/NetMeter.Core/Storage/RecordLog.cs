using NetMeter.Core.Text;

namespace NetMeter.Core.Storage;

/// <summary>
/// A ring of fixed-size slots in a few one-block files, for statements and events. A record's place follows from its sequence number,
/// and its CRC is seeded with that number and the epoch, so an older record in the same place is never taken for it. A record that is
/// longer than its slot, such as a statement with many named lines, goes on in a second and shorter ring.
/// </summary>
internal sealed class RecordLog
{
    private const int HeaderBytes = 3;
    private const int MoreFiles = 3;
    private const int MorePerFile = 5;
    private const int MoreBytes = Flash.BlockBytes / MorePerFile;
    private readonly Flash _flash;
    private readonly string _name;
    private readonly int _slotBytes;
    private readonly int _files;
    private readonly long _epoch;

    public RecordLog(Flash flash, string name, int slotBytes, int files, long epoch)
    {
        _flash = flash;
        _name = name;
        _slotBytes = slotBytes;
        _files = files;
        _epoch = epoch;
    }

    /// <summary>The oldest record that can still be there.</summary>
    public long OldestSeq(long lastSeq) => Exact.Max(1, ((((lastSeq - 1) / PerFile()) - (_files - 1)) * PerFile()) + 1);

    /// <summary>Starts a record in the scratch buffer.</summary>
    public Archive Begin()
    {
        _flash.Work.Clear().AddByte(Flash.Version).Length = HeaderBytes;
        return new Archive(_flash.Work);
    }

    /// <summary>Writes the record begun, and drops any after it in the same file.</summary>
    public bool Write(long seq)
    {
        TextBuffer work = _flash.Work;
        Archive.PutFixed(work.Bytes, 1, 2, work.Length);
        Archive.Seal(work, _epoch + seq);

        // No real record outgrows both rings. If one did, it would be reported as lost, and must not hold up those after it.
        int more = (int)Exact.Max(0, work.Length - _slotBytes);
        return more > MoreBytes
            || ((more == 0 || _flash.Write(MoreFileName(seq), MoreOffset(seq), work.Bytes, _slotBytes, more))
                && _flash.Write(FileName(seq), Offset(seq), work.Bytes, 0, work.Length - more));
    }

    /// <summary>Null if the record is gone or damaged.</summary>
    public Archive? Read(long seq)
    {
        byte[] slot = new byte[_slotBytes];
        int available = seq < 1 ? 0 : _flash.Read(FileName(seq), Offset(seq), slot, slot.Length);
        int length = (int)Archive.GetFixed(slot, 1, 2);
        int more = length + 4 - _slotBytes;
        if (available == _slotBytes && more > 0 && more <= MoreBytes)
        {
            byte[] whole = new byte[length + 4];
            byte[] rest = new byte[more];
            available += _flash.Read(MoreFileName(seq), MoreOffset(seq), rest, more);
            System.Array.Copy(slot, whole, _slotBytes);
            System.Array.Copy(rest, 0, whole, _slotBytes, more);
            slot = whole;
        }

        bool valid = slot[0] <= Flash.Version && length >= HeaderBytes && Archive.IsSealed(slot, 0, length, available, _epoch + seq);
        return valid ? new Archive(slot, HeaderBytes, length) { Version = slot[0] } : null;
    }

    private static int MoreOffset(long seq) => (int)((seq - 1) % MorePerFile) * MoreBytes;

    private string MoreFileName(long seq) => _name + "-more." + ((seq - 1) / MorePerFile % MoreFiles).ToString();

    private int PerFile() => Flash.BlockBytes / _slotBytes;

    private string FileName(long seq) => _name + "." + ((seq - 1) / PerFile() % _files).ToString();

    private int Offset(long seq) => (int)((seq - 1) % PerFile()) * _slotBytes;
}
