using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Simulation.Faults;

/// <summary>How a meter is installed and set.</summary>
/// <param name="Reversed">Its CT is the wrong way round, and the settings say so.</param>
/// <param name="Multiplier">It counts this many times too little, as behind a current transformer.</param>
/// <param name="ResetsDaily">Its registers count today's energy.</param>
internal sealed record Fitting(bool Reversed = false, int Multiplier = 1, bool ResetsDaily = false);

/// <summary>A Modbus meter that can fall silent, answer nonsense, have quirks, wrap, be reset and be replaced.</summary>
internal sealed class BusSource : VirtualMeter
{
    /// <summary>More than 48 kW for the 400 days that a board may be off: no such step can be taken for energy.</summary>
    public const long ImplausibleWh = 500_000_000;

    /// <summary>A daily register with less than this is left alone: one poll could hide its fall, and nothing could flag that.</summary>
    private const long VisibleFallWh = 5000;

    private readonly World _world;
    private readonly MeterModel _model;
    private readonly Fitting _fitting;

    /// <summary>By flow: what to add to true energy to get the count, and to the count to get countable energy.</summary>
    private readonly long[] _dialWh = new long[Registers.Flows];
    private readonly long[] _carriedWh = new long[Registers.Flows];
    private readonly long[] _countWh = new long[Registers.Flows];
    private readonly Quirk?[] _quirks = new Quirk?[Registers.Flows];

    /// <summary>By flow: the highest reading that the device may have believed.</summary>
    private readonly long[] _aheadWh = new long[Registers.Flows];
    private Quirk? _lastQuirk;
    private long _peakW;
    private long _turns;
    private long _resetAtMs;

