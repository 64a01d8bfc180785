using System.IO.Ports;
using nanoFramework.Hardware.Esp32;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>The console on COM3. COM1, the USB connector, belongs to the runtime.</summary>
internal sealed class UartConsole : IConsolePort
{
    /// <summary>More than a board can store of settings and tariffs, so that a paste outlasts a stalled loop.</summary>
    private const int ReceiveBufferBytes = 4096;

    private readonly IMonotonicClock _clock;
    private readonly SerialPort _port;
    private readonly byte[] _received = new byte[32];
    private SendBudget _budget;
    private int _at;
    private int _count;

    public UartConsole(PinMap pins, IMonotonicClock clock)
    {
        _clock = clock;
        Configuration.SetPinFunction(pins.Pin(Signal.ConsoleTx), DeviceFunction.COM3_TX);
        Configuration.SetPinFunction(pins.Pin(Signal.ConsoleRx), DeviceFunction.COM3_RX);
        _port = new SerialPort("COM3") { ReadBufferSize = ReceiveBufferBytes, ReadTimeout = 100, WriteTimeout = 5000 };

        // A receive event would take a place in the queue that pulses need.
        _port.ReceivedBytesThreshold = int.MaxValue;
        _port.Open();
        _budget = new SendBudget(_port.BaudRate);
    }

    public void Configure(int baud)
    {
        _port.BaudRate = baud;
        _budget = new SendBudget(baud);
    }

    public int ReadByte()
    {
        if (_at == _count)
        {
            // Read waits for all that it is asked for.
            int waiting = _port.BytesToRead;
            _count = waiting == 0 ? 0 : _port.Read(_received, 0, waiting < _received.Length ? waiting : _received.Length);
            _at = 0;
        }

        return _at < _count ? _received[_at++] : -1;
    }

    public int Write(byte[] buffer, int offset, int count)
    {
        count = _budget.Take(count, _clock.NowMs());
        if (count > 0)
        {
            _port.Write(buffer, offset, count);
        }

        return count;
    }
}
