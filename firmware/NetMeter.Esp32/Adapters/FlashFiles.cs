using System;
using System.IO;
using System.Text;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>Files on I:\, which is littlefs. Only closing a file makes it durable.</summary>
internal sealed class FlashFiles : FileFinder, IFileStore
{
    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        FileStream? file = null;
        try
        {
            // A stream that fails to open stays in the heap until it is finalized, for which a busy loop leaves no time.
            FileState state = Find(Root + name);
            if (state != FileState.Present)
            {
                return state == FileState.Absent ? 0 : -1;
            }

            file = new FileStream(Root + name, FileMode.Open, FileAccess.Read);

            // The driver reports the end of a file as a count of -1, so a read stops short of it.
            long left = file.Length - fileOffset;
            count = left <= 0 ? 0 : left < count ? (int)left : count;
            if (count > 0)
            {
                file.Position = fileOffset;
                count = file.Read(buffer, 0, count) == count ? count : -1;
            }
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            count = -1;
        }

        Close(file);
        return count;
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        FileStream? file = null;
        bool written;
        try
        {
            // The driver empties a file that its stat misses, so bytes that must stay are opened only while stat works.
            FileState state = fileOffset == 0 ? FileState.Absent : Find(Root + name);
            if (state == FileState.Unknown)
            {
                return false;
            }

            file = new FileStream(Root + name, state == FileState.Present ? FileMode.Open : FileMode.OpenOrCreate, FileAccess.ReadWrite);
            MoveEndTo(file, fileOffset);
            file.Write(buffer, bufferOffset, count);

            // The driver ignores a failed flush.
            written = file.Length == fileOffset + count;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            written = false;
        }

        return Close(file) && written;
    }

    public bool Delete(string name)
    {
        try
        {
            File.Delete(Root + name);
            return Find(Root + name) == FileState.Absent;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            return false;
        }
    }

    /// <summary>The start of a UTF-8 file; empty if it is missing or cannot be read.</summary>
    public string ReadText(string name, int maxBytes)
    {
        byte[] bytes = new byte[maxBytes];
        int count = Read(name, 0, bytes, maxBytes);
        return count <= 0 ? string.Empty : Encoding.UTF8.GetString(bytes, 0, count);
    }

    protected override bool Stat(string path) => File.Exists(path);

    protected override string[] List() => Directory.GetFiles(Root);

    protected override void Create(string path) => Close(File.Create(path));

    protected override void Remove(string path) => File.Delete(path);

    private static void MoveEndTo(FileStream file, int length)
    {
        int oldLength = (int)file.Length;
        if (oldLength > length)
        {
            file.SetLength(length);
        }

        file.Position = oldLength < length ? oldLength : length;
        if (oldLength < length)
        {
            file.Write(new byte[length - oldLength], 0, length - oldLength);
        }
    }

    // Not in a finally block: the nanoCLR can crash on a catch inside one while another exception unwinds.
    private static bool Close(FileStream? file)
    {
        try
        {
            if (file != null)
            {
                // The library forgets this, and each stream would stay in the heap until the loop sleeps.
                GC.SuppressFinalize(file);
                file.Dispose();
            }

            return true;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            return false;
        }
    }
}
