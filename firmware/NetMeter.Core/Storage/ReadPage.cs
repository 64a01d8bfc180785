using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Storage;

/// <summary>
/// One page of the interval log. Its first record holds whole registers, and each later one what changed, so damage costs at most
/// the rest of a page. Each CRC continues the one before, starting from the epoch.
/// </summary>
internal sealed class ReadPage
{
    public const int Size = 512;

    public readonly byte[] Bytes = new byte[Size];

    /// <summary>The last read decoded or appended.</summary>
    public readonly IntervalRead Current = new();

    /// <summary>The end of that read's record.</summary>
    public int Length;

    private long _crc;

    /// <summary>Starts again from the top of the page.</summary>
    public void Rewind(long epoch)
    {
        Length = 0;
        _crc = epoch;
    }

    /// <summary>Decodes the next record. False at the end of the page, or at damage.</summary>
    public bool Next(int available)
    {
        int length = Length < available ? Bytes[Length] : 0;
        if (length < 3 || !Archive.IsSealed(Bytes, Length, length, available, _crc))
        {
            return false;
        }

        var record = new Archive(Bytes, Length + 1, Length + length);
        bool first = Length == 0;
        if (first && record.Long(0) > Flash.Version)
        {
            return false;
        }

        Current.Seq = first ? record.Ranged(0, 1, int.MaxValue) : Current.Seq + 1;
        Current.EndUtcMs = first ? record.Ranged(0, 1, 8_000_000) * Calendar.IntervalMs : Current.EndUtcMs + Calendar.IntervalMs;
        Current.Flags = record.Int(0, 0, int.MaxValue);
        long changed = record.Count(0);
        for (int i = 0; i < PeriodSlots.Registers; i++)
        {
            Current.Wh[i] = (first ? 0 : Current.Wh[i]) + (((changed >> i) & 1) != 0 ? record.Count(0) : 0);
        }

        _crc = Archive.GetFixed(Bytes, Length + length, 4);
        Length += record.Failed ? 0 : length + 4;
        return !record.Failed;
    }

    /// <summary>Appends a read. False if it needs a new page: this one is full, or the read does not follow its last.</summary>
    public bool Append(long seq, long endUtcMs, int flags, long[] registersWh, TextBuffer work)
    {
        bool first = Length == 0;
        if (!first && (seq != Current.Seq + 1 || endUtcMs != Current.EndUtcMs + Calendar.IntervalMs))
        {
            return false;
        }

        var record = new Archive(work.Clear().AddByte(0));
        if (first)
        {
            record.Long(Flash.Version);
            record.Long(seq);
            record.Long(endUtcMs / Calendar.IntervalMs);
        }

        long[] beforeWh = first ? new long[PeriodSlots.Registers] : Current.Wh;
        int changed = 0;
        for (int i = 0; i < PeriodSlots.Registers; i++)
        {
            changed |= registersWh[i] != beforeWh[i] ? 1 << i : 0;
        }

        record.Long(flags);
        record.Long(changed);
        for (int i = 0; changed >> i != 0; i++)
        {
            if (((changed >> i) & 1) != 0)
            {
                record.Long(registersWh[i] - beforeWh[i]);
            }
        }

        if (Length + work.Length + 4 > Size)
        {
            return false;
        }

        work.Bytes[0] = (byte)work.Length;
        _crc = Archive.Seal(work, _crc);
        System.Array.Copy(work.Bytes, 0, Bytes, Length, work.Length);
        System.Array.Copy(registersWh, Current.Wh, registersWh.Length);
        Length += work.Length;
        Current.Seq = seq;
        Current.EndUtcMs = endUtcMs;
        Current.Flags = flags;
        return true;
    }
}
