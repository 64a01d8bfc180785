using NetMeter.Simulation.Auditing;
using NodaTime;

namespace NetMeter.Simulation.Faults;

/// <summary>One seed's story: a site, and a series of storms, each with its own few kinds of fault and most followed by a calm.</summary>
internal sealed class Scenario
{
    private const int Storms = 7;
    private const int MaxLongOutages = 2;

    private readonly long _seed;
    private readonly long _startMs;
    private readonly Dice _dice;
    private readonly World _world;
    private readonly Site _site;
    private readonly Trial _trial;
    private int _longOutages;
    private bool _calm;
    private bool _batteryIsFlat;
    private bool _rots;

    public Scenario(long seed, Action<string>? trace)
    {
        _seed = seed;
        _dice = new Dice(seed);
        _world = new World(_dice, Denver.Midnight(DrawFirstDay()) + _dice.Between(0, Denver.Day)) { Trace = trace };
        _startMs = _world.NowMs;
        _site = Site.Draw(_world);
        _trial = new Trial(_world, _site);
    }

    private Board Board => _trial.Board;

    private long NextCloseMs => Denver.NextClose(_world.NowMs, _site.Contract.ReadDay);

    public RunResult Play()
    {
        _world.Tell(_site.Settings.Replace('\n', ';') + $"; power-fail input {_site.HasPowerFailInput}; reply {_site.ReplyMs} ms");
        try
        {
            for (int storm = 0; storm < Storms && _trial.Findings.Lines.Count == 0; storm++)
            {
                Prepare();
                Storm();
                _calm = _dice.Percent(75);
                if (_calm)
                {
                    _trial.Calm();
                }
            }

            _trial.Conclude();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _trial.Findings.Add("crash", e.ToString());
        }

        if (_site.Meters.Any(meter => meter is BusSource { HasWrapped: true }))
        {
            _world.Count("register wraps");
        }

        return new RunResult(_seed, _trial.Findings.Lines, _world.Counts, _trial.Coverage);
    }

    /// <summary>
    /// Mostly near a date with a rule of its own: the year's end, the election's deadline, February, daylight saving, a season.
    /// </summary>
    private LocalDate DrawFirstDay()
    {
        int year = (int)_dice.Between(2023, 2028);
        (int month, int day) = _dice.Pick((12, 31), (12, 31), (12, 31), (12, 2), (3, 1), (3, 1), (3, 14), (11, 7), (6, 1), (7, 4), (10, 1));
        return new LocalDate(year, month, day).PlusDays(-(int)(_dice.Percent(15) ? _dice.Between(0, 365) : _dice.Scaled(1, 20) - 1));
    }

    /// <summary>What needs a device in good order: it happens between a calm and the next storm.</summary>
    private void Prepare()
    {
        if (!_calm)
        {
            return;
        }

        if (_dice.Percent(4))
        {
            _trial.Reformat();
            return;
        }

        if (_dice.Percent(20))
        {
            long atMs = _dice.Percent(30) ? NextCloseMs : _world.NowMs + _dice.Scaled(8 * Denver.Hour, 12 * Denver.Day);
            _trial.Clerk.LoadTariff(Math.Max(atMs, _world.NowMs + (8 * Denver.Hour)) / Denver.Quarter * Denver.Quarter);
            Board.Flash.CutAfter(_dice.Percent(50) ? _dice.Between(0, 5000) : -1);
            _trial.Clerk.Act();
            _trial.Calm();
        }

        if (_dice.Percent(8))
        {
            // Only a running board can tell a jump of hours from an outage, and it looks once an hour.
            _world.Count("RTC jumps");
            Board.Clocks.JumpRtc(Lie(_dice.Scaled(10 * Denver.Minute, 40 * Denver.Day)));
            Board.Observer.SetErrorsMs.Add(0);
            _trial.Run(61 * Denver.Minute);
        }

        if (_dice.Percent(5))
        {
            StartWithTheOldTime();
        }

        foreach (BusSource meter in _site.Meters.OfType<BusSource>())
        {
            if (_dice.Percent(25) && meter.Replace(reset: _dice.Percent(50)))
            {
                Board.Auditor.MeterSwaps++;
            }
        }
    }

