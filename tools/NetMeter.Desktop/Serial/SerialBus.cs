using NetMeter.Core.Ports;

namespace NetMeter.Desktop.Serial;

/// <summary>A serial device as the firmware's RS-485 line.</summary>
/// <param name="line">The device. It reports its own failures.</param>
public sealed class SerialBus(SerialLine line) : ISerialBus
{
    public void Configure(int baud, BusParity parity, int stopBits) => line.Configure(new LineSettings(baud, parity, stopBits));

    public bool Write(byte[] buffer, int count)
    {
        try
        {
            line.Write(buffer, 0, count);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    public int Read(byte[] buffer, int offset, int count, int idleMs)
    {
        try
        {
            return line.Read(buffer, offset, count, timeoutMs: 0);
        }
        catch (IOException)
        {
            return -1;
        }
    }
}
