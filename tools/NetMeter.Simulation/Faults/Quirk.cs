using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

internal enum QuirkKind
{
    Freeze,
    SlowRefresh,
    Dip,
    Wobble,
    Spike,
}

/// <summary>A while in which one register shows something other than its count. The count itself goes on, and shows again after.</summary>
internal sealed class Quirk
{
    /// <summary>The most that a wrong reading may be ahead and yet be believed, so that a calm can catch up with it.</summary>
    private const long BelievableWh = 15_000;

    private static readonly string[] Names = ["frozen registers", "slow refreshes", "dips", "wobbles", "lasting spikes"];

    private readonly Dice _dice;
    private readonly long _refreshMs;
    private long _heldWh;
    private long _heldAtMs;
    private int _polls;

    /// <param name="world">Time and dice.</param>
    /// <param name="kind">What it does.</param>
    /// <param name="countWh">The register's count now.</param>
    public Quirk(World world, QuirkKind kind, long countWh)
    {
        _dice = world.Dice;
        Kind = kind;
        _heldWh = countWh;
        _heldAtMs = world.NowMs;
        _refreshMs = kind == QuirkKind.SlowRefresh ? _dice.Pick(1, 5, 5, 15, 60) * Denver.Minute : long.MaxValue;
        EndMs = world.NowMs + _dice.Scaled(20 * Denver.Second, kind == QuirkKind.SlowRefresh ? 6 * Denver.Hour : 3 * Denver.Hour);
        SizeWh = kind switch
        {
            QuirkKind.Dip => _dice.Scaled(1, Math.Max(1, Math.Min(countWh / 2, 4_000_000))),
            QuirkKind.Wobble => _dice.Scaled(1, 50),
            QuirkKind.Spike => _dice.Percent(50) ? _dice.Scaled(10, BelievableWh) : 4 * BusSource.ImplausibleWh,
            _ => 0,
        };
    }

    public QuirkKind Kind { get; }

    public string Name => Names[(int)Kind];

    public long EndMs { get; set; }

    public long SizeWh { get; private init; }

    public bool IsBelievableSpike => Kind == QuirkKind.Spike && SizeWh <= BelievableWh;

    /// <summary>How many polls it lasts at most.</summary>
    private int MaxPolls { get; init; } = int.MaxValue;

    /// <summary>The same once more, as a meter with a flaw does it.</summary>
    public Quirk Again(World world, long countWh) => new(world, Kind, countWh) { SizeWh = SizeWh };

    /// <summary>An inverter that wakes gives one answer that is too high by any amount.</summary>
    public static Quirk OnWaking(World world, long countWh) => new(world, QuirkKind.Spike, countWh)
    {
        SizeWh = world.Dice.Scaled(10, 2_000_000),
        EndMs = long.MaxValue,
        MaxPolls = 1,
    };

    public bool IsOver(long nowMs) => nowMs >= EndMs || _polls >= MaxPolls;

    /// <summary>What one poll sees in place of the count.</summary>
    public long Show(long countWh, long nowMs)
    {
        _polls++;
        if (nowMs - _heldAtMs >= _refreshMs)
        {
            _heldAtMs += (nowMs - _heldAtMs) / _refreshMs * _refreshMs;
            _heldWh = countWh;
        }

        return Kind switch
        {
            QuirkKind.Dip => countWh - SizeWh,
            QuirkKind.Wobble => Math.Max(1, countWh + _dice.Between(-SizeWh, SizeWh)),
            QuirkKind.Spike => countWh + SizeWh,
            _ => _heldWh,
        };
    }
}
