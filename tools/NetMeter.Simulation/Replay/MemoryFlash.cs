using NetMeter.Core.Ports;

namespace NetMeter.Simulation.Replay;

/// <summary>Flash that never fails, in memory.</summary>
internal sealed class MemoryFlash : IFileStore
{
    private readonly Dictionary<string, MemoryStream> _files = [];

    public int Read(string name, int fileOffset, byte[] buffer, int count)
    {
        if (!_files.TryGetValue(name, out MemoryStream? file))
        {
            return 0;
        }

        file.Position = fileOffset;
        return file.Read(buffer, 0, count);
    }

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        if (!_files.TryGetValue(name, out MemoryStream? file))
        {
            file = _files[name] = new MemoryStream();
        }

        file.SetLength(fileOffset);
        file.Position = fileOffset;
        file.Write(buffer, bufferOffset, count);
        return true;
    }

    public bool Delete(string name)
    {
        _files.Remove(name);
        return true;
    }
}
