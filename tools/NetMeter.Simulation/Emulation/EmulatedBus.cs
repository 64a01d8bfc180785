using NetMeter.Core.Ports;

namespace NetMeter.Simulation.Emulation;

/// <summary>A bus of emulated meters inside the process. It answers at once, and a unit with no meter times out at once.</summary>
public sealed class EmulatedBus : IRegisterBus
{
    private readonly EmulatedMeter?[] _meters = new EmulatedMeter?[256];

    /// <summary>The meter at a Modbus address. Null takes it off the bus.</summary>
    public EmulatedMeter? this[int unit]
    {
        get => _meters[unit];
        set => _meters[unit] = value;
    }

    /// <summary>Called with the unit before each read, so that an owner can bring its meters up to the present.</summary>
    public Action<int>? BeforeRead { get; set; }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
        // These meters understand any line speed.
    }

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        BeforeRead?.Invoke(unit);
        if (_meters[unit] is not EmulatedMeter meter)
        {
            return BusResult.Timeout;
        }

        return meter.Read(functionCode, address, count, registers) == ModbusError.None ? BusResult.Ok : BusResult.Refused;
    }

    public void Drain()
    {
        // No reply is ever late.
    }
}
