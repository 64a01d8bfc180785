using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Clock;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Transitions;

/// <summary>
/// Carries an account from a dead board to its replacement. The books go back to the time of the backup, and catch up as after an
/// outage: first with what the meters counted in the gap, then with what this board has counted.
/// </summary>
internal sealed class Takeover
{
    /// <summary>Two readings of an idle register may differ by this much, the wrong way.</summary>
    private const long JitterWh = 100;

    /// <summary>The heap that it takes on a board to read a backup.</summary>
    private const int AccountBytes = 5800;

    private readonly Metering _metering;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;
    private readonly Backup _backup;

    /// <summary>When this board began to count.</summary>
    private readonly long _ownFromUtcMs;
    private readonly long _nowUtcMs;

    private Takeover(Metering metering, string text, long nowMs)
    {
        _metering = metering;
        _state = metering.Vault.State;
        _ledger = _state.Ledger;
        _backup = Backup.Read(text, _ledger);
        _nowUtcMs = metering.Clock.UtcMs(nowMs);
        _ownFromUtcMs = _ledger.IntervalStartUtcMs == 0 ? _nowUtcMs : _ledger.Open.FromUtcMs;
    }

    /// <summary>The account as one word of text; empty before the first cycle, and while energy is being billed again.</summary>
    public static string MakeBackup(Metering metering, long nowMs)
    {
        DeviceState state = metering.Vault.State;
        Ledger ledger = state.Ledger;
        if (ledger.IntervalStartUtcMs == 0 || state.Rebilling != null)
        {
            return string.Empty;
        }

        var backup = new Backup
        {
            Id = metering.Settings.Id,
            Epoch = state.Epoch,
            UtcMs = Exact.Max(metering.Clock.UtcMs(nowMs), ledger.IntervalStartUtcMs),
            Tariffs = TariffHandover.Needed(metering),
        };
        for (var walk = new SettingWalk(metering.Settings.Text); walk.Next();)
        {
            backup.Settings += walk.Value != walk.Default && ConfigChanges.IsBillingKey(walk.Key) ? walk.Stored() : string.Empty;
        }

        DescribeMeters(backup, state);
        return backup.Write(state);
    }

    /// <summary>Says what it did.</summary>
    public static string Run(Metering metering, string text, long nowMs)
    {
        // A tariff that was just loaded, or the first read, comes first.
        if (metering.Books.Cycles.IsTurnDue())
        {
            metering.Books.Tick(nowMs);
        }

        metering.Vault.Heap.Begin(text);
        var takeover = new Takeover(metering, text, nowMs);
        if (takeover._backup.Epoch == metering.Vault.State.TakenOverEpoch)
        {
            return "that account is already taken over";
        }

        takeover.Check();
        _ = new TariffHandover(metering, takeover._backup.Tariffs, nowMs);

        // A board has no room for the account and new settings at once, so the backup is let go and read again.
        string settings = takeover._backup.Settings;
        takeover = null;
        ApplySettings(metering, settings, nowMs);
        metering.Vault.Flash.Work.Clear();
        Refuse(!metering.Vault.Heap.HasRoom(AccountBytes), "too little memory: the backup's settings are taken, but not its account");
        takeover = new Takeover(metering, text, nowMs);
        return takeover.Install(new TariffHandover(metering, takeover._backup.Tariffs, nowMs).Install());
    }

    private static void ApplySettings(Metering metering, string text, long nowMs)
    {
        for (var walk = new SettingWalk(metering.Settings.Text); walk.Next();)
        {
            string key = walk.Key;
            bool isOwn = walk.Value != walk.Default && ConfigChanges.IsBillingKey(key);
            text += isOwn && ("\n" + text).IndexOf("\n" + key + "=") < 0 ? key + "=\n" : string.Empty;
        }

        if (text.Length > 0)
        {
            metering.Config.SetBilling(text, nowMs);
        }
    }

