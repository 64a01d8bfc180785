using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>The line of a host that does its own framing, or has no line. Each request is finished in one call.</summary>
internal sealed class RegisterBusLine : BusLine
{
    private readonly IRegisterBus? _bus;
    private readonly IMonotonicClock _clock;

    public RegisterBusLine(IRegisterBus? bus, IMonotonicClock clock)
    {
        _bus = bus;
        _clock = clock;
    }

    public override void Configure(int baud, BusParity parity, int stopBits, int timeoutMs, int pauseMs)
    {
        TimeoutMs = timeoutMs;
        _bus?.Configure(baud, parity, stopBits, timeoutMs);
    }

    public override BusResult Read(int unit, int functionCode, int address, int count)
    {
        if (_bus == null)
        {
            return BusResult.PortDown;
        }

        // A late reply has a valid CRC, so every request starts with a drain, and every failure with a quiet time.
        _bus.Drain();
        AskedAtMs = _clock.NowMs();
        BusResult result = _bus.Read(unit, functionCode, address, count, Registers);
        if (result != BusResult.Ok && result != BusResult.Refused)
        {
            QuietUntilMs = _clock.NowMs() + Exact.Max(MinQuietMs, TimeoutMs);
        }

        return result;
    }
}
