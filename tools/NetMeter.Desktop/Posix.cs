using System.Runtime.InteropServices;
using System.Text;

namespace NetMeter.Desktop;

/// <summary>The few system calls that .NET does not offer.</summary>
internal static class Posix
{
    /// <summary>Makes a file's creation or removal durable. .NET refuses to open a folder, and Windows needs nothing.</summary>
    public static void SyncFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        const int ReadOnly = 0;
        int folder = Open(Encoding.UTF8.GetBytes(path + "\0"), ReadOnly);
        if (folder >= 0)
        {
            // Some file systems cannot sync a folder; the file's own sync is then the best there is.
            _ = Sync(folder);
            _ = Close(folder);
        }
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fsync")]
    private static extern int Sync(int descriptor);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);
}
