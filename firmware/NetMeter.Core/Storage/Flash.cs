using NetMeter.Core.Ports;
using NetMeter.Core.Text;

namespace NetMeter.Core.Storage;

internal enum FlashLock
{
    None,

    /// <summary>A later firmware wrote the files.</summary>
    NewerFormat,

    /// <summary>The files could not be read at start-up, and may well be intact.</summary>
    Unreadable,

    /// <summary>They hold a new epoch, which starts when the board does.</summary>
    Reset,
}

/// <summary>The file store, with retried reads and a lock that keeps what we cannot read from being overwritten.</summary>
internal sealed class Flash
{
    public const int BlockBytes = 4096;

    /// <summary>The version in which every record is written. All earlier ones are read. docs/storage.md gives the bytes.</summary>
    public const int Version = 2;

    private const int ReadAttempts = 3;

    /// <summary>Scratch space for building one record or one message at a time.</summary>
    public readonly TextBuffer Work = new(1024);

    public FlashLock Lock;
    public int ReadFailures;
    private readonly IFileStore _files;

    public Flash(IFileStore files)
    {
        _files = files;
    }

    /// <summary>The bytes read, or -1.</summary>
    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        for (int attempt = 0; attempt < ReadAttempts; attempt++)
        {
            int length = _files.Read(name, fileOffset, buffer, count);
            if (length >= 0)
            {
                return length;
            }
        }

        ReadFailures++;
        return -1;
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count) =>
        Lock == FlashLock.None && _files.Write(name, fileOffset, buffer, bufferOffset, count);

    public bool Delete(string name) => Lock == FlashLock.None && _files.Delete(name);
}
