using NetMeter.Core.Ports;
using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;
using NodaTime;
using static System.FormattableString;

namespace NetMeter.Simulation.Lives;

/// <summary>
/// Some months of an account in the hands of a careless clerk, who gives commands wrongly, twice, and with the power cut inside them,
/// and puts each mistake right. Boards die on the way. What was meant goes into a <see cref="Biography"/> for the auditor.
/// </summary>
internal sealed class Life
{
    private const int Chapters = 12;
    private const int MaxMoves = 3;

    private readonly World _world;
    private readonly Dice _dice;
    private readonly Findings _findings = new();
    private readonly Biography _truth;
    private readonly LifeAudit _audit;
    private readonly LifeBoard _board;
    private readonly string _settings;
    private readonly int _firstYear;
    private decimal _recPrice = 0.04m;
    private int _moves;

    /// <param name="seed">Any number.</param>
    /// <param name="trace">Takes a line for each command.</param>
    /// <param name="tamper">Lets a test put a dishonest port between the core and the board.</param>
    public Life(long seed, Action<string>? trace, Func<DevicePorts, DevicePorts>? tamper = null)
    {
        _dice = new Dice(~seed);
        LocalDate firstDay = new LocalDate((int)_dice.Between(2023, 2028), _dice.Pick(12, 12, 2, 2, 6, 10), 1)
            .PlusDays((int)_dice.Between(0, 27));
        _world = new World(_dice, Denver.Midnight(firstDay) + (10 * Denver.Hour)) { Trace = trace };
        _firstYear = firstDay.Year;
        (int readDay, string election) = (_dice.Pick(1, 9, 15, 31), Election());
        _truth = new Biography(_world.NowMs, readDay, election) { Prices = { [LocalDate.MinIsoValue] = 0.11m } };
        _audit = new LifeAudit(_truth, _findings);
        _board = new LifeBoard(_world, _audit.Accept, tamper);
        _settings = LifeBoard.Meters + $"id = {Site.Id}\nkey = {Convert.ToHexString(Site.Key)}\nmqtt.url = mqtt://broker\n"
            + "mqtt.pace-ms = 0\nhomeassistant = off\npoll-seconds = 900\n";
        _board.First = (_settings + $"read-day = {readDay}\nelection = {election}\ngarden.share-percent = 10\ngarden.rate = 0.1\n"
            + "rec.payment = monthly\nrec.price = 0.04\n", Tariff(0.11m));
        _world.Hold(0, 0, 0);
    }

    private LocalDate Today => Denver.Date(_world.NowMs);

    private long[] Wh => [_board.Wh(0), _board.Wh(1), _board.Wh(2)];

    public RunResult Play(long seed)
    {
        try
        {
            Commission();
            for (int chapter = 0; chapter < Chapters && _findings.Lines.Count == 0; chapter++)
            {
                ChangeLoad();
                _dice.Pick<Action>(
                    Move, EnterGarden, EnterGarden, QueueTariffs, SetReadDate, ChangeRecPrice, Outage, Outage, MistypeTime, MistypeTime,
                    StartAhead, ReplaceBoard)();
            }

            Conclude();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _findings.Add("crash", e.ToString());
        }

        return new RunResult(seed, _findings.Lines, _world.Counts, new Coverage(0, 0, _audit.Recomputed, _audit.Recomputed, 0));
    }

    private static string Name(decimal price) => Invariant($"p{price * 1000:0}");

    private static string Tariff(decimal price) => Invariant(
        $"name = {Name(price)}\nutc-offset = -7\ndst = second Sun of Mar 02:00 to first Sun of Nov 02:00\nperiod all = {price}\n")
        + Invariant($"fee Service = {Biography.ServiceDollars} per cycle, no offset");

    private string Election() => _dice.Pick("cash-out", "cash-out", "rollover", "rollover-kwh");

    private void Commission()
    {
        _board.Work();
        _truth.OpeningBank = _dice.Between(0, 50_000) / 100m;
        Slip(Invariant($"opening-bank {_truth.OpeningBank * 10}"));
        Do(Invariant($"opening-bank {_truth.OpeningBank}"));
    }

    /// <summary>The load changes only well within a day, so that it is steady across every close and every gap.</summary>
    private void ChangeLoad()
    {
        do
        {
            Run(Denver.Hour + (_dice.Between(0, 3600) * Denver.Second));
        }
        while (Denver.Time(_world.NowMs).Hour is < 2 or > 19);

        long netW = _dice.Between(-2500, 2000);
        _world.Hold(Math.Max(netW, 0), Math.Max(-netW, 0), _dice.Between(Math.Max(-netW, 0), 6000));
        Run(2 * Denver.Hour);
    }

    private void Move()
    {
        string? election = _truth.Occupant == 0 || _dice.Percent(60) ? Election() : null;
        if (_moves++ < MaxMoves)
        {
            _world.Count("moves");
            Do(election is null ? "end-service" : $"new-occupant {election}", "not yet in the past");
            _truth.Move(_world.NowMs, Wh, election);
        }
    }

