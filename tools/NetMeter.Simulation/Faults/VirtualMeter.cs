using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

/// <summary>The net meter or the production meter: turns true energy into what the device can see of it.</summary>
internal abstract class VirtualMeter(bool isProduction)
{
    public int FirstFlow => isProduction ? 2 : 0;

    public int EndFlow => isProduction ? 3 : 2;

    /// <summary>When the device first asked it in this tick, in billing time; null if it has not.</summary>
    public long? AskedAtMs { get; set; }

    /// <summary>Whether it has answered in this tick, and whether anything went wrong.</summary>
    public bool Answered { get; set; }

    public bool Faulted { get; set; }

    /// <summary>Whether a late reply may have passed for this tick's answer.</summary>
    public bool WasStale { get; set; }

    public abstract string Settings { get; }

    public virtual long RoundingWh => 0;

    protected string Role => isProduction ? "production" : "net";

    public void EndTick()
    {
        AskedAtMs = null;
        Answered = Faulted = WasStale = false;
    }

    /// <summary>Brings the counts up to now. They then stand still for the length of a poll.</summary>
    public abstract void Latch();

    /// <summary>All that a perfect device would have counted of a flow by the last <see cref="Latch"/>.</summary>
    public abstract long CountableWh(int flow);

    /// <summary>False while a register shows something other than its count, or has yet to catch up with what it showed.</summary>
    public virtual bool IsTruthful(int flow) => true;

    /// <summary>The highest power behind a flow's register since this was last asked. The flows are asked in order.</summary>
    public virtual long TakePeakW(int flow, World world) => world.TakePeakW(flow);

    /// <summary>See <see cref="Gap.OppositeWh"/>.</summary>
    public virtual long OppositeWh(int flow) => 0;
}

/// <summary>A meter with a pulse output for each flow. Pulses that come while the board is off cannot be counted by anyone.</summary>
internal sealed class PulseSource(World world, bool isProduction, string profile, long pulsesPerKwh) : VirtualMeter(isProduction)
{
    private readonly long[] _atBoot = new long[Registers.Flows];
    private readonly long[] _earlier = new long[Registers.Flows];
    private readonly long[] _sinceBoot = new long[Registers.Flows];
    private bool _counting;

    public override string Settings => $"{Role}.meter = {profile}\n{Role}.pulses-per-kwh = {pulsesPerKwh}\n";

    public override long RoundingWh => 1000 % pulsesPerKwh == 0 ? 0 : 1;

    public long LatchedCount(int flow) => _sinceBoot[flow];

    public override long CountableWh(int flow) => (_earlier[flow] + _sinceBoot[flow]) * 1000 / pulsesPerKwh;

    public override void Latch()
    {
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _sinceBoot[flow] = _counting ? Emitted(flow) - _atBoot[flow] : 0;
        }
    }

    public void SetCounting(bool counting)
    {
        Latch();
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _earlier[flow] += _sinceBoot[flow];
            _sinceBoot[flow] = 0;
            _atBoot[flow] = Emitted(flow);
        }

        _counting = counting;
    }

    private long Emitted(int flow) => world.WattMs(flow) / 1000 * pulsesPerKwh / Denver.Hour;
}