    public BusSource(World world, bool isProduction, MeterModel model, Fitting? fitting = null)
        : base(isProduction)
    {
        _world = world;
        _model = model;
        _fitting = fitting ?? new Fitting();
        _resetAtMs = _fitting.ResetsDaily ? world.NowMs + world.Dice.Between(1, Denver.Day) : long.MaxValue;
        Emulated = new EmulatedMeter(model.Layout);
        bool nearWrap = model.WrapWh != 0 && world.Dice.Percent(60);
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _dialWh[flow] = _fitting.ResetsDaily ? world.Dice.Between(1, 30_000)
                : nearWrap ? WrapWh - world.Dice.Scaled(500, 100_000)
                : flow == 1 && !IsNetRegister && world.Dice.Percent(50) ? _dialWh[0] + world.Dice.Between(100, 1000)
                : DrawDialWh();
        }
    }

    public EmulatedMeter Emulated { get; }

    public long SilentUntilMs { get; set; }

    /// <summary>The device may have no baseline for it yet.</summary>
    public bool IsNew { get; set; } = true;

    /// <summary>It has shown a jump that was no energy, so a technician who knows the site would discard what is held.</summary>
    public bool HasJumped { get; set; }

    /// <summary>Tells the auditor's witness of a flow what the meter has done.</summary>
    public Action<int, Action<FlowWitness>> Tell { get; set; } = (_, _) => { };

    public bool HasWrapped => WrapWh != 0 && CountWh(FirstFlow) >= WrapWh;

    /// <summary>The true count is behind a wrong reading that the device may have believed.</summary>
    public bool IsBehind => Enumerable.Range(FirstFlow, EndFlow - FirstFlow).Any(flow => CountWh(flow) < _aheadWh[flow]);

    public override string Settings =>
        (_model.Map.Length == 0 ? $"{Role}.meter = {Emulated.FirmwareProfile}\n" : $"{Role}.meter = custom\n{Role}.map = {_model.Map}\n")
        + $"{Role}.reversed = {(_fitting.Reversed ? "yes" : "no")}\n{Role}.multiplier = {_fitting.Multiplier}\n";

    public bool IsNetRegister => _model == MeterModel.StandardNet;

    private long WrapWh => _model.WrapWh * _fitting.Multiplier;

    public override long CountableWh(int flow) => _countWh[flow] + _carriedWh[flow];

    public override long OppositeWh(int flow) => IsNetRegister ? CountableWh(1 - flow) : 0;

    /// <summary>One register takes both directions, so the device meets the larger of them.</summary>
    public override long TakePeakW(int flow, World world) =>
        !IsNetRegister ? world.TakePeakW(flow) : flow == 0 ? _peakW = Math.Max(world.TakePeakW(0), world.TakePeakW(1)) : _peakW;

    public override bool IsTruthful(int flow) => _quirks[IsNetRegister ? 0 : flow] is null && CountWh(flow) >= _aheadWh[flow];

    /// <summary>True once after each wrap of a register small enough to wrap in an outage.</summary>
    public bool TakeWrap()
    {
        long before = _turns;
        _turns = WrapWh is > 0 and < ImplausibleWh ? (_countWh[FirstFlow] / WrapWh) + (_countWh[1] / WrapWh) : 0;
        return _turns != before;
    }

    public override void Latch()
    {
        if (_world.NowMs >= _resetAtMs)
        {
            ResetForTheDay();
        }

        Span<long> showsWh = stackalloc long[Registers.Flows];
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _countWh[flow] = Resolved(CountWh(flow));
            showsWh[flow] = ShowsWh(flow);
        }

        long forward = Wrapped(showsWh[FirstFlow]) / _fitting.Multiplier;
        long back = Wrapped(showsWh[1]) / _fitting.Multiplier;
        int sign = _fitting.Reversed ? -1 : 1;
        Emulated.DeliveredWh = IsNetRegister ? sign * (forward - back) : _fitting.Reversed ? back : forward;
        Emulated.ReceivedWh = _fitting.Reversed ? forward : back;
        Emulated.PowerW = sign * (_world.PowerW(FirstFlow) - (FirstFlow == 0 ? _world.PowerW(1) : 0)) / _fitting.Multiplier;
        Emulated.RawDelivered = Emulated.RawReceived = null;
    }

    /// <summary>With this chance in a hundred, the poll gets a wrong value under a valid CRC.</summary>
    public void Garble(int percent)
    {
        // A wrap to exactly zero looks like a passing zero, the 32-bit count before it like a sentinel, and SunSpec's zero means
        // "not implemented". Each counts once it has moved on.
        bool zeroIsValid = Emulated.FirmwareProfile != "sunspec";
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            Faulted |= IsNetRegister ? Emulated.DeliveredWh == 0 : Wrapped(_countWh[flow]) == 0 && !(zeroIsValid && _countWh[flow] == 0);
            Faulted |= _model.WrapWh == 1L << 32 && Wrapped(_countWh[flow]) / _fitting.Multiplier == uint.MaxValue;
        }

        if (_world.Dice.Percent(percent))
        {
            AnswerNonsense();
        }
    }

    /// <summary>Gives one register a quirk, unless it has one. A standard net meter may truly run back, so it only lags.</summary>
    public void StartQuirk(bool onWaking)
    {
        Dice dice = _world.Dice;
        int flow = IsNetRegister ? 0 : (int)dice.Between(FirstFlow, EndFlow - 1);
        var kind = (QuirkKind)dice.Between(0, (int)(IsNetRegister ? QuirkKind.SlowRefresh : QuirkKind.Spike));
        long countWh = IsNetRegister ? Resolved(CountWh(0)) - Resolved(CountWh(1)) : CountWh(flow);
        if (_quirks[flow] is not null || IsNew || (onWaking && IsNetRegister) || CountWh(flow) < _aheadWh[flow])
        {
            return;
        }

        Quirk quirk = onWaking ? Quirk.OnWaking(_world, countWh)
            : _lastQuirk is not null && dice.Percent(30) ? _lastQuirk.Again(_world, countWh)
            : _lastQuirk = new Quirk(_world, kind, countWh);
        long readingWh = Wrapped(countWh);
        bool crossesWrap = WrapWh != 0
            && (quirk.Kind == QuirkKind.Dip ? readingWh <= quirk.SizeWh : readingWh + (2 * quirk.SizeWh) >= WrapWh);
        if (!crossesWrap && (quirk.Kind != QuirkKind.Dip || countWh > quirk.SizeWh))
        {
            _quirks[flow] = quirk;
            _world.Count(onWaking ? "spikes on waking" : quirk.Name, $"of {Registers.FlowNames[flow]}, {quirk.SizeWh} Wh");
            Tell(flow, witness => witness.NoteDip(quirk.Kind == QuirkKind.Dip || quirk.IsBelievableSpike ? quirk.SizeWh : 0));
        }
    }

    public void EndDailyResets() => _resetAtMs = long.MaxValue;

    public void EndQuirks()
    {
        foreach (Quirk? quirk in _quirks)
        {
            quirk?.EndMs = _world.NowMs;
        }
    }

    /// <summary>Resets the meter, or puts another in its place. True if a serial number tells of it.</summary>
    public bool Replace(bool reset)
    {
        Dice dice = _world.Dice;
        bool announced = !reset && _model.HasSerial;
        long[] nextWh = new long[Registers.Flows];
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            nextWh[flow] = reset ? 0 : Wrapped(dice.Percent(40) ? CountWh(flow) + dice.Between(200, 2000) : DrawDialWh());
        }

        SetDials(nextWh, announced);
        IsNew = announced;
        HasJumped |= !announced;
        Emulated.Serial += announced ? 1u : 0;
        SilentUntilMs = reset ? SilentUntilMs : _world.NowMs + dice.Scaled(20 * Denver.Minute, Denver.Hour);
        _world.Count(reset ? "meter resets" : announced ? "meter swaps with a serial number" : "meter swaps without one", Role);
        return announced;
    }

    private long DrawDialWh() =>
        _world.Dice.Percent(40) ? _world.Dice.Scaled(1_000_000, 50_000_000) : _world.Dice.Between(1, 1500) * 1_000_003;

    private long CountWh(int flow) => _dialWh[flow] + (_world.WattMs(flow) / Denver.Hour);

    private long Wrapped(long wh) => WrapWh == 0 ? wh : wh % WrapWh;

    /// <summary>What is left of a count after the meter's resolution, and the multiplier's.</summary>
    private long Resolved(long wh) => _model.StepWh == 0
        ? (long)Math.Round(1000.0 * _fitting.Multiplier * (float)(wh / _fitting.Multiplier / 1000.0), MidpointRounding.AwayFromZero)
        : wh - (wh % (_model.StepWh * _fitting.Multiplier));

    private long ShowsWh(int flow)
    {
        Quirk? quirk = _quirks[flow];
        if (quirk is null)
        {
            return CountWh(flow);
        }

        for (int told = flow; told < (IsNetRegister ? 2 : flow + 1); told++)
        {
            Tell(told, witness => witness.NoteQuirk());
        }

        if (quirk.IsOver(_world.NowMs) || _world.NowMs < SilentUntilMs)
        {
            _quirks[flow] = quirk.IsOver(_world.NowMs) ? null : quirk;
            return CountWh(flow);
        }

        long oppositeWh = IsNetRegister ? Resolved(CountWh(1)) : 0;
        long wh = quirk.Show((IsNetRegister ? _countWh[flow] : CountWh(flow)) - oppositeWh, _world.NowMs) + oppositeWh;
        bool believable = quirk.Kind == QuirkKind.Wobble || quirk.IsBelievableSpike;

        // A huge float moves in coarse steps, which count until the register is back.
        long aheadWh = believable ? wh : quirk.Kind == QuirkKind.Spike && _model.StepWh == 0 ? CountWh(flow) + 1000 : 0;
        _aheadWh[flow] = Math.Max(_aheadWh[flow], aheadWh);
        HasJumped |= quirk.Kind == QuirkKind.Spike && quirk.SizeWh > ImplausibleWh;
        return wh;
    }

    /// <summary>The reset is made when the meter is next looked at, as of the moment that it was due.</summary>
    private void ResetForTheDay()
    {
        long lateMs = (_world.NowMs - _resetAtMs) % Denver.Day;
        _resetAtMs = _world.NowMs - lateMs + Denver.Day;
        if (Array.TrueForAll(_quirks, quirk => quirk is null) && !IsBehind)
        {
            // Today's share of what has flowed since it was last looked at is a guess, and any will do.
            long TodayWh(int flow) => CountWh(flow) < VisibleFallWh ? CountWh(flow)
                : lateMs < Denver.Minute ? 0 : _world.Dice.Between(0, Math.Max(0, CountWh(flow) - _countWh[flow]));
            SetDials([.. Enumerable.Range(0, Registers.Flows).Select(TodayWh)], announced: false);
            _world.Count("daily resets", Role);
        }
    }

    private void SetDials(long[] nextWh, bool announced)
    {
        long netJumpWh = nextWh[0] - nextWh[1] - CountWh(0) + CountWh(1);
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            long jumpWh = IsNetRegister ? (flow == 0 ? netJumpWh : -netJumpWh) : nextWh[flow] - Wrapped(CountWh(flow));
            long wrappedWh = jumpWh < 0 && WrapWh != 0 ? jumpWh + WrapWh : 0;
            _carriedWh[flow] += Resolved(CountWh(flow)) - Resolved(nextWh[flow]);
            _dialWh[flow] += nextWh[flow] - CountWh(flow);
            _countWh[flow] = Resolved(nextWh[flow]);
            _aheadWh[flow] = 0;
            Tell(flow, witness => witness.NoteNewCount(announced ? 0 : jumpWh, announced ? 0 : wrappedWh));
        }
    }

    private void AnswerNonsense()
    {
        Faulted = true;
        bool first = _world.Dice.Percent(70);
        long kind = _world.Dice.Between(0, 2);
        _world.Count(kind == 0 ? "passing zeros" : kind == 1 ? "sentinels" : "passing spikes", Role);
        if (kind == 2)
        {
            Emulated.DeliveredWh += _world.Dice.Between(ImplausibleWh, 2 * ImplausibleWh) / _fitting.Multiplier;
            HasJumped |= IsNew;
            return;
        }

        for (int flow = FirstFlow; kind == 0 && IsNew && flow < EndFlow; flow++)
        {
            // A first read of zero must be believed, so the true reading is a jump.
            long jumpWh = IsNetRegister ? (flow == 0 ? 1 : -1) * (CountWh(0) - CountWh(1)) : Wrapped(CountWh(flow));
            HasJumped = true;
            Tell(flow, witness => witness.NoteNewCount(Math.Max(0, jumpWh), 0));
        }

        ulong bits = kind == 0 ? 0
            : IsNetRegister ? 1UL << 63
            : _model.StepWh == 0 ? _world.Dice.Pick(0x7FC0_0000UL, 0x7F80_0000UL, ulong.MaxValue)
            : ulong.MaxValue;
        Emulated.RawDelivered = first ? bits : null;
        Emulated.RawReceived = !first || _world.Dice.Percent(50) ? bits : null;
    }
}
