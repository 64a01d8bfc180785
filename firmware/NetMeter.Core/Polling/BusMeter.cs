using NetMeter.Core.Accounting;
using NetMeter.Core.Configuration;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>A meter that is read by Modbus.</summary>
internal sealed class BusMeter : Meter
{
    private const int SerialAttempts = 3;

    /// <summary>A meter that has given its serial number before will again, and waiting for it loses nothing.</summary>
    private const int KnownSerialAttempts = 30;

    /// <summary>A swap takes longer than this, so after a shorter gap between answers the serial number is not asked for.</summary>
    private const long SwapMs = 90_000;

    public readonly ModbusMeter Modbus;
    public readonly MapCheck MapCheck = new();

    /// <summary>1 if the map's import and export change places, else 0.</summary>
    private readonly int _swap;

    private readonly BusLine _line;
    private long _serialDueMs;
    private int _serialFailures;

    public BusMeter(int index, Settings settings, BusLine line, Vault vault)
        : base(index, settings, vault)
    {
        _line = line;
        Modbus = new ModbusMeter(line, Settings, index != Net);
        _swap = Settings.Reversed && !Guards[0].Limits.Signed ? 1 : 0;
    }

    /// <summary>Call first, once the poll's values are in. True if they may be another meter's, and need its serial number.</summary>
    public bool WantsSerial(long nowMs)
    {
        bool reversed = Settings.Reversed;
        long[] values = Modbus.Values;
        ReadingWh[0] = reversed && _swap == 0 ? Negate(values[RegisterMap.Import]) : values[_swap];
        ReadingWh[1] = values[1 - _swap];
        PowerW = reversed ? Negate(values[RegisterMap.Power]) : values[RegisterMap.Power];
        return nowMs >= _serialDueMs || nowMs - AnsweredAtMs > SwapMs || (Guards[0].WouldDoubt(ReadingWh[0], nowMs) && IsNumber(0))
            || (FlowCount == 2 && Guards[1].WouldDoubt(ReadingWh[1], nowMs) && IsNumber(1));
    }

    /// <summary>Takes the values that <see cref="WantsSerial"/> has seen.</summary>
    /// <param name="readAtMs">When they were asked for.</param>
    /// <param name="serialAsked">Whether the serial number was.</param>
    /// <param name="serial">Null if it could not be read, or not twice alike where it is new; empty if the meter has none.</param>
    public void Take(long readAtMs, bool serialAsked, string? serial)
    {
        AnsweredAtMs = readAtMs;
        if (serialAsked && !CheckSerial(serial, readAtMs))
        {
            return;
        }

        RegisterMap map = Modbus.Map!;
        RegisterPoint? first = map.Points[_swap];
        RegisterPoint? second = FlowCount == 2 ? map.Points[1 - _swap] : null;
        int moves = Ledger.Intake.Moves;
        long firstWh = first == null ? 0 : Take(0, first.Resolution, first.Modulus, readAtMs);
        long secondWh = second == null ? 0 : Take(1, second.Resolution, second.Modulus, readAtMs);
        EndRead();
        if (PowerW == RegisterPoint.Invalid)
        {
            return;
        }

        // Where the maker's sign of power is not known, a register that moves may be the one that the power belongs to.
        if (FlowCount == 2 && !map.SignKnown && (firstWh > 0) != (secondWh > 0))
        {
            Guards[firstWh > 0 ? 1 : 0].Trace.Clear();
        }

        // A register that refreshes slowly is as current as it gets when it has just done so.
        bool isCurrent = (firstWh != 0 || Guards[0].IsCurrent()) && (FlowCount == 1 || secondWh != 0 || Guards[1].IsCurrent());
        MapCheck.Add(firstWh - secondWh, PowerW, readAtMs, isCurrent, Ledger.Intake.Moves != moves);
    }

    public override void Forget()
    {
        base.Forget();
        _serialDueMs = 0;
    }

    public override void Miss()
    {
        base.Miss();
        _serialDueMs = 0;
    }

    /// <summary>The last request's result, in words.</summary>
    public string Cause() => Modbus.LastResult == BusResult.Refused && Modbus.Map == null && Modbus.Listing.Length > 0
        ? "nothing to read: see check, and " + Name + ".device"
        : _line.Cause(Modbus.LastResult);

    public override string Silence() => "The " + Name + " meter" + (Settings.Address == null ? "" : " at " + Settings.Address.ToString())
        + " gives no reading (" + Cause() + "). " + _line.Advice(Modbus.LastResult);

    /// <summary>The map's point for one of its flows.</summary>
    public int PointOf(int part) => part ^ _swap;

    private static long Negate(long value) => value == RegisterPoint.Invalid ? value : -value;

    /// <summary>Confirms a swap at once if the serial number has changed. False while it is in doubt whose reading this is.</summary>
    private bool CheckSerial(string? serial, long nowMs)
    {
        string known = KnownSerial();
        if (serial == null)
        {
            bool giveUp = ++_serialFailures >= (known.Length == 0 ? SerialAttempts : KnownSerialAttempts);
            _serialDueMs = giveUp ? nowMs + Calendar.HourMs : 0;
            return giveUp || known.Length == 0;
        }

        _serialFailures = 0;
        NoteSerial(serial);
        _serialDueMs = nowMs + Calendar.HourMs;
        return true;
    }
}
