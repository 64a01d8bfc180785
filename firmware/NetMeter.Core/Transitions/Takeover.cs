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
            TariffNames = ledger.Tariff.Name,
            TariffUtcMs = new long[metering.Tariffs.Count],
        };
        for (var walk = new SettingWalk(metering.Settings.Text); walk.Next();)
        {
            backup.Settings += walk.Value != walk.Default && ConfigChanges.IsBillingKey(walk.Key) ? walk.Stored() : string.Empty;
        }

        for (int i = 0; i < backup.TariffUtcMs.Length; i++)
        {
            backup.TariffNames += " " + metering.Tariffs.Name(i);
            backup.TariffUtcMs[i] = metering.Tariffs.FromUtcMs(i);
        }

        if (backup.TariffUtcMs.Length > 0)
        {
            backup.Priced = new Cycle(ledger.Open.FromUtcMs, ledger.Open.ToUtcMs) { FromDay = ledger.Open.FromDay };
            backup.Priced.TakePrices(ledger.Open);
            backup.Priced.FixPricesBefore(ledger.Tariff.Zone.LocalDay(backup.TariffUtcMs[0]), ledger.Tariff, ledger.Account.Slots);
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
        takeover.ApplySettings(nowMs);
        metering.Vault.Heap.Allow(text.Length, 0);
        return takeover.Install();
    }

    private static void DescribeMeters(Backup backup, DeviceState state)
    {
        Ledger ledger = state.Ledger;
        for (int index = 0; index < Ledger.GuardCount; index++)
        {
            if (ledger.Guards[index] is RegisterGuard guard && guard.Enabled && guard.HasBaseline && !guard.IsUndated)
            {
                backup.BaselineWh[index] = guard.BaselineWh;
                backup.BaselineUtcMs[index] = ledger.Intake.Time.UtcOf(guard.ReadAtMs);
            }
        }

        for (int flow = 0; flow < Flow.Count; flow++)
        {
            backup.WaitingWh[flow] = ledger.Channels[flow].WaitingWh();
            backup.HeldWh += ledger.Channels[flow].HeldWh();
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
        string[] names = Words.Split(_backup.TariffNames);
        int due = 0;
        while (due < _backup.TariffUtcMs.Length && _backup.TariffUtcMs[due] <= _nowUtcMs)
        {
            due++;
        }

        Refuse(names[due] != _ledger.Tariff.Name, "the account is on tariff " + Words.Quote(names[due]) + ": load that first");
        if (due > 0 && _backup.Priced != null)
        {
            _backup.Copy.Open.TakePrices(_backup.Priced);
        }
    }

    private void ApplySettings(long nowMs)
    {
        string text = _backup.Settings;
        for (var walk = new SettingWalk(string.Empty); walk.Next();)
        {
            string key = walk.Key;
            text += ConfigChanges.IsBillingKey(key) && ("\n" + text).IndexOf("\n" + key + "=") < 0 ? key + "=\n" : string.Empty;
        }

        _metering.Config.SetBilling(text, nowMs);
    }

    private string Install()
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
            Add(flow, _backup.WaitingWh[flow], Exact.Max(copy.IntervalStartUtcMs, copy.Open.FromUtcMs), _backup.UtcMs);
        }

        copy.Install(_state);
        _state.Rebilling = work;
        _state.TakenOverEpoch = _backup.Epoch;
        _state.Sent[DeviceState.Statements] = copy.Account.CyclesClosed;
        _state.IncompleteToUtcMs = recovered && _backup.HeldWh == 0 ? 0 : _ownFromUtcMs;
        copy.Open.Incomplete |= _state.IncompleteToUtcMs != 0;
        _state.Tariffs.ForgetFormer();
        _state.Undo.Points.Clear();
        _metering.Books.Cycles.FollowAccount();
        UndoPoints.Take(_metering.Vault, _backup.UtcMs, Exact.Max(_backup.UtcMs, _ownFromUtcMs), Mover.Person);
        _metering.Log(EventCode.AccountTakenOver, _backup.Id, _backup.Epoch, copy.Account.CyclesClosed);
        _metering.Poller.ReadNow();
        return "took over the account as of " + TimeText.Utc(_backup.UtcMs)
            + (recovered ? "; the energy since then is recovered from the meters" : "; the energy since then is not all known, as a meter "
                + "is another or counts pulses, so the bill is marked incomplete")
            + (_backup.HeldWh == 0 ? string.Empty : "; " + Numbers.Kwh(_backup.HeldWh) + " kWh that the old board held are not billed")
            + (copy.Open.ToUtcMs > _nowUtcMs ? string.Empty : "; cycles that have ended since close now, even if the old board billed them")
            + MissingTariffs();
    }

    private string MissingTariffs()
    {
        string[] names = Words.Split(_backup.TariffNames);
        string missing = string.Empty;
        for (int i = 0; i < _backup.TariffUtcMs.Length; i++)
        {
            bool wanted = _backup.TariffUtcMs[i] > _nowUtcMs;
            for (int own = 0; own < _metering.Tariffs.Count; own++)
            {
                wanted &= _metering.Tariffs.FromUtcMs(own) != _backup.TariffUtcMs[i];
            }

            missing += wanted ? "; load " + names[i + 1] + " again, for " + TimeText.Utc(_backup.TariffUtcMs[i]) : string.Empty;
        }

        return missing;
    }

    /// <summary>Whether the meter is the one that the backup was made with, as far as its settings and serial number tell.</summary>
    private bool IsSame(int meter)
    {
        bool same = _backup.MeterCrc[meter] == _state.MeterCrc[meter]
            && (_metering.Settings.Meters[meter] is not MeterSettings settings || settings.IsModbus())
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
        }

        return guard.BaselineWh - _backup.BaselineWh[index];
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
