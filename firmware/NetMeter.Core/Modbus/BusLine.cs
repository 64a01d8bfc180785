using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>
/// The RS-485 line. A late reply has a valid CRC, so every request starts with a drain, and every failure with a quiet time.
/// </summary>
internal sealed class BusLine
{
    public const int MaxRegisters = 40;
    private const int MinQuietMs = 1000;

    public readonly ushort[] Registers = new ushort[MaxRegisters];

    /// <summary>No request may be made before this time.</summary>
    public long QuietUntilMs;

    public int TimeoutMs;

    private readonly IRegisterBus? _bus;
    private readonly IMonotonicClock _monotonic;

    public BusLine(DevicePorts ports)
    {
        _bus = ports.Bus;
        _monotonic = ports.Monotonic;
    }

    /// <summary>How long one unanswered request keeps the line from other meters.</summary>
    public long SilenceCostMs() => TimeoutMs + Exact.Max(MinQuietMs, TimeoutMs);

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
        TimeoutMs = timeoutMs;
        _bus?.Configure(baud, parity, stopBits, timeoutMs);
    }

    public BusResult Read(int unit, int functionCode, int address, int count)
    {
        if (_bus == null)
        {
            return BusResult.PortDown;
        }

        _bus.Drain();
        BusResult result = _bus.Read(unit, functionCode, address, count, Registers);
        if (result != BusResult.Ok && result != BusResult.Refused)
        {
            QuietUntilMs = _monotonic.NowMs() + Exact.Max(MinQuietMs, TimeoutMs);
        }

        return result;
    }
}
