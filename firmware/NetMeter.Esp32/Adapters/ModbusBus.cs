using System;
using System.IO.Ports;
using System.Threading;
using Iot.Device.Modbus.Client;
using nanoFramework.Hardware.Esp32;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>Modbus RTU on COM2, where RTS drives the transceiver's DE and /RE.</summary>
internal sealed class ModbusBus : IRegisterBus
{
    private readonly IMonotonicClock _clock;
    private readonly SerialPort _port;
    private readonly ModbusClient _client;
    private readonly byte[] _discarded = new byte[64];
    private int _timeoutMs;
    private bool _configured;

    public ModbusBus(PinMap pins, IMonotonicClock clock)
    {
        _clock = clock;
        Configuration.SetPinFunction(pins.Pin(Signal.BusTx), DeviceFunction.COM2_TX);
        Configuration.SetPinFunction(pins.Pin(Signal.BusRx), DeviceFunction.COM2_RX);
        if (pins.Has(Signal.BusDriverEnable))
        {
            Configuration.SetPinFunction(pins.Pin(Signal.BusDriverEnable), DeviceFunction.COM2_RTS);
        }

        _port = new SerialPort("COM2") { WriteTimeout = 1000 };
        _client = new ModbusClient(_port, SerialMode.RS485);

        // Opened here, so that the client adds no receive handler of its own.
        _port.Open();
    }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
        _timeoutMs = timeoutMs;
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

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        try
        {
            return _configured ? Request((byte)unit, functionCode, (ushort)address, (ushort)count, registers) : BusResult.PortDown;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // The client indexes past a short reply, finds no data in a reply to a write, and names a Modbus exception only in words.
            return e is IndexOutOfRangeException or NullReferenceException ? BusResult.Corrupt
                : e is ArgumentOutOfRangeException || e.Message.IndexOf("Modbus ErrorCode") >= 0 ? BusResult.Refused
                : BusResult.PortDown;
        }
    }

    /// <summary>The client leaves no gap between frames, and never empties the receive buffer.</summary>
    public void Drain()
    {
        Thread.Sleep(BusTiming.FrameGapMs(_port.BaudRate));
        for (int left = _port.BytesToRead; left > 0; left -= _discarded.Length)
        {
            _port.Read(_discarded, 0, left < _discarded.Length ? left : _discarded.Length);
        }
    }

    private BusResult Request(byte unit, int functionCode, ushort address, ushort count, ushort[] registers)
    {
        _port.ReadTimeout = BusTiming.ReadTimeoutMs(_timeoutMs, _port.BaudRate, count);
        long startMs = _clock.NowMs();
        short[]? words = functionCode == 4
            ? _client.ReadInputRegisters(unit, address, count)
            : _client.ReadHoldingRegisters(unit, address, count);
        if (words == null)
        {
            return BusTiming.Failure(_clock.NowMs() - startMs, _port.ReadTimeout);
        }

        for (int i = 0; i < count; i++)
        {
            registers[i] = (ushort)(words[i] & 0xFFFF);
        }

        return BusResult.Ok;
    }
}
