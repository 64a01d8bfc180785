using System;
using System.IO.Ports;
using Iot.Device.Modbus;
using nanoFramework.Hardware.Esp32;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>
/// Carries the core's Modbus frames on COM2, where RTS drives the transceiver's DE and /RE. The library's own client is not used: it
/// hides a reply's unit and function, so another meter's reply could pass for the one that was asked.
/// </summary>
internal sealed class Rs485Bus : Port, ISerialBus
{
    private const int ReceiveBufferBytes = 512;

    private readonly SerialPort _port;
    private bool _configured;

    // The threshold is never reached: a receive event would take a place in the queue that pulses need.
    private Rs485Bus(SerialPort port)
        : base(port, int.MaxValue, SerialMode.RS485)
    {
        _port = port;
        _port.Open();
    }

    public static Rs485Bus Open(PinMap pins)
    {
        Configuration.SetPinFunction(pins.Pin(Signal.BusTx), DeviceFunction.COM2_TX);
        Configuration.SetPinFunction(pins.Pin(Signal.BusRx), DeviceFunction.COM2_RX);
        if (pins.Has(Signal.BusDriverEnable))
        {
            Configuration.SetPinFunction(pins.Pin(Signal.BusDriverEnable), DeviceFunction.COM2_RTS);
        }

        return new Rs485Bus(new SerialPort("COM2") { ReadBufferSize = ReceiveBufferBytes, ReadTimeout = 100, WriteTimeout = 1000 });
    }

    public void Configure(int baud, BusParity parity, int stopBits)
    {
        try
        {
            _port.BaudRate = baud;
            _port.Parity = parity == BusParity.Even ? Parity.Even : parity == BusParity.Odd ? Parity.Odd : Parity.None;
            _port.StopBits = stopBits == 2 ? StopBits.Two : StopBits.One;
            _configured = true;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _configured = false;
        }
    }

    public bool Write(byte[] buffer, int count) => _configured && DataWrite(buffer, 0, count);

    /// <summary>Not by DataRead, which makes an array for each call. The driver waits for all that it is asked for.</summary>
    public int Read(byte[] buffer, int offset, int count, int idleMs)
    {
        int waiting = _port.BytesToRead;
        return !_configured ? -1 : waiting == 0 ? 0 : _port.Read(buffer, offset, waiting < count ? waiting : count);
    }
}
