using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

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

    /// <summary>On Linux, gives a file the owner and the group of another, as far as this user may.</summary>
    public static void CopyLinuxOwner(string fromPath, SafeFileHandle to)
    {
        // Unlike stat, statx has one layout on every processor: 256 bytes, with the owner and the group in words 5 and 6.
        const int CurrentFolder = -100;
        const uint OwnerAndGroup = 0x18;
        const uint Unchanged = uint.MaxValue;
        uint[] status = new uint[64];
        byte[] name = Encoding.UTF8.GetBytes(fromPath + "\0");
        try
        {
            if (OperatingSystem.IsLinux() && Status(CurrentFolder, name, flags: 0, OwnerAndGroup, status) == 0)
            {
                _ = ChangeOwner(to, Unchanged, status[6]);
                _ = ChangeOwner(to, status[5], Unchanged);
            }
        }
        catch (EntryPointNotFoundException)
        {
            // The C library is older than statx.
        }
    }

    /// <summary>Opens a terminal without waiting for it or making it this process's own. Returns -1 on failure.</summary>
    public static int OpenLinuxTerminal(string path)
    {
        const int NoControllingTerminal = 0x100;
        const int NonBlocking = 0x800;
        return Open(Encoding.UTF8.GetBytes(path + "\0"), NoControllingTerminal | NonBlocking);
    }

    public static void ShareLinuxTerminal(int descriptor)
    {
        const int TiocNxcl = 0x540D;
        _ = Control(descriptor, TiocNxcl);
    }

    /// <summary>The time since boot, including any suspension.</summary>
    public static long LinuxUptimeMs()
    {
        const int ClockBoottime = 7;
        _ = GetTime(ClockBoottime, out TimeSpec time);
        return (time.Seconds * 1000L) + (time.Nanoseconds / 1_000_000);
    }

    /// <summary>False for a shell's background job, which the system stops if it reads the keyboard.</summary>
    public static bool OwnsTheKeyboard()
    {
        if (OperatingSystem.IsWindows())
        {
            return true;
        }

        int foreground = ForegroundGroup(descriptor: 0);
        return foreground < 0 || foreground == OwnGroup();
    }

    [DllImport("libc", EntryPoint = "close")]
    public static extern int Close(int descriptor);

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fsync")]
    private static extern int Sync(int descriptor);

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Status(int folder, byte[] path, int flags, uint mask, [Out] uint[] status);

    [DllImport("libc", EntryPoint = "fchown")]
    private static extern int ChangeOwner(SafeFileHandle file, uint owner, uint group);

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(int descriptor, nuint request);

    [DllImport("libc", EntryPoint = "tcgetpgrp")]
    private static extern int ForegroundGroup(int descriptor);

    [DllImport("libc", EntryPoint = "getpgrp")]
    private static extern int OwnGroup();

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int GetTime(int clock, out TimeSpec time);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
