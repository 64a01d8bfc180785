using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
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

    private readonly Vault _vault;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;

    public CycleKeeper(Vault vault)
    {
        _vault = vault;
        _state = vault.State;
        _ledger = _state.Ledger;
        FollowConfig();
    }

    /// <summary>
    /// Brings the state in line with the configuration. It is safe to repeat, so a power cut between the two does no harm.
    /// </summary>
    public void FollowConfig()
    {
        Config config = _vault.Config.Current;
        Settings settings = config.Settings;
        long startUtcMs = _ledger.IntervalStartUtcMs;
        long tariffCrc = Crc32.Of(config.Tariff.Text);
        bool reschedule = tariffCrc != _state.TariffCrc || settings.ReadDay != _state.ReadDay;
        _ledger.Tariff = config.Tariff;
        if (tariffCrc != _state.TariffCrc)
        {
            Account account = _ledger.Account;
            account.Slots.Adopt(config.Tariff, startUtcMs == 0 ? 0 : Zone.LocalDay(startUtcMs), account.SlotsInUse(_ledger.LifetimeWh));
            _ledger.TariffSinceUtcMs = startUtcMs;
            _state.TariffCrc = tariffCrc;
        }

        _ledger.MapPeriods();
        _state.ReadDay = settings.ReadDay;
        if (reschedule && startUtcMs != 0 && startUtcMs < _ledger.Open.ToUtcMs)
        {
            _ledger.Open.ToUtcMs = NextClose(Exact.Max(startUtcMs, _ledger.Open.FromUtcMs));
        }

        if (ElectionIsOpen())
        {
            _ledger.Account.Election = settings.Election;
        }

        if (config.Revision != _state.ConfigRevision)
        {
            _state.ConfigRevision = config.Revision;
            _state.Events.NeedsCommit = true;
            if (config.Change.Code != EventCode.None)
            {
                _state.Events.Raise(config.Change.Code, config.Change.Detail, 0, config.Change.After);
            }
        }
    }

    private LocalZone Zone => _ledger.Tariff.Zone;

    /// <summary>Whether the election is still the setting's to choose.</summary>
    public bool ElectionIsOpen() => _ledger.Account.CyclesClosed == 0 && _ledger.Account.RolloverYear == 0;

    /// <summary>Starts, or restarts, the reads and the open cycle at a time.</summary>
    public void StartAt(long fromUtcMs)
    {
        Cycle open = _ledger.Open;
        _ledger.IntervalStartUtcMs = Calendar.IntervalStart(fromUtcMs);
        _ledger.TariffSinceUtcMs = Exact.Min(_ledger.TariffSinceUtcMs, _ledger.IntervalStartUtcMs);
        open.FromUtcMs = open.FromUtcMs == 0 ? fromUtcMs : Exact.Min(open.FromUtcMs, fromUtcMs);
        open.ToUtcMs = NextClose(fromUtcMs);
        _state.Events.NeedsCommit = true;
    }

    /// <summary>When the open cycle ends or the pending tariff takes over.</summary>
    public long NextTurnUtcMs()
    {
        Config config = _vault.Config.Current;
        return config.PendingUtcMs != 0 && config.PendingUtcMs < _ledger.Open.ToUtcMs ? config.PendingUtcMs : _ledger.Open.ToUtcMs;
    }

    public bool IsTurnDue() => _ledger.IntervalStartUtcMs >= NextTurnUtcMs();

    /// <summary>Does the next thing that is due before the open interval may close. False if there is none.</summary>
    public bool Step(long nowMs, bool mayGiveUp, bool impatient)
    {
        long startUtcMs = _ledger.IntervalStartUtcMs;
        bool turnDue = IsTurnDue();
        Cycle? closing = _ledger.Closing;
        if (closing != null && closing.ToUtcMs <= startUtcMs + (turnDue ? 0 : Calendar.IntervalMs))
        {
            // A new tariff brings other fees, and a new close needs the place, so neither waits for a meter.
            bool complete = IsReadPast(closing, 0);
            if (complete || turnDue || impatient || (mayGiveUp && IsReadPast(closing, _vault.Clock.UtcMs(nowMs))))
            {
                if (_ledger.BookUntil(closing.ToUtcMs, PiecesPerStep))
                {
                    closing.Incomplete |= !complete;
                    Settle(closing, nowMs);
                }

                return true;
            }
        }

        if (turnDue && startUtcMs >= _ledger.Open.ToUtcMs)
        {
            EndCycle();
        }
        else if (turnDue && _ledger.BookUntil(startUtcMs, PiecesPerStep))
        {
            ActivateTariff(nowMs);
        }

        return turnDue;
    }

    /// <summary>Refuses an early close that would not come next in time.</summary>
    public void CheckMayCloseEarly(long nowUtcMs)
    {
        string obstacle =
            nowUtcMs == 0 ? "the clock is not set"
            : _ledger.IntervalStartUtcMs == 0 ? "no meter has been read yet, so no cycle is open"
            : nowUtcMs <= _ledger.Open.FromUtcMs || nowUtcMs < _ledger.IntervalStartUtcMs
            ? "the cycle or its last read is not yet in the past"
            : _ledger.Closing != null || nowUtcMs > _ledger.Open.ToUtcMs ? "a close is under way, and waits for a meter to answer"
            : "";
        if (obstacle.Length > 0)
        {
            throw new BadInputException(obstacle);
        }
    }

    public void CloseEarly(long nowUtcMs)
    {
        _ledger.BookUndated();
        _ledger.Open.ToUtcMs = nowUtcMs;
        _ledger.Open.Early = true;
        EndCycle();
    }

    private long NextClose(long afterUtcMs) => Cycle.NextCloseUtcMs(afterUtcMs, _state.ReadDay, Zone);

    /// <summary>
    /// Whether every meter has been read past the cycle's end or, at a time other than 0, has been waited for long enough.
    /// </summary>
    private bool IsReadPast(Cycle cycle, long nowUtcMs)
    {
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            Channel channel = _ledger.Channels[flow];
            long waitMs = cycle.Early ? EarlyWaitMs : flow == Flow.Production ? ProductionWaitMs : NetWaitMs;
            if (channel.HasBaseline() && channel.ReadToUtcMs(_vault.Clock) < cycle.ToUtcMs
                && (nowUtcMs < cycle.ToUtcMs + waitMs || channel.IsAwaited(nowUtcMs - _vault.Clock.OffsetMs, cycle.ToUtcMs)))
            {
                return false;
            }
        }

        return true;
    }

    private void EndCycle()
    {
        Cycle ended = _ledger.Open;
        _ledger.Closing = ended;
        _ledger.Open = new Cycle(ended.ToUtcMs, NextClose(ended.ToUtcMs));
        _state.Events.NeedsCommit = true;
    }

    private void Settle(Cycle cycle, long nowMs)
    {
        Settlement settlement = Settlement.Close(cycle, _ledger.Account, _ledger.Tariff, _vault.Config.Current.Settings.Terms);
        Statement statement = settlement.Statement;
        _ledger.Account = settlement.Account;
        _ledger.Closing = null;
        _state.Unlogged = statement;
        _state.Events.Raise(EventCode.CycleClosed, string.Empty, statement.Cycle, statement.AmountDueCents);
        _vault.Save(nowMs);
    }

    /// <summary>Commits all that the old tariff decides, then replaces it.</summary>
    private void ActivateTariff(long nowMs)
    {
        int today = Zone.LocalDay(_ledger.IntervalStartUtcMs);
        _ledger.Open.FixPricesBefore(today, _ledger.Tariff, _ledger.Account.Slots);
        _ledger.Closing?.FixPricesBefore(today, _ledger.Tariff, _ledger.Account.Slots);
        _ledger.Account.Slots.RememberPrices(_ledger.Tariff, today);
        _state.Events.NeedsCommit = true;
        if (!_vault.Save(nowMs) && _vault.IsWorthWaiting(nowMs))
        {
            return;
        }

        Tariff tariff = Tariff.Parse(_vault.Config.Current.PendingTariff);
        Config config = _vault.Config.Current.Revise(EventCode.TariffActivated, tariff.Name, 0);
        config.Tariff = tariff;
        config.PendingTariff = string.Empty;
        config.PendingUtcMs = 0;
        if (!_vault.Config.Replace(config))
        {
            _vault.Report(false, nowMs);
            if (_vault.IsWorthWaiting(nowMs))
            {
                return;
            }

            _vault.Config.ReplaceLater(config);
        }

        FollowConfig();
    }
}