    /// <summary>A gateway without an RTC starts with the time at which it stopped.</summary>
    private void StartWithTheOldTime()
    {
        long offMs = _dice.Scaled(10 * Denver.Minute, 20 * Denver.Hour);
        _world.Count("starts with the old time");
        Board.CutPower();
        _world.AdvanceTo(_world.NowMs + offMs);
        Board.Clocks.JumpRtc(-offMs);
        Board.Observer.SetErrorsMs.Add(-offMs);
        Board.Observer.Tell(meter => meter is BusSource, witness => witness.NoteQuirk());
        _trial.Run(_dice.Scaled(Denver.Second, Denver.Hour));
        _trial.Calm();
    }

    private void Storm()
    {
        _world.Tell("storm");
        List<Action> faults = DrawFaults();
        if (_longOutages < MaxLongOutages && _dice.Percent(30))
        {
            LongOutage();
        }

        long paceMs = _dice.Pick(20 * Denver.Second, 3 * Denver.Minute, 3 * Denver.Minute, 12 * Denver.Minute);
        for (long step = _dice.Between(20, 50); step > 0; step--)
        {
            _trial.Run(_dice.Between(1, 2 * paceMs));
            if (Board.Device is not null)
            {
                faults[(int)_dice.Between(0, faults.Count - 1)]();
                _trial.Clerk.Act();
            }

            if (Board.Device is null)
            {
                StayOff(_dice.Percent(90) ? _dice.Scaled(200, 20 * Denver.Minute) : _dice.Scaled(Denver.Hour, 16 * Denver.Hour));
            }
        }
    }

    private List<Action> DrawFaults()
    {
        bool modbus = _site.Meters.Any(meter => meter is BusSource);
        Board.Bus.LinePercent = _dice.Percent(30) ? _dice.Pick(2, 10, 30) : 0;
        Board.Bus.NoisePercent = _dice.Percent(30) ? _dice.Pick(2, 10) : 0;
        Board.Broker.FaultPercent = _dice.Percent(40) ? _dice.Pick(1, 4) : 0;
        _batteryIsFlat = _dice.Percent(15);
        _rots = _dice.Percent(35);
        (int Percent, Action Fault)[] kinds =
        [
            (100, () => { }), (80, Board.CutPower), (60, Board.CutPower), (80, ArmTornWrite), (60, ArmTornWrite), (25, ChangeFlashHealth),
            (modbus ? 25 : 0, SilenceMeter), (modbus ? 35 : 0, () => PickMeter().StartQuirk(onWaking: false)),
            (25, ToggleBroker), (40, SyncNetwork), (10, UpsetRtc), (12, StepClock),
            (60, ChooseCommand), (30, _trial.HeadEnd.Replay), (30, Flicker),
        ];
        return [.. kinds.Where(kind => _dice.Percent(kind.Percent)).Select(kind => kind.Fault)];
    }

    /// <summary>Off until just before the next close, so that the storm rages over it, or until long after.</summary>
    private void LongOutage()
    {
        _longOutages++;
        _trial.Run(_dice.Scaled(1, Denver.Hour));
        Board.CutPower();
        long closeMs = NextCloseMs;
        long backMs = _dice.Percent(50) ? closeMs - _dice.Scaled(Denver.Minute, Denver.Hour)
            : closeMs + (_dice.Percent(8) ? 46 * Denver.Day : _dice.Scaled(Denver.Minute, 4 * Denver.Day));
        StayOff(Math.Max(1, backMs - _world.NowMs));
        _trial.Clerk.EnterGarden(monthsAgo: 1);
    }

    private void StayOff(long durationMs)
    {
        long fromMs = _world.NowMs;
        long closeMs = NextCloseMs;
        long tariffMs = Board.Auditor.Contract.TariffChangeMs;
        _world.AdvanceTo(fromMs + durationMs);
        CountIf(closeMs <= _world.NowMs, "outages across a close");
        CountIf(Denver.Date(fromMs).Year < Denver.Date(_world.NowMs).Year, "outages across a year end");
        CountIf(fromMs < tariffMs && tariffMs <= _world.NowMs, "outages across a tariff change");
        CountIf(_batteryIsFlat, "clock losses");
        Board.Clocks.RtcStopped |= _batteryIsFlat;
        if (_rots && _dice.Percent(30))
        {
            Board.Rot();
        }
    }

