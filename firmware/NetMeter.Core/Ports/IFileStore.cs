namespace NetMeter.Core.Ports;

/// <summary>One flat folder. Each call opens and closes its file, and none throws.</summary>
public interface IFileStore
{
    /// <summary>Returns the bytes read: fewer at the end of the file, 0 if there is no such file, -1 if the storage failed.</summary>
    int Read(string name, int fileOffset, byte[] buffer, int count);

    /// <summary>
    /// Creates the file if need be, sets its length to <paramref name="fileOffset"/> (cutting it, or filling with zeros), and appends
    /// <paramref name="count"/> bytes from <paramref name="bufferOffset"/>. True means durable. After a failure or a power cut, the
    /// bytes before <paramref name="fileOffset"/> are intact and the rest may be anything.
    /// </summary>
    bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count);

    /// <summary>True if the file is gone, or never was.</summary>
    bool Delete(string name);
}
