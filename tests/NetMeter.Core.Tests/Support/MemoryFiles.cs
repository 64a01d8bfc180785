using System;
using System.Collections;
using NetMeter.Core.Ports;

namespace NetMeter.Core.Tests.Support;

/// <summary>The power failed during a write.</summary>
internal sealed class PowerCutException : Exception
{
}

/// <summary>Files in memory, which can fail, and can lose power at any byte of a write.</summary>
internal sealed class MemoryFiles : IFileStore
{
    public readonly ArrayList Names = new();

    /// <summary>The name of each file written, in order, while this is not null.</summary>
    public ArrayList? Writes;

    /// <summary>Power fails once this many more bytes are written; never if negative.</summary>
    public int BytesUntilCut = -1;

    public bool WritesFail;
    public bool ReadsFail;

    /// <summary>Writes to this one file fail.</summary>
    public string? Unwritable;
    private readonly ArrayList _contents = new();

    /// <summary>The file's own bytes, or none.</summary>
    public byte[] Get(string name) => IndexOf(name) < 0 ? new byte[0] : (byte[])_contents[IndexOf(name)]!;

    public void Put(string name, byte[] bytes)
    {
        if (IndexOf(name) < 0)
        {
            Names.Add(name);
            _contents.Add(bytes);
        }

        _contents[IndexOf(name)] = bytes;
    }

    public MemoryFiles Copy()
    {
        var copy = new MemoryFiles();
        foreach (string name in Names)
        {
            copy.Write(name, 0, Get(name), 0, Get(name).Length);
        }

        return copy;
    }

    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        byte[] bytes = Get(name);
        count = (int)Exact.Max(0, Exact.Min(count, bytes.Length - fileOffset));
        if (count > 0 && !ReadsFail)
        {
            Array.Copy(bytes, fileOffset, buffer, 0, count);
        }

        return ReadsFail ? -1 : count;
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        if (WritesFail || name == Unwritable)
        {
            return false;
        }

        bool cut = BytesUntilCut >= 0 && BytesUntilCut < count;
        count = cut ? BytesUntilCut : count;
        BytesUntilCut = cut || BytesUntilCut < 0 ? -1 : BytesUntilCut - count;
        byte[] before = Get(name);
        byte[] after = new byte[fileOffset + count];
        Array.Copy(before, after, (int)Exact.Min(before.Length, fileOffset));
        Array.Copy(buffer, bufferOffset, after, fileOffset, count);
        Put(name, after);
        if (Writes != null)
        {
            Writes.Add(name);
        }

        return cut ? throw new PowerCutException() : true;
    }

    public bool Delete(string name)
    {
        int index = IndexOf(name);
        if (index >= 0 && !WritesFail)
        {
            Names.RemoveAt(index);
            _contents.RemoveAt(index);
        }

        return !WritesFail;
    }

    private int IndexOf(string name)
    {
        int index = Names.Count - 1;
        while (index >= 0 && (string)Names[index]! != name)
        {
            index--;
        }

        return index;
    }
}