    private void CountIf(bool happened, string fault)
    {
        if (happened)
        {
            _world.Count(fault);
        }
    }

    /// <summary>A failing supply: the board starts several times in a row, each for a poll or two at most.</summary>
    private void Flicker()
    {
        _world.Count("flickering supplies");
        for (long cuts = _dice.Between(2, 12); cuts > 0; cuts--)
        {
            Board.CutPower();
            StayOff(_dice.Scaled(200, 20 * Denver.Second));
            if (_dice.Percent(40))
            {
                ArmTornWrite();
            }

            _trial.Run(_dice.Scaled(100, 2 * _site.PollSeconds * Denver.Second));
        }
    }

    private void ArmTornWrite()
    {
        string kind = _dice.Pick("", "", "state", "state", "state", "reads", "events", "statements");
        Board.Flash.CutAfter(_dice.Percent(15) ? 0 : _dice.Between(0, kind is "reads" or "events" ? 40 : 900), kind);
    }

    private void ChooseCommand()
    {
        _trial.Clerk.Choose();
        if (_dice.Percent(40))
        {
            ArmTornWrite();
        }
    }

    private void ChangeFlashHealth() => Board.Flash.Health = Board.Flash.Health != FlashHealth.Good && _dice.Percent(70)
        ? FlashHealth.Good
        : _dice.Pick(FlashHealth.Flaky, FlashHealth.Flaky, FlashHealth.Full, FlashHealth.Unwritable, FlashHealth.Unreadable);

    private void SilenceMeter()
    {
        BusSource meter = PickMeter();
        meter.SilentUntilMs = Math.Max(meter.SilentUntilMs, _world.NowMs + _dice.Scaled(Denver.Minute, 4 * Denver.Hour));
        _world.Count("silent meters");
        if (_dice.Percent(25))
        {
            meter.StartQuirk(onWaking: true);
        }
    }

    private BusSource PickMeter() => _dice.Pick<BusSource>([.. _site.Meters.OfType<BusSource>()]);

    private void ToggleBroker()
    {
        Board.Broker.Outage = !Board.Broker.Outage;
        CountIf(Board.Broker.Outage, "broker outages");
    }

    /// <summary>
    /// A board without a clock believes any time that could follow its last, so it is told only the truth or an absurdity.
    /// </summary>
    private void SyncNetwork()
    {
        bool wrong = _dice.Percent(30);
        CountIf(wrong, "network time jumps");
        Board.Clocks.NetworkErrorMs = !wrong ? _dice.Between(-2500, 2500)
            : Lie(Board.Device!.UtcMs == 0 ? 3650 * Denver.Day : _dice.Scaled(12 * Denver.Hour, 3650 * Denver.Day));
        _trial.Run(1);
        Board.Clocks.NetworkErrorMs = null;
    }

    /// <summary>
    /// An error of a clock, ahead or behind. A time that is many hours behind and within the run could show that an outage was
    /// shorter than the RTC said. It would be believed, so such a lie goes back to before the run.
    /// </summary>
    private long Lie(long sizeMs) =>
        _dice.Percent(50) ? sizeMs : sizeMs < 2 * Denver.Hour ? -sizeMs : _startMs - _world.NowMs - Denver.Day - sizeMs;

    private void UpsetRtc()
    {
        bool jumps = _dice.Percent(50) && Board.Observer.SetErrorsMs.Count == 1;
        _world.Count(jumps ? "RTC jumps" : "RTC dropouts");
        Board.Clocks.JumpRtc(jumps ? _dice.Between(500, 5000) * Denver.Day : 0);
        Board.Clocks.RtcSilent = !jumps && !Board.Clocks.RtcSilent;
        Board.Observer.SetErrorsMs.Add(0);
    }

    private void StepClock()
    {
        _world.Count("technician's clock steps");
        _trial.SetClock(_dice.Percent(40) ? 0 : _dice.Pick(-1, 1) * _dice.Scaled(Denver.Minute, 3 * Denver.Hour));
    }
}