    private static void DescribeMeters(Backup backup, DeviceState state)
    {
        Ledger ledger = state.Ledger;
        for (int index = 0; index < Ledger.GuardCount; index++)
        {
            RegisterGuard? guard = ledger.Guards[index];
            backup.HeldWh[index] = guard?.Held == null ? 0 : guard.Held.Wh;
            if (guard != null && guard.Enabled && guard.HasBaseline && !guard.IsUndated)
            {
                backup.BaselineWh[index] = guard.BaselineWh + guard.OwedWh;
                backup.BaselineUtcMs[index] = ledger.Intake.Time.UtcOf(guard.ReadAtMs);
            }
        }

        for (int flow = 0; flow < Flow.Count; flow++)
        {
            backup.WaitingWh[flow] = ledger.Channels[flow].WaitingWh();
            backup.WaitingUtcMs[flow] =
                Exact.Min(ledger.Channels[flow].Queue.EarliestMs(), Exact.Max(ledger.IntervalStartUtcMs, ledger.Open.FromUtcMs));
        }

        for (int meter = 0; meter < backup.Serials.Length; meter++)
        {
            backup.MeterCrc[meter] = state.MeterCrc[meter];
            backup.Serials[meter] = state.Serials[meter];
        }
    }

    private void Check()
    {
        Account own = _ledger.Account;
        Refuse(own.CyclesClosed > 0 || _ledger.Closing != null || own.HasBank || _state.TakenOverEpoch != 0
            || _backup.Epoch == _state.Epoch,
            "this board has an account already; if that is a mistake, use reset at the console first");
        Refuse(_backup.Id != _metering.Settings.Id, "the backup is of " + Words.Quote(_backup.Id) + ": set id to that first");
        Refuse(_nowUtcMs == 0, "the clock is not set");
        Refuse(_state.Rebilling != null || _metering.Books.Busy, "the meter is still catching up; try again shortly");
        Refuse(_nowUtcMs < _backup.UtcMs || _nowUtcMs > _backup.UtcMs + BillingClock.MaxDowntimeMs,
            "the backup is of " + TimeText.Utc(_backup.UtcMs) + ", and the clock shows " + TimeText.Utc(_nowUtcMs) + ": check the clock");
        Refuse(_ownFromUtcMs < _backup.UtcMs - BillingClock.SmallStepMs,
            "this board was counting before the backup was made, so energy would count twice: use reset first");
    }

    private string Install(string warnings)
    {
        AccountCopy copy = _backup.Copy;
        bool started = _ledger.IntervalStartUtcMs != 0;
        var work = new Rebilling
        {
            BilledToUtcMs = _ownFromUtcMs,
            FinalUtcMs = started ? Exact.Min(_nowUtcMs, _ledger.IntervalStartUtcMs + Calendar.IntervalMs - 1) : _nowUtcMs,
            LastReadSeq = _metering.Vault.Reads.DurableSeq,
        };
        System.Array.Copy(IntervalRead.Totals(_ledger.LifetimeWh), work.FinalWh, Flow.Count);
        bool recovered = RecoverNet() & RecoverProduction();
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            Add(flow, _backup.WaitingWh[flow], _backup.WaitingUtcMs[flow], _backup.UtcMs);
        }

        for (int index = 0; index < Ledger.GuardCount; index++)
        {
            if (_backup.HeldWh[index] != 0)
            {
                RegisterGuard guard = _ledger.Guard(index);
                HeldEnergy held = guard.Held ?? new HeldEnergy();
                held.Wh += _backup.HeldWh[index];
                guard.Held = held.Wh != 0 ? held : null;
            }
        }

        copy.Install(_state);
        _state.Rebilling = work;
        _state.TakenOverEpoch = _backup.Epoch;
        _state.Sent[DeviceState.Statements] = copy.Account.CyclesClosed;
        _ledger.IncompleteToUtcMs = recovered ? 0 : _ownFromUtcMs;
        copy.Open.Incomplete |= !recovered;
        if (copy.Closing != null)
        {
            // It was waiting for a meter.
            copy.Closing.Incomplete |= !recovered;
        }

