using NetMeter.Core.Registers;
using NetMeter.Core.Time;

namespace NetMeter.Core.Storage;

/// <summary>The ring of 15-minute reads: 23 one-block files of 8 pages, which hold at least 45 days.</summary>
internal sealed class ReadLog
{
    public const long DepthMs = 45 * Calendar.DayMs;
    private const int Files = 23;
    private const int PagesPerFile = Flash.BlockBytes / ReadPage.Size;
    private const int Pages = Files * PagesPerFile;

    /// <summary>The newest read that is in flash, or was.</summary>
    public long DurableSeq;

    private readonly Flash _flash;
    private readonly long _epoch;

    /// <summary>The first read of each page, or 0.</summary>
    private readonly int[] _firstSeq = new int[Pages];

    private readonly ReadPage _tail = new();
    private readonly ReadPage _reader = new();
    private int _tailPage;
    private int _durableLength;
    private int _readerPage = -1;
    private int _readerAvailable;

    public ReadLog(Flash flash, long epoch)
    {
        _flash = flash;
        _epoch = epoch;
        _tail.Rewind(epoch);
    }

    /// <summary>The newest read, which may not be durable yet. Its Seq is 0 if there is none.</summary>
    public IntervalRead Newest => _tail.Current;

    /// <summary>Finds the pages and the end of the log.</summary>
    public void Open()
    {
        byte[] block = new byte[Flash.BlockBytes];
        int available = 0;
        for (int page = 0; page < Pages; page++)
        {
            available = page % PagesPerFile == 0 ? _flash.Read(FileName(page), 0, block, block.Length) : available - ReadPage.Size;
            if (available > 0)
            {
                System.Array.Copy(block, Offset(page), _reader.Bytes, 0, ReadPage.Size);
                _reader.Rewind(_epoch);
                _firstSeq[page] = _reader.Next((int)Exact.Min(available, ReadPage.Size)) ? (int)_reader.Current.Seq : 0;
            }

            if (_firstSeq[page] > _tail.Current.Seq)
            {
                _tailPage = page;
                _tail.Current.Seq = _firstSeq[page];
                _readerAvailable = (int)Exact.Min(available, ReadPage.Size);
                System.Array.Copy(_reader.Bytes, _tail.Bytes, ReadPage.Size);
            }
        }

        while (_tail.Next(_readerAvailable))
        {
            _durableLength = _tail.Length;
        }

        DurableSeq = _tail.Current.Seq;
    }

    public bool HasUnflushed() => _durableLength < _tail.Length;

    /// <summary>Adds a read, to be written by <see cref="Flush"/>. False if it needs a new page and the last cannot be written.</summary>
    public bool Append(long seq, long endUtcMs, int flags, long[] registersWh)
    {
        if (_tail.Append(seq, endUtcMs, flags, registersWh, _flash.Work))
        {
            return true;
        }

        if (!Flush())
        {
            return false;
        }

        _tailPage = (_tailPage + 1) % Pages;
        _durableLength = 0;
        _tail.Rewind(_epoch);
        return _tail.Append(seq, endUtcMs, flags, registersWh, _flash.Work);
    }

    public bool Flush()
    {
        if (!HasUnflushed())
        {
            return true;
        }

        if (_durableLength == 0)
        {
            // Writing a new page drops all that follows it in its file.
            for (int page = _tailPage; page == _tailPage || page % PagesPerFile != 0; page++)
            {
                _firstSeq[page] = 0;
            }

            _readerPage = -1;
        }

        if (!_flash.Write(FileName(_tailPage), Offset(_tailPage) + _durableLength, _tail.Bytes, _durableLength,
            _tail.Length - _durableLength))
        {
            return false;
        }

        if (_durableLength == 0)
        {
            var key = new Archive(_tail.Bytes, 1, ReadPage.Size);
            key.Long(0);
            _firstSeq[_tailPage] = (int)key.Long(0);
        }

        _durableLength = _tail.Length;
        DurableSeq = _tail.Current.Seq;
        return true;
    }

    /// <summary>The first read after <paramref name="seq"/> that starts a page, or 0.</summary>
    public long NextPageSeq(long seq)
    {
        long next = 0;
        foreach (int first in _firstSeq)
        {
            next = first > seq && (next == 0 || first < next) ? first : next;
        }

        return next;
    }

    /// <summary>
    /// A read from which on all that end after a time are found. It looks back from the newest, a page at a time, since times have
    /// gaps and a rewind sets them back.
    /// </summary>
    public long FindAfter(long utcMs)
    {
        for (int back = 0; back < Pages; back++)
        {
            int first = _firstSeq[(_tailPage + Pages - back) % Pages];
            if (first != 0 && Read(first) is IntervalRead read && read.EndUtcMs <= utcMs)
            {
                return first;
            }
        }

        return 1;
    }

    /// <summary>A durable read, valid until the next call; null if it is gone or damaged.</summary>
    public IntervalRead? Read(long seq)
    {
        if (seq < 1 || seq > DurableSeq)
        {
            return null;
        }

        if (seq == _tail.Current.Seq)
        {
            return _tail.Current;
        }

        bool held = _readerPage >= 0 && (seq == _reader.Current.Seq || (seq == _reader.Current.Seq + 1 && _reader.Next(_readerAvailable)));
        return held || Load(seq) ? _reader.Current : null;
    }

    private static string FileName(int page) => "reads." + (page / PagesPerFile).ToString();

    private static int Offset(int page) => page % PagesPerFile * ReadPage.Size;

    private bool Load(long seq)
    {
        int found = -1;
        for (int page = 0; page < Pages; page++)
        {
            found = _firstSeq[page] != 0 && _firstSeq[page] <= seq && (found < 0 || _firstSeq[page] > _firstSeq[found]) ? page : found;
        }

        _readerPage = -1;
        _reader.Rewind(_epoch);
        _readerAvailable = found < 0 ? 0 : _flash.Read(FileName(found), Offset(found), _reader.Bytes, ReadPage.Size);
        while (_reader.Next(_readerAvailable))
        {
            if (_reader.Current.Seq == seq)
            {
                _readerPage = found;
                return true;
            }
        }

        return false;
    }
}
