using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

/// <summary>True time and true energy, and a count of all that was done to the device.</summary>
internal sealed class World(Dice dice, long startMs)
{
    private readonly long[] _powerW = new long[Registers.Flows];
    private readonly long[] _wattMs = new long[Registers.Flows];
    private readonly long[] _peakW = new long[Registers.Flows];
    private long _changeAtMs;

    public Dice Dice => dice;

    public long NowMs { get; private set; } = startMs;

    /// <summary>Whether energy may flow both ways at once, as on a meter that does not net its phases.</summary>
    public bool BothWays { get; set; }

    /// <summary>Of a hundred loads, how many are exports.</summary>
    public int ExportPercent { get; set; } = 50;

    public Dictionary<string, long> Counts { get; } = [];

    /// <summary>Takes a line for each step of the run.</summary>
    public Action<string>? Trace { get; init; }

    public long WattMs(int flow) => _wattMs[flow];

    public long PowerW(int flow) => _powerW[flow];

    /// <summary>A flow's highest power since this was last asked.</summary>
    public long TakePeakW(int flow)
    {
        long peakW = _peakW[flow];
        _peakW[flow] = 0;
        return peakW;
    }

    public void Count(string fault, string detail = "")
    {
        Counts[fault] = Counts.GetValueOrDefault(fault) + 1;
        Tell($"{fault} {detail}");
    }

    public void Tell(string line) => Trace?.Invoke($"{Denver.Iso(NowMs)[..^1]}.{NowMs % 1000:000}Z {line}");

    /// <summary>Keeps the load steady until <see cref="Vary"/>.</summary>
    public void Hold(long deliveredW, long receivedW, long productionW)
    {
        (_powerW[0], _powerW[1], _powerW[2]) = (deliveredW, receivedW, productionW);
        _changeAtMs = long.MaxValue;
    }

    public void Vary() => _changeAtMs = NowMs;

    public void AdvanceTo(long timeMs)
    {
        while (NowMs < timeMs)
        {
            if (NowMs >= _changeAtMs)
            {
                ChangeLoad();
            }

            long stepMs = Math.Min(timeMs, _changeAtMs) - NowMs;
            for (int flow = 0; flow < _wattMs.Length; flow++)
            {
                _wattMs[flow] += _powerW[flow] * stepMs;
                _peakW[flow] = Math.Max(_peakW[flow], _powerW[flow]);
            }

            NowMs += stepMs;
        }
    }

    private void ChangeLoad()
    {
        long Load() => dice.Percent(20) ? 0 : dice.Percent(3) ? 47_000 : dice.Scaled(20, 12_000);

        bool exports = dice.Percent(ExportPercent);
        bool both = BothWays && dice.Percent(15);
        Hold(both || !exports ? Load() : 0, both || exports ? Load() : 0, Load());
        _changeAtMs = NowMs + dice.Between(Denver.Minute, 90 * Denver.Minute);
    }
}
