using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Simulation.Faults;

/// <summary>A kind of Modbus meter. A <c>Map</c> makes it a custom one, and a <c>StepWh</c> of 0 means floats of kWh.</summary>
internal sealed record MeterModel(string Layout, long StepWh, long WrapWh = 0, string Map = "")
{
    public static readonly MeterModel Plain = new("iem3x55", 1);
    public static readonly MeterModel StandardNet = new("iem3x55", 1, Map: "net=0xc83/int64/1");
    public static readonly MeterModel Inverter = new("sunspec-103", 1, 1L << 32);

    public static readonly MeterModel[] TwoWay =
    [
        Plain, new("sdm120", 0), new("sdm630", 0), new("wattnode-float", 0), new("wattnode", 100, 100_000_000_000), new("em24", 100),
        new("em340", 100), new("abb-b23", 10), new("sunspec-203", 1, 1L << 32),
        new("iem3x55", 1, 1L << 24, "import=0xc83/int64/1 export=0xc87/int64/1 wrap=16777216"),
        new("abb-b23", 10, Map: "import=0x5000/uint64/10 export=0x5004/uint64/10"),

        // Its two requests have the same length, so only the drain keeps a late reply from the wrong register.
        new("em340", 100, Map: "function=4 words=low import=0x34/int32/100 export=0x4e/int32/100"),
    ];

    public bool HasSerial => Map.Length == 0;
}

/// <summary>A Modbus meter that can fall silent, answer nonsense, wrap, be reset and be replaced.</summary>
internal sealed class BusSource : VirtualMeter
{
    /// <summary>More than 48 kW for the 400 days that a board may be off: no such step can be taken for energy.</summary>
    private const long ImplausibleWh = 500_000_000;

    private readonly World _world;
    private readonly MeterModel _model;

    /// <summary>By flow: what to add to true energy to get the register, and to the register to get countable energy.</summary>
    private readonly long[] _dialWh = new long[Registers.Flows];
    private readonly long[] _carriedWh = new long[Registers.Flows];
    private readonly long[] _shownWh = new long[Registers.Flows];
    private long _turns;

