using NetMeter.Core.Ports;

namespace NetMeter.Simulation.Faults;

/// <summary>The power failed during a write. It unwinds the device, which is never used again.</summary>
internal sealed class PowerCutException : Exception;

internal enum FlashHealth
{
    Good,

    /// <summary>Some writes fail, and a read may need its retries.</summary>
    Flaky,

    /// <summary>No file can grow.</summary>
    Full,
    Unwritable,

    /// <summary>Reads fail too.</summary>
    Unreadable,
}

/// <summary>Files in memory that do the worst that <see cref="IFileStore"/> allows, and count their wear.</summary>
internal sealed class VirtualFlash(World world) : IFileStore
{
    private const int BlockBytes = 4096;

    private readonly SortedDictionary<string, List<byte>> _files = new(StringComparer.Ordinal);
    private readonly HashSet<string> _damaged = [];
    private string _cutKind = "";
    private long _bytesUntilCut = -1;
    private int _failedReads;
    private bool _checkpointFollowsReads;

    public FlashHealth Health { get; set; }

    public long FailedAtMs { get; private set; }

    /// <summary>By kind of file, which is its name up to the dot.</summary>
    public Dictionary<string, (long Writes, long Bytes)> Wear { get; } = [];

    public long PeakBytes { get; private set; }

    public bool CutIsArmed => _bytesUntilCut >= 0;

    /// <summary>Power fails once so many bytes have gone to files of a kind, or to any if that is empty. Below 0 it never does.</summary>
    public void CutAfter(long bytes, string kind = "") => (_bytesUntilCut, _cutKind) = (bytes, kind);

    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        if (Health == FlashHealth.Unreadable || (Health == FlashHealth.Flaky && _failedReads < 2 && world.Dice.Percent(20)))
        {
            _failedReads++;
            world.Count("flash read errors", name);
            return -1;
        }

        _failedReads = 0;
        List<byte>? file = _files.GetValueOrDefault(name);
        count = Math.Clamp((file?.Count ?? 0) - fileOffset, 0, count);
        if (count > 0)
        {
            file!.CopyTo(fileOffset, buffer, 0, count);
        }

        return count;
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        string kind = KindOf(name);
        ReadOnlySpan<byte> bytes = buffer.AsSpan(bufferOffset, count);
        List<byte> file = _files.GetValueOrDefault(name) ?? (_files[name] = []);
        _checkpointFollowsReads &= kind is not ("reads" or "state");
        if (CutIsArmed && (_cutKind.Length == 0 || kind == _cutKind) && (_bytesUntilCut -= count + 1) < 0)
        {
            int written = (int)_bytesUntilCut + count + 1;
            world.Count("torn writes", $"{name} at byte {written} of {count}");
            Tear(name, file, fileOffset, bytes, written);
            throw new PowerCutException();
        }

        if (Health >= FlashHealth.Unwritable || (Health == FlashHealth.Flaky && world.Dice.Percent(30))
            || (Health == FlashHealth.Full && fileOffset + count > file.Count))
        {
            FailedAtMs = world.NowMs;
            world.Count("failed writes", name);
            Tear(name, file, fileOffset, bytes, (int)world.Dice.Between(0, count));
            return false;
        }

        long blocksBefore = Blocks(file);
        Put(file, fileOffset, bytes);
        _damaged.Remove(name);
        _checkpointFollowsReads |= kind == "state";
        (long writes, long writtenBytes) = Wear.GetValueOrDefault(kind);
        Wear[kind] = (writes + 1, writtenBytes + count);
        PeakBytes = Blocks(file) > blocksBefore ? Math.Max(PeakBytes, BlockBytes * _files.Values.Sum(Blocks)) : PeakBytes;
        return true;
    }

    public bool Delete(string name)
    {
        _ = Health < FlashHealth.Unwritable && _files.Remove(name);
        return Health < FlashHealth.Unwritable;
    }

    /// <summary>Flips one bit, if what it strikes has a sound second copy or is only a log. Returns the kind of file, or null.</summary>
    public string? Rot()
    {
        string kind = world.Dice.Pick("state", "state", "state", "config", "pulses", "reads", "events", "statements");
        string[] names = [.. _files.Keys.Where(name => KindOf(name) == kind && _files[name].Count > 0)];
        bool isPair = kind is "state" or "config" or "pulses";

        // Between two checkpoints the interval log is the only record of which numbers are used, and the reverse.
        if (names.Length < (isPair ? 2 : 1) || _damaged.Any(name => KindOf(name) == kind || KindOf(name) is "state" or "reads")
            || (kind == "reads" && !_checkpointFollowsReads))
        {
            return null;
        }

        string struck = world.Dice.Pick<string>(names);
        _files[struck][(int)world.Dice.Between(0, _files[struck].Count - 1)] ^= (byte)(1 << (int)world.Dice.Between(0, 7));
        _damaged.Add(struck);
        world.Count("bit rot", struck);
        return kind;
    }

    /// <summary>Erases everything, or leaves the old logs lying about.</summary>
    public void Format(bool keepLogs)
    {
        foreach (string name in _files.Keys.Where(name => !keepLogs || KindOf(name) is "state" or "config").ToList())
        {
            _files.Remove(name);
        }

        _damaged.Clear();
    }

    private static string KindOf(string name) => name[..name.IndexOf('.')];

    private static long Blocks(List<byte> file) => (file.Count + BlockBytes - 1) / BlockBytes;

    private static void Put(List<byte> file, int offset, ReadOnlySpan<byte> bytes)
    {
        file.RemoveRange(Math.Min(offset, file.Count), Math.Max(0, file.Count - offset));
        file.AddRange(new byte[offset - file.Count]);
        file.AddRange(bytes);
    }

    /// <summary>Leaves the bytes written so far, and after them nothing, garbage, erased flash or what was there before.</summary>
    private void Tear(string name, List<byte> file, int offset, ReadOnlySpan<byte> bytes, int written)
    {
        byte[] tail = new byte[bytes.Length - written];
        switch (world.Dice.Between(0, 3))
        {
            case 0:
                tail = [];
                break;
            case 1:
                world.Dice.Fill(tail);
                break;
            case 2:
                Array.Fill(tail, world.Dice.Pick<byte>(0x00, 0xFF));
                break;
            default:
                tail = [.. file.Skip(offset + written)];
                break;
        }

        Put(file, offset, [.. bytes[..written], .. tail]);
        _damaged.Add(name);
    }
}