    private void EnterGarden() => EnterGarden(mayErr: true);

    private void EnterGarden(bool mayErr)
    {
        LocalDate month = Today.With(DateAdjusters.StartOfMonth).PlusMonths(-(int)_dice.Between(1, 2));
        bool served = new DateInterval(month, month.With(DateAdjusters.EndOfMonth)).Any(day => _truth.OccupantOn(day) != 0);
        if (served && _truth.GardenKwh.TryAdd(month, _dice.Between(3000, 30_000)))
        {
            Slip(mayErr ? Invariant($"garden {month:yyyy-MM} {_truth.GardenKwh[month] * 10}") : null);
            Do(Invariant($"garden {month:yyyy-MM} {_truth.GardenKwh[month]}"));
        }
    }

    private void QueueTariffs()
    {
        for (long count = _dice.Between(1, 3); count > 0 && _truth.Prices.Keys.Count(day => day > Today) < 4; count--)
        {
            LocalDate day = Today.PlusDays((int)_dice.Between(1, 40));
            if (Slip(Invariant($"tariff load {day.PlusYears(1):yyyy-MM-dd}\n{Tariff(0.999m)}")))
            {
                Do("tariff cancel p999", "is not pending");
            }

            _truth.Prices[day] = _dice.Between(80, 300) / 1000m;
            LoadTariff(day);
        }
    }

    private void LoadTariff(LocalDate day) => Do(Invariant($"tariff load {day:yyyy-MM-dd}\n{Tariff(_truth.Prices[day])}"));

    private void SetReadDate()
    {
        LocalDate day = Today.PlusDays((int)_dice.Between(1, 12));
        Slip(Invariant($"next-read {day.PlusMonths(1):yyyy-MM-dd}"));
        Do(Invariant($"next-read {day:yyyy-MM-dd}"));
        _truth.SetReadDate(day);
    }

    private void ChangeRecPrice()
    {
        Do("read");
        _recPrice = _dice.Between(1, 90) / 1000m;
        Slip(Invariant($"set rec.price = {_recPrice * 10}"));
        Do(Invariant($"set rec.price = {_recPrice}"));
    }

    private void Outage() => StayOff(_dice.Between(1, 20 * 24) * Denver.Hour);

    private void MistypeTime()
    {
        _world.Count("mistyped times");
        long fromMs = _world.NowMs;
        long errorMs = _dice.Pick(365 * Denver.Day, 31 * Denver.Day, _dice.Between(3600, 60 * 86_400) * Denver.Second);
        Do($"time {Denver.Iso(fromMs + errorMs)}");
        LiveWrongly();
        if (_dice.Percent(25))
        {
            _board.CutPower();
            _board.Clocks.RtcStopped = true;
            _board.Work();
        }
        else if (_dice.Percent(25))
        {
            Do($"time {Denver.Iso(_world.NowMs)}");
        }

        Do($"rewind {Denver.Iso(_world.NowMs)}", "not before the last read");
        _truth.WrongTimes.Add((fromMs, _world.NowMs));
    }

    private void StartAhead()
    {
        _world.Count("starts with the clock ahead");
        long fromMs = _world.NowMs;
        _board.Clocks.JumpRtc(_dice.Between(6, 40 * 24) * Denver.Hour);
        StayOff(_dice.Between(1, 48) * Denver.Hour);
        LiveWrongly();
        for (int hour = 0; hour < 2; hour++)
        {
            _board.Flash.CutAfter(hour == 0 && _dice.Percent(50) ? _dice.Between(0, 2000) : -1);
            _board.Clocks.NetworkErrorMs = 0;
            Run(Denver.Hour);
        }

        _truth.WrongTimes.Add((fromMs, _world.NowMs));
    }

    /// <summary>Life goes on while the clock is wrong.</summary>
    private void LiveWrongly()
    {
        for (long count = _dice.Between(0, 3); count > 0; count--)
        {
            ChangeLoad();
            _dice.Pick<Action>(Move, () => EnterGarden(mayErr: false), () => StayOff(10 * Denver.Minute), () => Run(Denver.Day))();
        }

        Run(Denver.Hour);
    }

