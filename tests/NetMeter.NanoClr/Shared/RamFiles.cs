using System;
using NetMeter.Core.Ports;

namespace NetMeter.NanoClr;

/// <summary>The power failed during a write.</summary>
internal sealed class PowerCutException : Exception
{
}

/// <summary>Flash in memory. Each file has a block of its own from the start, so that writing one takes nothing from the heap.</summary>
internal sealed class RamFiles : IFileStore
{
    public const int MaxFiles = 64;
    private const int BlockBytes = 4096;

    public readonly string[] Names = new string[MaxFiles];
    public readonly byte[][] Blocks = new byte[MaxFiles][];
    public readonly int[] Lengths = new int[MaxFiles];
    public int Count;

    /// <summary>Power fails once this many more bytes are written; never if negative.</summary>
    public int BytesUntilCut = -1;

    /// <summary>Called at each read and write.</summary>
    public Action? Probe;

    public RamFiles()
    {
        for (int file = 0; file < MaxFiles; file++)
        {
            Blocks[file] = new byte[BlockBytes];
        }
    }

    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        Probe?.Invoke();
        int file = Find(name);
        int available = file < 0 ? 0 : Lengths[file] - fileOffset;
        if (available <= 0)
        {
            return 0;
        }

        count = count < available ? count : available;
        Array.Copy(Blocks[file], fileOffset, buffer, 0, count);
        return count;
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        Probe?.Invoke();
        int file = Find(name);
        if (file < 0)
        {
            file = Count++;
            Names[file] = name;
        }

        if (fileOffset > Lengths[file])
        {
            Array.Clear(Blocks[file], Lengths[file], fileOffset - Lengths[file]);
        }

        bool cut = BytesUntilCut >= 0 && BytesUntilCut < count;
        count = cut ? BytesUntilCut : count;
        BytesUntilCut = cut || BytesUntilCut < 0 ? -1 : BytesUntilCut - count;
        Array.Copy(buffer, bufferOffset, Blocks[file], fileOffset, count);
        Lengths[file] = fileOffset + count;
        return cut ? throw new PowerCutException() : true;
    }

    public bool Delete(string name)
    {
        int file = Find(name);
        if (file >= 0)
        {
            Lengths[file] = 0;
        }

        return true;
    }

    private int Find(string name)
    {
        int file = 0;
        while (file < Count && Names[file] != name)
        {
            file++;
        }

        return file < Count ? file : -1;
    }
}