        _state.Undo.Points.Clear();
        _metering.Books.Cycles.FollowAccount();
        UndoPoints.Take(_metering.Vault, _backup.UtcMs, Exact.Max(_backup.UtcMs, _ownFromUtcMs), Mover.Person);
        _metering.Log(EventCode.AccountTakenOver, _backup.Id, _backup.Epoch, copy.Account.CyclesClosed);
        _metering.Poller.ReadNow();
        return "took over the account as of " + TimeText.Utc(_backup.UtcMs)
            + (recovered ? "; the energy since then is recovered from the meters" : "; the energy since then is not all known, as a meter "
                + "is another or counts pulses, so the bill is marked incomplete")
            + (_ledger.HasHeld() ? "; still held: " + _ledger.DescribeHeld() : string.Empty)
            + (copy.Open.ToUtcMs > _nowUtcMs ? string.Empty : "; cycles that have ended since close now, even if the old board billed them")
            + "; tariff " + _ledger.Tariff.Name + ", then " + _metering.Tariffs.Describe() + warnings;
    }

    /// <summary>Whether the meter is the one that the backup was made with, as far as its settings and serial number tell.</summary>
    private bool IsSame(int meter)
    {
        bool same = _backup.MeterCrc[meter] == _state.MeterCrc[meter]
            && (_metering.Settings.Meters[meter] is not MeterSettings settings
                || (settings.IsModbus() && _backup.BaselineUtcMs[Ledger.FirstGuardOf(meter)] != 0))
            && (_state.Serials[meter].Length == 0 || _state.Serials[meter] == _backup.Serials[meter]);
        _state.Serials[meter] = same ? _backup.Serials[meter] : _state.Serials[meter];
        return same;
    }

    private bool RecoverNet()
    {
        if (!IsSame(0))
        {
            return false;
        }

        long deliveredWh = GainWh(Flow.Delivered) - CountedWh(Flow.Delivered);
        long receivedWh = GainWh(Flow.Received) - CountedWh(Flow.Received);
        if (_metering.Settings.Terms.NetRegister || _ledger.Intake.Netting != null)
        {
            // Only the balance is known.
            long netWh = deliveredWh - receivedWh;
            deliveredWh = Exact.Max(netWh, 0);
            receivedWh = Exact.Max(-netWh, 0);
        }

        return Fits(Flow.Received, receivedWh) && AddGap(Flow.Delivered, deliveredWh) && AddGap(Flow.Received, receivedWh);
    }

    private bool RecoverProduction()
    {
        if (!_metering.Settings.Terms.HasProductionMeter || !(IsSame(1) && IsSame(2) && IsSame(3) && IsSame(4)))
        {
            return !_metering.Settings.Terms.HasProductionMeter && _backup.BaselineUtcMs[Flow.Production] == 0;
        }

        long wh = -CountedWh(Flow.Production);
        for (int index = Flow.Production; index < Ledger.GuardCount; index++)
        {
            wh += GainWh(index);
        }

        return AddGap(Flow.Production, wh);
    }

    /// <summary>How far a register has come since the backup. One that this board has not read yet is left to its guard.</summary>
    private long GainWh(int index)
    {
        if (_backup.BaselineUtcMs[index] == 0 || _ledger.Guards[index] is not RegisterGuard guard || !guard.Enabled)
        {
            return 0;
        }

        if (!guard.HasBaseline)
        {
            guard.Adopt(_backup.BaselineWh[index], _backup.BaselineUtcMs[index]);
            return 0;
        }

        // A jump that this board holds is not energy of the gap as well.
        return guard.BaselineWh + guard.OwedWh - (guard.Held == null ? 0 : guard.Held.Wh) - _backup.BaselineWh[index];
    }

    private long CountedWh(int flow) => IntervalRead.Total(_ledger.LifetimeWh, flow) + _ledger.Channels[flow].WaitingWh();

    private long GapFromUtcMs(int flow) => _backup.BaselineUtcMs[flow] != 0 ? _backup.BaselineUtcMs[flow] : _backup.UtcMs;

    private bool Fits(int flow, long wh) =>
        wh >= -JitterWh && wh <= JitterWh + (_metering.Settings.MaxPowerW * (_nowUtcMs - GapFromUtcMs(flow)) / Calendar.HourMs);

    /// <summary>False, with nothing added, if that much cannot have flowed.</summary>
    private bool AddGap(int flow, long wh)
    {
        bool fits = Fits(flow, wh);
        Add(flow, fits ? wh : 0, GapFromUtcMs(flow), _ownFromUtcMs);
        return fits;
    }

    private void Add(int flow, long wh, long fromUtcMs, long toUtcMs)
    {
        if (wh > 0)
        {
            _ledger.Channels[flow].Queue.Add(fromUtcMs, Exact.Max(toUtcMs, fromUtcMs + 1), wh, 0);
        }
    }
}
