using NetMeter.Core.Configuration;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;

namespace NetMeter.Core.Polling;

/// <summary>
/// Whose turn it is on one line. In a round healthy meters go first; one that fails is tried again after the others, and one that has
/// been silent gets a single try, so that it cannot hold the others up. Lines never wait for each other.
/// </summary>
internal sealed class LineTurns
{
    /// <summary>If a try of a silent meter cannot end before the next round, the line allows one only this often.</summary>
    private const long CrowdedTryMs = 30_000;

    /// <summary>A probe waits for a gap between rounds, but no longer than this.</summary>
    private const long ProbeWaitMs = 3000;

    public readonly BusLine Line;
    public MeterTurn[] Turns = new MeterTurn[0];

    /// <summary>The meter whose attempt is under way, or null.</summary>
    public MeterTurn? Current;

    /// <summary>What a scan is asking, or null.</summary>
    public Probe? Probe;

    /// <summary>When a tick next has anything to do here.</summary>
    public long DueMs = long.MaxValue;

    private readonly IMonotonicClock _clock;
    private bool _isRoundDue;
    private bool _hasOverrun;
    private long _nextRoundMs;
    private long _nextCrowdedTryMs;

    public LineTurns(BusLine line, IMonotonicClock clock)
    {
        Line = line;
        _clock = clock;
    }

    public static void Configure(BusLine line, Settings settings)
    {
        line.IsHurried = false;
        line.Configure(settings.BusBaud, settings.BusParity, settings.BusStopBits, settings.BusTimeoutMs, settings.BusPauseMs);
    }

    public void Add(MeterTurn turn)
    {
        var turns = new MeterTurn[Turns.Length + 1];
        System.Array.Copy(Turns, turns, Turns.Length);
        turns[Turns.Length] = turn;
        Turns = turns;
    }

    /// <summary>Gives up what is under way, and lets go of the meters.</summary>
    public void Clear()
    {
        Line.Abandon();
        if (Probe != null)
        {
            Probe.Result = BusResult.Timeout;
        }

        Probe = null;
        Current = null;
        Turns = new MeterTurn[0];
    }

    /// <summary>Starts a round as soon as the line is free. Silent meters are tried if that ends before the time given.</summary>
    public void CallRound(long nextRoundMs)
    {
        _isRoundDue = true;
        _hasOverrun = Current != null;
        _nextRoundMs = nextRoundMs;
        DueMs = 0;
    }

    public void Tick(Settings settings)
    {
        long nowMs = _clock.NowMs();
        while (Current != null || (Probe != null && Probe.HasStarted) || (nowMs >= Line.QuietUntilMs && ChooseNext(nowMs)))
        {
            if (!(Current == null ? Probe!.Step(settings, _clock) : Current.Step(_clock)))
            {
                DueMs = Line.DueMs;
                return;
            }

            Probe = Current == null ? null : Probe;
            Current = null;
            nowMs = _clock.NowMs();
        }

        DueMs = nowMs < Line.QuietUntilMs && (_isRoundDue || Probe != null || Pick() != null) ? Line.QuietUntilMs : long.MaxValue;
    }

    /// <summary>False if there is nothing to do. Otherwise it is the turn of <see cref="Current"/>, or else of the probe.</summary>
    private bool ChooseNext(long nowMs)
    {
        if (Probe != null && nowMs - Probe.QueuedAtMs >= ProbeWaitMs)
        {
            return true;
        }

        Current = _isRoundDue ? StartRound(nowMs) : null;
        while (Current == null && Pick() is MeterTurn turn)
        {
            if (turn.Meter.FailedRounds == 0 || MayTrySilent(nowMs))
            {
                Current = turn;
                return true;
            }

            turn.AttemptsLeft = 0;
        }

        return Current != null || Probe != null;
    }

    /// <summary>Returns a silent meter that must go first, since the others take up every round; or null.</summary>
    private MeterTurn? StartRound(long nowMs)
    {
        MeterTurn? starved = null;
        _isRoundDue = false;
        foreach (MeterTurn turn in Turns)
        {
            if (turn.AttemptsLeft > 0 && turn.Meter.FailedRounds > 0)
            {
                bool isLongest = starved == null || turn.TriedAtMs < starved.TriedAtMs;
                starved = isLongest && _hasOverrun && nowMs >= _nextCrowdedTryMs ? turn : starved;
            }
            else if (turn.AttemptsLeft > 0 && turn.AttemptsLeft < MeterTurn.Attempts)
            {
                turn.FailRound(nowMs);
            }

            turn.AttemptsLeft = turn.Meter.FailedRounds == 0 ? MeterTurn.Attempts : 1;
        }

        _nextCrowdedTryMs = starved == null ? _nextCrowdedTryMs : nowMs + CrowdedTryMs;
        return starved;
    }

    /// <summary>The meter with the most attempts left. Of equals the first; if not all can have a turn, the longest waiting.</summary>
    private MeterTurn? Pick()
    {
        MeterTurn? best = null;
        foreach (MeterTurn turn in Turns)
        {
            int left = turn.AttemptsLeft;
            if (left > 0 && (best == null || left > best.AttemptsLeft
                || (left == best.AttemptsLeft && (_hasOverrun || left == 1) && turn.TriedAtMs < best.TriedAtMs)))
            {
                best = turn;
            }
        }

        return best;
    }

    private bool MayTrySilent(long nowMs)
    {
        bool anyHealthy = false;
        foreach (MeterTurn turn in Turns)
        {
            anyHealthy |= turn.Meter.FailedRounds == 0;
        }

        if (!anyHealthy || Line.SilenceCostMs(nowMs) <= _nextRoundMs - nowMs)
        {
            return true;
        }

        bool isDue = nowMs >= _nextCrowdedTryMs;
        _nextCrowdedTryMs = isDue ? nowMs + CrowdedTryMs : _nextCrowdedTryMs;
        return isDue;
    }
}
