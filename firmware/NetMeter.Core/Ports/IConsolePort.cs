namespace NetMeter.Core.Ports;

/// <summary>The technician's serial line, 8N1. No call waits or throws.</summary>
public interface IConsolePort
{
    /// <summary>Called once at start-up.</summary>
    void Configure(int baud);

    /// <summary>The next byte received, or -1 if there is none.</summary>
    int ReadByte();

    /// <summary>Sends as many bytes as fit without waiting, and returns how many that was.</summary>
    int Write(byte[] buffer, int offset, int count);
}