    private void ReplaceBoard()
    {
        Run(Denver.Hour);
        string backup = _board.Backup ?? throw new InvalidOperationException("no backup reached the head-end");
        long gapMs = _dice.Pick(_dice.Between(1, 72), _dice.Between(1, 45 * 24)) * Denver.Hour;
        (LocalDate lastDay, long closeMs) = (Today, _truth.NextCloseMs);
        _world.Count("boards replaced");
        _board.CutPower();
        _board.Flash.Format(keepLogs: false);
        Pass(gapMs);
        if (closeMs <= _world.NowMs && _truth.Prices.Keys.Any(day => day > lastDay && day <= Today))
        {
            _world.Count("boards replaced across a close and a tariff change");
        }

        _audit.IsAnotherAccount = true;
        decimal firstPrice = _dice.Pick(_truth.PriceOn(Today), 0.999m);
        _board.First = (_settings + "read-day = 20\n", Tariff(firstPrice));
        _board.Work();
        Run(_dice.Between(0, 3) * Denver.Hour);
        if (Today.Day == 20 || Slip("opening-bank 100"))
        {
            _world.Count("resets");
            Do("reset", "restarting", remote: false);
            Run(Denver.Minute);
        }

        _audit.IsAnotherAccount = false;
        IEnumerable<LocalDate> changes = _truth.Prices.Keys.Where(day => day > lastDay);
        foreach ((int index, decimal price) in changes.Prepend(lastDay).Select(_truth.PriceOn).Except([firstPrice]).Index())
        {
            Slip($"take-over {backup}", $"'{Name(price)}'");
            string when = _dice.Percent(30) ? "" : Invariant($"{Today.PlusDays(2 + index):yyyy-MM-dd}");
            Do($"tariff load {when}\n{Tariff(price)}");
        }

        Slip($"take-over {backup[..^9]}", "damaged");
        Do($"take-over {backup}");
    }

    /// <summary>Enters what is still missing, and closes a last cycle late enough for every garden month to be posted.</summary>
    private void Conclude()
    {
        Run(2 * Denver.Hour);
        StayOff(Math.Max(Denver.Hour, Denver.Midnight(Today.With(DateAdjusters.DayOfMonth(10))) + (12 * Denver.Hour) - _world.NowMs));
        ChangeLoad();
        _world.Hold(0, 0, 0);
        Run(Denver.Hour);
        for (int year = _firstYear; year <= Today.Year; year++)
        {
            _truth.AhicDollars[year] = _dice.Between(1000, 4000) / 100_000m;
            Slip(Invariant($"ahic {year} {_truth.AhicDollars[year]:0.000}"));
            Do(Invariant($"ahic {year} {_truth.AhicDollars[year] * 100}"));
        }

        // A statement has room for three payouts.
        for (int close = 0; close < 2; close++)
        {
            Do("close", "not yet in the past");
            _truth.Close(_world.NowMs, Wh, final: false);
            Run(10 * Denver.Minute);
        }

        _audit.Check();
    }

    /// <summary>Half the time, gives a wrong command first. Returns whether it did.</summary>
    private bool Slip(string? command, string refusal = "")
    {
        bool slips = command is not null && _dice.Percent(50);
        if (slips)
        {
            _world.Count("commands given wrongly");
            Do(command!, refusal, mustBeRefused: refusal.Length > 0);
        }

        return slips;
    }

    /// <summary>Gives a command until it is answered, often with the power cut inside it, and often once more.</summary>
    /// <param name="command">The command.</param>
    /// <param name="repeated">What its refusal says once it has been carried out; empty if it may be repeated.</param>
    /// <param name="remote">Whether it may go over MQTT.</param>
    /// <param name="mustBeRefused">It is to be refused from the first.</param>
    private void Do(string command, string repeated = "", bool remote = true, bool mustBeRefused = false)
    {
        bool answered = false;
        for (int attempt = 0; !answered || _dice.Percent(25); attempt++)
        {
            _board.Flash.CutAfter(attempt < 3 && _dice.Percent(40) ? _dice.Between(0, 2500) : -1);
            (bool Ok, string Message)? reply = _board.Give(command, remote && _dice.Percent(50));
            _board.Flash.CutAfter(-1);
            _world.Count(reply is null ? "commands cut short" : answered ? "commands given twice" : "commands in a life");
            bool excused = (attempt > 0 || mustBeRefused) && repeated.Length > 0
                && reply?.Message.Contains(repeated, StringComparison.Ordinal) == true;
            if (reply is (bool ok, string message) && (ok ? mustBeRefused : !excused))
            {
                _findings.Add("command", $"'{command.Split('\n')[0]}' was answered: {message}");
                return;
            }

            answered |= reply is not null;
        }
    }

    private void StayOff(long durationMs)
    {
        _board.CutPower();
        Pass(durationMs);
        Run(Denver.Hour);
    }

    /// <summary>Runs the board. Time stays on whole seconds, which is all that an RTC and a command can tell.</summary>
    private void Run(long durationMs)
    {
        for (long endMs = _world.NowMs + durationMs; _world.NowMs < endMs;)
        {
            long dueMs = Math.Max(_board.Work(), _world.NowMs + (5 * Denver.Minute));
            Pass(Math.Min(endMs, dueMs - (dueMs % (5 * Denver.Minute))) - _world.NowMs);
        }

        _board.Work();
    }

    private void Pass(long durationMs)
    {
        long endMs = _world.NowMs + durationMs;
        long producedWh = _board.Wh(2);
        while (_truth.NextCloseMs <= endMs)
        {
            _world.AdvanceTo(_truth.NextCloseMs);
            _truth.CloseOnTime(Wh);
        }

        _world.AdvanceTo(endMs);
        _truth.RecDollars += (_board.Wh(2) - producedWh) * _recPrice / 1000;
    }
}
