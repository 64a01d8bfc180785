using NetMeter.Core.Ports;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Simulation.Faults;

/// <summary>The RS-485 line, the pulse inputs and the power-fail input. The net meter is unit 1 and the production meter unit 2.</summary>
internal sealed class VirtualWiring(World world, Site site, Func<long> billingMs) : IRegisterBus, IPulseInputs, IPowerFailInput
{
    /// <summary>A late reply comes within the second for which the core keeps the line quiet.</summary>
    private const int MaxLatenessMs = 950;

    private int _timeoutMs;
    private LateReply? _late;

    /// <summary>Of a hundred requests, how many fail on the line.</summary>
    public int LinePercent { get; set; }

    /// <summary>Of a hundred polls, how many get a wrong value with a valid CRC.</summary>
    public int NoisePercent { get; set; }

    public bool PowerIsFailing { get; set; }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
        // A board takes longer to start than any reply to its last life's requests takes to come.
        _late = null;
        _timeoutMs = timeoutMs;
    }

    public void Configure(int input, bool bothEdges, int debounceMs)
    {
        // Pulses arrive here already debounced.
    }

    public bool IsFailing() => PowerIsFailing;

    public long Count(int input)
    {
        if (site.Meters.ElementAtOrDefault(input / 2) is not PulseSource meter)
        {
            return -1;
        }

        if (!meter.Answered)
        {
            meter.AskedAtMs = billingMs();
            meter.Answered = true;
            meter.Latch();
        }

        return meter.LatchedCount(input);
    }

    public void Drain() => _late = _late?.ArrivesMs <= world.NowMs ? null : _late;

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        var meter = (BusSource)site.Meters[unit - 1];
        if (meter.AskedAtMs is null)
        {
            meter.AskedAtMs = billingMs();
            meter.Latch();
            meter.Garble(NoisePercent);
        }

        if (_late is { } late && late.ArrivesMs <= world.NowMs + _timeoutMs)
        {
            // A reply does not say which registers it holds, so one of the right shape passes for this request's.
            _late = null;
            late.Registers.CopyTo(registers, 0);
            return late.Request == (unit, functionCode, count) ? BusResult.Ok : BusResult.Corrupt;
        }

        if (world.NowMs < meter.SilentUntilMs)
        {
            meter.Faulted = true;
            world.AdvanceTo(world.NowMs + _timeoutMs);
            return BusResult.Timeout;
        }

        ModbusError error = meter.Emulated.Read(functionCode, address, count, registers);
        if (world.Dice.Percent(LinePercent))
        {
            meter.Faulted = true;
            return Fail((unit, functionCode, count), registers);
        }

        meter.Answered = true;
        meter.Faulted |= error != ModbusError.None;
        world.AdvanceTo(world.NowMs + site.ReplyMs);
        return error == ModbusError.None ? BusResult.Ok : BusResult.Refused;
    }

    private BusResult Fail((int Unit, int FunctionCode, int Count) request, ushort[] registers)
    {
        long kind = world.Dice.Between(0, 2);
        world.Count(kind == 0 ? "corrupt replies" : kind == 1 ? "late replies" : "bus timeouts");
        world.AdvanceTo(world.NowMs + (kind == 0 ? site.ReplyMs : _timeoutMs));
        _late = kind == 1 ? new LateReply(request, registers[..request.Count], world.NowMs + world.Dice.Between(1, MaxLatenessMs)) : _late;
        Array.Fill(registers, (ushort)world.Dice.Between(0, ushort.MaxValue));
        return kind == 0 ? BusResult.Corrupt : BusResult.Timeout;
    }

    private sealed record LateReply((int Unit, int FunctionCode, int Count) Request, ushort[] Registers, long ArrivesMs);
}
