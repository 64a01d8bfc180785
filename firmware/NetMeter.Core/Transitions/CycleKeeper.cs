using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>
/// Turns cycles and tariffs over. A cycle ends on time, but its statement waits until the meters have been read past its end, so that
/// energy from a gap across the close still falls in the right cycle.
/// </summary>
internal sealed class CycleKeeper
{
    public const int PiecesPerStep = 12;
    private const long NetWaitMs = 7 * Calendar.DayMs;

    /// <summary>An inverter sleeps through midnight, and answers in the morning.</summary>
    private const long ProductionWaitMs = Calendar.DayMs;

    /// <summary>Someone is waiting for the statement of an early close.</summary>
    private const long EarlyWaitMs = 2 * Calendar.MinuteMs;

    public readonly TariffKeeper Tariffs;
    private readonly Vault _vault;
    private readonly BillingClock _clock;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;

    public CycleKeeper(Vault vault, BillingClock clock)
    {
        _vault = vault;
        _clock = clock;
        _state = vault.State;
        _ledger = _state.Ledger;
        Tariffs = new TariffKeeper(vault, clock);
        FollowConfig();
    }

    private LocalZone Zone => _ledger.Tariff.Zone;

    /// <summary>
    /// Brings the state in line with the configuration. It is safe to repeat, so a power cut between the two does no harm.
    /// </summary>
    [NotInlined]
    public void FollowConfig()
    {
        Tariffs.Follow();
        Config config = _vault.Config.Current;
        if (config.Settings.ReadDay != _state.ReadDay)
        {
            _state.ReadDay = config.Settings.ReadDay;
            Reschedule(_ledger.IntervalStartUtcMs);
        }

        if (ElectionIsOpen())
        {
            _ledger.Account.Election = config.Settings.Election;
        }

        if (config.Revision > _state.ConfigRevision && config.Change.Code != EventCode.None)
        {
            _state.Events.Raise(config.Change.Code, config.Change.Detail, 0, config.Change.After);
        }

        _state.Events.NeedsCommit |= config.Revision != _state.ConfigRevision;
        _state.ConfigRevision = config.Revision;
    }

    /// <summary>Call after another account has been put in place: brings it in line with the tariff and the settings.</summary>
    public void FollowAccount()
    {
        _state.TariffCrc = 0;
        FollowConfig();
        Reschedule(_ledger.IntervalStartUtcMs);
        TariffTimeline timeline = _state.Tariffs;
        _ledger.TariffSinceUtcMs = Exact.Min(_ledger.TariffSinceUtcMs, timeline.Past == 0 ? 0 : timeline.At(timeline.Past - 1).FromUtcMs);
    }

    /// <summary>Whether the election is still the setting's to choose.</summary>
    public bool ElectionIsOpen() => !_ledger.Account.HasBills && _ledger.Account.RolloverYear == 0;

    /// <summary>Starts, or restarts, the reads and the open cycle at a time.</summary>
    public void StartAt(long fromUtcMs)
    {
        Cycle open = _ledger.Open;
        _ledger.IntervalStartUtcMs = Calendar.IntervalStart(fromUtcMs);
        _ledger.TariffSinceUtcMs = Exact.Min(_ledger.TariffSinceUtcMs, _ledger.IntervalStartUtcMs);
        if (open.FromUtcMs == 0 || fromUtcMs < open.FromUtcMs)
        {
            open.FromUtcMs = fromUtcMs;
            open.FromDay = 0;
        }

        open.ToUtcMs = NextClose(open, fromUtcMs);
        _state.Events.NeedsCommit = true;
    }

    /// <summary>Moves the open cycle's close to the first that is scheduled after a time, unless the cycle has ended by then.</summary>
    public void Reschedule(long afterUtcMs)
    {
        if (_ledger.IntervalStartUtcMs != 0 && afterUtcMs < _ledger.Open.ToUtcMs)
        {
            _ledger.Open.ToUtcMs = NextClose(_ledger.Open, afterUtcMs);
        }
    }

    /// <summary>When the open cycle ends or the next tariff takes over.</summary>
    public long NextTurnUtcMs() => Exact.Min(_state.Tariffs.NextUtcMs, _ledger.Open.ToUtcMs);

    public bool IsTurnDue() => _ledger.IntervalStartUtcMs >= NextTurnUtcMs();