    public BusSource(World world, bool isProduction, MeterModel model)
        : base(isProduction)
    {
        _world = world;
        _model = model;
        Emulated = new EmulatedMeter(model.Layout);
        bool nearWrap = model.WrapWh != 0 && world.Dice.Percent(60);
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _dialWh[flow] = nearWrap ? model.WrapWh - world.Dice.Scaled(500, 100_000)
                : flow == 1 && model != MeterModel.StandardNet && world.Dice.Percent(50) ? _dialWh[0] + world.Dice.Between(100, 1000)
                : DrawDialWh();
        }
    }

    public EmulatedMeter Emulated { get; }

    public long SilentUntilMs { get; set; }

    /// <summary>
    /// The device may have no baseline for it yet. It is spared passing zeros, since a first read of zero must be believed.
    /// </summary>
    public bool IsNew { get; set; } = true;

    public bool HasWrapped => _model.WrapWh != 0 && RegisterWh(FirstFlow) >= _model.WrapWh;

    public override string Settings =>
        _model.Map.Length == 0 ? $"{Role}.meter = {Emulated.FirmwareProfile}\n" : $"{Role}.meter = custom\n{Role}.map = {_model.Map}\n";

    private bool IsNetRegister => _model == MeterModel.StandardNet;

    public override long CountableWh(int flow) => _shownWh[flow] + _carriedWh[flow];

    public override long OppositeWh(int flow) => IsNetRegister ? CountableWh(1 - flow) : 0;

    /// <summary>True once after each wrap of a register small enough to wrap in an outage.</summary>
    public bool TakeWrap()
    {
        long before = _turns;
        _turns = _model.WrapWh is > 0 and < ImplausibleWh ? (_shownWh[FirstFlow] / _model.WrapWh) + (_shownWh[1] / _model.WrapWh) : 0;
        return _turns != before;
    }

    public override void Latch()
    {
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            long wh = RegisterWh(flow);
            _shownWh[flow] = _model.StepWh == 0
                ? (long)Math.Round(1000.0 * (float)(wh / 1000.0), MidpointRounding.AwayFromZero)
                : wh - (wh % _model.StepWh);
        }

        Emulated.DeliveredWh = IsNetRegister ? RegisterWh(0) - RegisterWh(1) : Wrapped(RegisterWh(FirstFlow));
        Emulated.ReceivedWh = Wrapped(RegisterWh(1));
        Emulated.RawDelivered = Emulated.RawReceived = null;
    }

    /// <summary>With this chance in a hundred, the poll gets a wrong value under a valid CRC.</summary>
    public void Garble(int percent)
    {
        // A wrap to exactly zero looks like a passing zero, and SunSpec's zero means "not implemented". Each counts once it has moved on.
        bool zeroIsValid = Emulated.FirmwareProfile != "sunspec";
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            Faulted |= IsNetRegister ? Emulated.DeliveredWh == 0 : Wrapped(_shownWh[flow]) == 0 && !(zeroIsValid && _shownWh[flow] == 0);
        }

        if (_world.Dice.Percent(percent))
        {
            AnswerNonsense();
        }
    }

    /// <summary>
    /// Resets the meter or puts another in its place. False if the new readings could pass for energy and no serial number tells the
    /// two meters apart, since no firmware could get that right.
    /// </summary>
    public bool Replace(bool reset)
    {
        Dice dice = _world.Dice;
        bool announced = !reset && _model.HasSerial;
        long[] nextWh = new long[Registers.Flows];
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            nextWh[flow] = reset ? 0
                : announced && dice.Percent(40) ? Wrapped(RegisterWh(flow) + dice.Between(200, 2000))
                : DrawDialWh();
            long stepWh = IsNetRegister ? nextWh[0] - nextWh[1] - RegisterWh(0) + RegisterWh(1) : nextWh[flow] - Wrapped(RegisterWh(flow));
            if (!announced && IsPlausible(stepWh, flow))
            {
                return false;
            }
        }

        Latch();
        long[] countableWh = [.. Enumerable.Range(0, Registers.Flows).Select(CountableWh)];
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _dialWh[flow] += nextWh[flow] - RegisterWh(flow);
        }

        Latch();
        for (int flow = FirstFlow; flow < EndFlow; flow++)
        {
            _carriedWh[flow] = countableWh[flow] - _shownWh[flow];
        }

        IsNew = announced;
        Emulated.Serial += announced ? 1u : 0;
        SilentUntilMs = reset ? SilentUntilMs : _world.NowMs + dice.Scaled(2 * Denver.Minute, Denver.Hour);
        _world.Count(reset ? "meter resets" : announced ? "meter swaps with a serial number" : "meter swaps without one", Role);
        return true;
    }

    private long DrawDialWh() =>
        _world.Dice.Percent(40) ? _world.Dice.Scaled(1_000_000, 50_000_000) : _world.Dice.Between(1, 1500) * 1_000_003;

    private long RegisterWh(int flow) => _dialWh[flow] + (_world.WattMs(flow) / Denver.Hour);

    private long Wrapped(long wh) => _model.WrapWh == 0 ? wh : wh % _model.WrapWh;

    private bool IsPlausible(long stepWh, int flow) =>
        IsNetRegister ? flow == 1 && Math.Abs(stepWh) < ImplausibleWh
        : (stepWh > -ImplausibleWh / 10 && stepWh < ImplausibleWh)
        || (_model.WrapWh != 0 && Wrapped(Wrapped(stepWh) + _model.WrapWh) < ImplausibleWh);

    private void AnswerNonsense()
    {
        Faulted = true;
        bool first = _world.Dice.Percent(70);
        long kind = _world.Dice.Between(IsNew ? 1 : 0, 2);
        _world.Count(kind == 0 ? "passing zeros" : kind == 1 ? "sentinels" : "passing spikes", Role);
        if (kind == 2)
        {
            Emulated.DeliveredWh += _world.Dice.Between(ImplausibleWh, 2 * ImplausibleWh);
            return;
        }

        ulong bits = kind == 0 ? 0
            : IsNetRegister ? 1UL << 63
            : _model.StepWh == 0 ? _world.Dice.Pick(0x7FC0_0000UL, 0x7F80_0000UL, ulong.MaxValue)
            : ulong.MaxValue;
        Emulated.RawDelivered = first ? bits : null;
        Emulated.RawReceived = !first || _world.Dice.Percent(50) ? bits : null;
    }
}
