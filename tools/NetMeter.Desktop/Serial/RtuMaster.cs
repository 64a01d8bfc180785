using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop.Serial;

/// <summary>
/// The firmware's Modbus RTU master, for a caller that wants to wait for each reply. A host of the firmware should give it a
/// <see cref="SerialBus"/> instead, with which no tick waits.
/// </summary>
public sealed class RtuMaster : IRegisterBus
{
    private const int PauseMs = 100;
    private const int LookMs = 2;

    private readonly SerialBusLine _line;

    public RtuMaster(SerialLine line)
    {
        _line = new SerialBusLine(new SerialBus(line), new SystemMonotonicClock());
        Configure(line.Settings.Baud, line.Settings.Parity, line.Settings.StopBits, timeoutMs: 600);
    }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs) =>
        _line.Configure(baud, parity, stopBits, timeoutMs, PauseMs);

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        if (count is < 1 or > BusLine.MaxRegisters)
        {
            return BusResult.Refused;
        }

        // The quiet time after a failure is the caller's to keep.
        _line.QuietUntilMs = 0;
        BusResult result;
        while ((result = _line.Read(unit, functionCode, address, count)) == BusLine.Pending)
        {
            Thread.Sleep(LookMs);
        }

        Array.Copy(_line.Registers, registers, result == BusResult.Ok ? count : 0);
        return result;
    }

    public void Drain()
    {
        // Each read starts with that.
    }
}
