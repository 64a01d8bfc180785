using NetMeter.Core.Ports;
using NetMeter.Simulation.Replay;

namespace NetMeter.Collector.Tests.Support;

/// <summary>Flash in memory that knows its files, and so can be copied.</summary>
internal sealed class RecordedFlash : IFileStore
{
    private readonly MemoryFlash _files = new();
    private readonly HashSet<string> _names = [];

    public RecordedFlash Copy()
    {
        var copy = new RecordedFlash();
        byte[] buffer = new byte[1 << 20];
        foreach (string name in _names)
        {
            copy.Write(name, 0, buffer, 0, Read(name, 0, buffer, buffer.Length));
        }

        return copy;
    }

    public int Read(string name, int fileOffset, byte[] buffer, int count) => _files.Read(name, fileOffset, buffer, count);

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        _names.Add(name);
        return _files.Write(name, fileOffset, buffer, bufferOffset, count);
    }

    public bool Delete(string name) => _files.Delete(name);
}
