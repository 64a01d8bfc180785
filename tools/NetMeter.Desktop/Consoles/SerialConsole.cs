using NetMeter.Core.Ports;
using NetMeter.Desktop.Serial;

namespace NetMeter.Desktop.Consoles;

/// <summary>The console on a serial device, which may be unplugged and plugged in again.</summary>
public sealed class SerialConsole(SerialLine line) : IConsolePort, IDisposable
{
    private const int RetryMs = 500;

    private readonly BackgroundWriter _output = new(line.Write);
    private readonly byte[] _input = new byte[1024];
    private int _next;
    private int _length;
    private long _retryAtMs;

    public void Configure(int baud) => line.Configure(new LineSettings(baud));

    public int ReadByte()
    {
        if (_next == _length && Environment.TickCount64 >= _retryAtMs)
        {
            try
            {
                _length = line.Read(_input, 0, _input.Length, timeoutMs: 0);
                _next = 0;
            }
            catch (IOException)
            {
                _retryAtMs = Environment.TickCount64 + RetryMs;
            }
        }

        return _next < _length ? _input[_next++] : -1;
    }

    public int Write(byte[] buffer, int offset, int count) => _output.Offer(buffer.AsSpan(offset, count));

    public void Dispose() => _output.Dispose();
}
