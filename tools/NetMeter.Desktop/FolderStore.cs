using NetMeter.Core.Ports;

namespace NetMeter.Desktop;

/// <summary>The board's flash, as a folder. Only one process at a time can hold it, and only the owner can read its files.</summary>
public sealed class FolderStore : IFileStore, IDisposable
{
    private const string LockName = "lock";
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly string _folder;
    private readonly FileStream _lock;

    /// <exception cref="IOException">The folder cannot be made, or another process holds it.</exception>
    public FolderStore(string folder)
    {
        _folder = Path.GetFullPath(folder);
        MakeFolder(folder);
        try
        {
            // The system drops this lock when the process ends, however it ends.
            _lock = OpenToWrite(LockName, FileShare.None);
        }
        catch (IOException e) when (File.Exists(PathOf(LockName)))
        {
            throw new IOException($"{folder} cannot be locked: is another netmeter using it?", e);
        }
    }

    /// <summary>Told the system's reason for each call that fails; the core learns only that it did.</summary>
    public Action<string>? Failed { get; set; }

    /// <summary>Makes the folder, for its owner alone, unless it is there.</summary>
    internal static void MakeFolder(string folder)
    {
        if (File.Exists(folder))
        {
            throw new IOException($"{folder} is a file, not a folder");
        }

        _ = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(folder)
            : Directory.CreateDirectory(folder, OwnerOnly | UnixFileMode.UserExecute);
    }

    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        try
        {
            using var file = new FileStream(PathOf(name), FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            file.Position = fileOffset;
            return file.ReadAtLeast(buffer.AsSpan(0, count), count, throwOnEndOfStream: false);
        }
        catch (FileNotFoundException)
        {
            return 0;
        }
        catch (Exception e) when (IsStorageFailure(e))
        {
            Failed?.Invoke(e.Message);
            return -1;
        }
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        try
        {
            bool isNew = !File.Exists(PathOf(name));
            using FileStream file = OpenToWrite(name, FileShare.Read);
            file.SetLength(fileOffset);
            file.Position = fileOffset;
            file.Write(buffer, bufferOffset, count);
            file.Flush(flushToDisk: true);
            if (isNew)
            {
                Posix.SyncFolder(_folder);
            }

            return true;
        }
        catch (Exception e) when (IsStorageFailure(e))
        {
            Failed?.Invoke(e.Message);
            return false;
        }
    }

    public bool Delete(string name)
    {
        try
        {
            File.Delete(PathOf(name));
            Posix.SyncFolder(_folder);
            return true;
        }
        catch (Exception e) when (IsStorageFailure(e))
        {
            Failed?.Invoke(e.Message);
            return false;
        }
    }

    public void Dispose() => _lock.Dispose();

    private static bool IsStorageFailure(Exception e) => e is IOException or UnauthorizedAccessException;

    private string PathOf(string name) => Path.Combine(_folder, name);

    private FileStream OpenToWrite(string name, FileShare share)
    {
        var options = new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write, Share = share, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        return new FileStream(PathOf(name), options);
    }
}
