using System;
using System.Device.I2c;
using nanoFramework.Hardware.Esp32;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>A DS3231's raw registers. The stock driver ignores I2C errors and the oscillator-stop flag.</summary>
internal sealed class I2cRtc : IRealTimeClock
{
    private const int Address = 0x68;
    private const int TimeRegisters = 7;
    private const byte StatusRegister = 0x0F;

    private readonly I2cDevice _chip;

    public I2cRtc(PinMap pins)
    {
        Configuration.SetPinFunction(pins.Pin(Signal.RtcData), DeviceFunction.I2C1_DATA);
        Configuration.SetPinFunction(pins.Pin(Signal.RtcClock), DeviceFunction.I2C1_CLOCK);
        _chip = I2cDevice.Create(new I2cConnectionSettings(1, Address, I2cBusSpeed.StandardMode));
    }

    public bool Read(byte[] registers) => Transfer(new byte[1], registers);

    public bool Write(byte[] registers)
    {
        // Each write starts with the number of its first register.
        byte[] time = new byte[1 + TimeRegisters];
        Array.Copy(registers, 0, time, 1, TimeRegisters);
        return Transfer(time, null) && Transfer(new[] { StatusRegister, registers[StatusRegister] }, null);
    }

    private bool Transfer(byte[] request, byte[]? reply)
    {
        try
        {
            I2cTransferResult result = reply == null
                ? _chip.Write(request)
                : _chip.WriteRead(request, new SpanByte(reply, 0, StatusRegister + 1));
            return result.Status == I2cTransferStatus.FullTransfer;
        }
        catch (InvalidOperationException)
        {
            // A missing chip gives a status, but a bus in a bad state throws.
            return false;
        }
    }
}
