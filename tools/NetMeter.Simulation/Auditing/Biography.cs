using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>One cycle as it should be billed. Occupant 0 is nobody.</summary>
internal sealed record TrueCycle(long FromMs, long ToMs, int Occupant, string Election, bool Final, long[] WhAtEnd);

/// <summary>
/// What truly happened to an account, in true time: what its owner meant, without the clerk's mistakes, the board's clock or the board.
/// </summary>
internal sealed class Biography(long startMs, int readDay, string election)
{
    public const decimal ServiceDollars = 5;
    public const decimal GardenDollarsPerKwh = 0.01m;

    private long _fromMs = startMs;
    private LocalDate _notBefore = LocalDate.MinIsoValue;
    private bool _closeIsSet;
    private int _occupants = 1;
    private string _election = election;

    public List<TrueCycle> Cycles { get; } = [];

    public long NextCloseMs { get; private set; } = Denver.NextClose(startMs, readDay);

    public int Occupant { get; private set; } = 1;

    /// <summary>In kWh, or under rollover in dollars.</summary>
    public decimal OpeningBank { get; set; }

    /// <summary>Dollars per kWh, by the day from which they hold.</summary>
    public SortedList<LocalDate, decimal> Prices { get; } = [];

    public Dictionary<int, decimal> AhicDollars { get; } = [];

    /// <summary>The garden's kWh, by the month's first day.</summary>
    public Dictionary<LocalDate, long> GardenKwh { get; } = [];

    /// <summary>What all production has earned, each Wh at the price of its time.</summary>
    public decimal RecDollars { get; set; }

    /// <summary>The times in which the board's clock was wrong, so that its reads do not end on the quarter-hours.</summary>
    public List<(long FromMs, long ToMs)> WrongTimes { get; } = [];

    public decimal PriceOn(LocalDate day) => Prices.Last(price => price.Key <= day).Value;

    public void SetReadDate(LocalDate day) => (NextCloseMs, _closeIsSet) = (Denver.Midnight(day), true);

    /// <summary>Call at <see cref="NextCloseMs"/>.</summary>
    public void CloseOnTime(long[] wh)
    {
        _notBefore = _closeIsSet ? Denver.Date(NextCloseMs).PlusDays(15) : _notBefore;
        _closeIsSet = false;
        Close(NextCloseMs, wh, final: false);
    }

    public void Close(long atMs, long[] wh, bool final)
    {
        Cycles.Add(new TrueCycle(_fromMs, atMs, Occupant, _election, final, wh));
        _fromMs = atMs;
        long afterMs = _notBefore > Denver.Date(atMs) ? Denver.Midnight(_notBefore) - 1 : atMs;
        NextCloseMs = _closeIsSet ? NextCloseMs : Denver.NextClose(afterMs, readDay);
    }

    /// <param name="atMs">When.</param>
    /// <param name="wh">The true energy until then, by flow.</param>
    /// <param name="nextElection">That of whoever moves in; null if nobody does.</param>
    public void Move(long atMs, long[] wh, string? nextElection)
    {
        Close(atMs, wh, final: Occupant != 0);
        Occupant = nextElection is null ? 0 : ++_occupants;
        _election = nextElection ?? _election;
    }

    /// <summary>Who had service on a day. The day of a move is the successor's, and days before the meter are the first's.</summary>
    public int OccupantOn(LocalDate day) => Cycles.FirstOrDefault(cycle => day < Denver.Date(cycle.ToMs))?.Occupant ?? Occupant;
}