    /// <summary>Does the next thing that is due before the open interval may close. False if there is none, or it must wait.</summary>
    /// <param name="nowMs">The monotonic time.</param>
    /// <param name="mayGiveUp">The meters have had time to answer.</param>
    /// <param name="impatient">Nothing waits for a silent meter.</param>
    public bool Step(long nowMs, bool mayGiveUp, bool impatient)
    {
        long startUtcMs = _ledger.IntervalStartUtcMs;
        bool ends = startUtcMs >= _ledger.Open.ToUtcMs;
        Cycle? closing = _ledger.Closing;

        // An interval that ends with the cycle is closed first, since its demand is that cycle's.
        if (closing != null && closing.ToUtcMs < startUtcMs + (IsTurnDue() ? 1 : Calendar.IntervalMs)
            && (ends || impatient || IsReadPast(closing, mayGiveUp ? _clock.UtcMs(nowMs) : 0)))
        {
            // A new close needs the place, so it does not wait for a meter.
            return !_ledger.BookUntil(closing.ToUtcMs, PiecesPerStep) || Settle(closing, nowMs);
        }

        if (ends)
        {
            EndCycle();
            return true;
        }

        if (!IsTurnDue())
        {
            return false;
        }

        if (!_ledger.BookUntil(startUtcMs, PiecesPerStep))
        {
            return true;
        }

        bool changed = Tariffs.Advance(nowMs);
        FollowConfig();
        _vault.Save(nowMs);
        return changed;
    }

    /// <summary>Refuses an early close that would not come next in time.</summary>
    public void CheckMayCloseEarly(long nowUtcMs)
    {
        string obstacle =
            nowUtcMs == 0 ? "the clock is not set"
            : _ledger.IntervalStartUtcMs == 0 ? "no meter has been read yet, so no cycle is open"
            : nowUtcMs <= _ledger.Open.FromUtcMs || nowUtcMs < _ledger.IntervalStartUtcMs
            ? "the cycle or its last read is not yet in the past"
            : _state.Rebilling != null ? "the meter is still catching up; try again shortly"
            : _ledger.Closing != null || nowUtcMs > _ledger.Open.ToUtcMs ? "a close is under way, and waits for a meter to answer"
            : string.Empty;
        InputChecks.Refuse(obstacle.Length > 0, obstacle);
    }

    public void CloseEarly(long utcMs)
    {
        _ledger.BookUndated();
        _ledger.Open.ToUtcMs = utcMs;
        _ledger.Open.Early = true;
        EndCycle();
    }

    /// <summary>Makes the statement of the cycle that has ended, under the tariff that it ended in. False if it must wait.</summary>
    public bool Settle(Cycle cycle, long nowMs)
    {
        Tariff? tariff = Tariffs.InForceAt(cycle.ToUtcMs - 1);
        if (tariff == null && Tariffs.IsWorthWaiting(nowMs))
        {
            return false;
        }

        cycle.Incomplete |= !IsReadPast(cycle, 0);
        Enter(Settlement.Close(cycle, _ledger.Account, tariff ?? _ledger.Tariff, _vault.Config.Current.Settings.Terms));
        _vault.Save(nowMs);
        return true;
    }

    /// <summary>In a call of its own, so that a board has the settlement's heap back for the write.</summary>
    [NotInlined]
    private void Enter(Settlement settlement)
    {
        Statement statement = settlement.Statement;
        _ledger.Account = settlement.Account;
        _ledger.Closing = null;
        _state.Unlogged.Add(statement);
        _state.Events.Raise(EventCode.CycleClosed, string.Empty, statement.Cycle, statement.AmountDueCents);
    }

    private long NextClose(Cycle cycle, long afterUtcMs) =>
        ReadDates.NextCloseUtcMs(_state.ReadDates, _state.ReadDay, cycle.FirstDay(Zone), afterUtcMs, Zone);

    /// <summary>
    /// Whether every meter has been read past the cycle's end or, at a time other than 0, has been waited for long enough.
    /// </summary>
    private bool IsReadPast(Cycle cycle, long nowUtcMs)
    {
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            Channel channel = _ledger.Channels[flow];
            long waitMs = cycle.Early ? EarlyWaitMs : flow == Flow.Production ? ProductionWaitMs : NetWaitMs;
            if (channel.HasBaseline() && channel.ReadToUtcMs(_clock) < cycle.ToUtcMs
                && (nowUtcMs < cycle.ToUtcMs + waitMs || channel.IsAwaited(nowUtcMs - _clock.OffsetMs, cycle.ToUtcMs)))
            {
                return false;
            }
        }

        return true;
    }

    private void EndCycle()
    {
        Cycle ended = _ledger.Closing = _ledger.Open;
        Cycle open = _ledger.Open = new Cycle(ended.ToUtcMs, 0) { FromDay = Zone.LocalDay(ended.ToUtcMs) };
        open.ToUtcMs = NextClose(open, ended.ToUtcMs);
        Recs.Follow(ended, open);
        open.Incomplete = open.FromUtcMs < _ledger.IncompleteToUtcMs;
        _state.Events.NeedsCommit = true;
    }
}
