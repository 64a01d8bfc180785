using NetMeter.Core.Accounting;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>A meter on the RS-485 bus.</summary>
internal sealed class BusMeter : Meter
{
    private const int SerialAttempts = 3;

    /// <summary>A meter that has given its serial number before will again, and waiting for it loses nothing.</summary>
    private const int KnownSerialAttempts = 30;

    /// <summary>A swap takes longer than this, so after a shorter gap between answers the serial number is not asked for.</summary>
    private const long SwapMs = 90_000;

    public readonly ModbusMeter Modbus;
    public readonly MapCheck MapCheck = new();

    /// <summary>Attempts left in this round.</summary>
    public int AttemptsLeft;

    /// <summary>1 if the map's import and export change places, else 0.</summary>
    private readonly int _swap;

    private long _serialDueMs;
    private int _serialFailures;

    public BusMeter(int index, Settings settings, BusLine line, Vault vault)
        : base(index, index == Net ? settings.Net : settings.Production, index == Net && settings.Terms.NetRegister,
            settings.MaxPowerW, vault)
    {
        Modbus = new ModbusMeter(line, Settings, index == Production);
        _swap = Settings.Reversed && !Channels[FirstFlow].Guard.Signed ? 1 : 0;
    }

    /// <summary>False if the meter did not answer.</summary>
    public bool Poll(long nowMs)
    {
        if (!Modbus.Poll())
        {
            PowerW = RegisterPoint.Invalid;
            _serialDueMs = 0;
            return false;
        }

        bool reversed = Settings.Reversed;
        long[] values = Modbus.Values;
        ReadingWh[0] = reversed && _swap == 0 ? Negate(values[RegisterMap.Import]) : values[_swap];
        ReadingWh[1] = values[1 - _swap];
        PowerW = reversed ? Negate(values[RegisterMap.Power]) : values[RegisterMap.Power];
        bool serialDue = nowMs >= _serialDueMs || nowMs - AnsweredAtMs > SwapMs;
        AnsweredAtMs = nowMs;
        if (serialDue && !CheckSerial(nowMs))
        {
            return true;
        }

        long invalidBefore = InvalidReads;
        long netWh = TakeAll(nowMs);
        if (InvalidReads != invalidBefore && !serialDue && IsNewlySetAside() && CheckSerial(nowMs)
            && !Channels[FirstFlow].Guard.HasBaseline)
        {
            TakeAll(nowMs);
        }
        else if (PowerW != RegisterPoint.Invalid && InvalidReads == invalidBefore)
        {
            MapCheck.Add(netWh, PowerW, nowMs);
        }

        return true;
    }

    /// <summary>The last request's result, in words.</summary>
    public string Cause() => Modbus.LastResult switch
    {
        BusResult.Timeout => "no reply",
        BusResult.Corrupt => "corrupt replies",
        BusResult.Refused => "request refused",
        BusResult.PortDown => "no serial port",
        _ => "ok",
    };

    private static long Negate(long value) => value == RegisterPoint.Invalid ? value : -value;

    /// <summary>The map's point for one of its flows.</summary>
    public int PointOf(int part) => part ^ _swap;

    private bool IsNewlySetAside() => Channels[FirstFlow].Guard.RunLength == 1 || Channels[FirstFlow + FlowCount - 1].Guard.RunLength == 1;

    /// <summary>Returns import less export.</summary>
    private long TakeAll(long nowMs)
    {
        RegisterPoint? first = Modbus.Map!.Points[_swap];
        RegisterPoint? second = FlowCount == 2 ? Modbus.Map.Points[1 - _swap] : null;
        return (first == null ? 0 : Take(0, first.Resolution, first.Modulus, nowMs))
            - (second == null ? 0 : Take(1, second.Resolution, second.Modulus, nowMs));
    }

    /// <summary>Confirms a swap at once if the serial number has changed. False while it is in doubt whose reading this is.</summary>
    private bool CheckSerial(long nowMs)
    {
        string known = Vault.State.Serials[Index];
        bool lineIsClear = Modbus.LastResult == BusResult.Ok || Modbus.LastResult == BusResult.Refused;
        string? serial = lineIsClear ? Modbus.ReadSerial() : null;
        bool differs = serial != null && serial.Length > 0 && serial != known;
        if (serial == null || (differs && Modbus.ReadSerial() != serial))
        {
            bool giveUp = ++_serialFailures >= (known.Length == 0 ? SerialAttempts : KnownSerialAttempts);
            _serialDueMs = giveUp ? nowMs + Calendar.HourMs : 0;
            return giveUp || known.Length == 0;
        }

        _serialFailures = 0;
        _serialDueMs = nowMs + Calendar.HourMs;
        if (differs && known.Length > 0)
        {
            long readingWh = ReadingWh[0] == RegisterPoint.Invalid ? 0 : ReadingWh[0];
            string detail = (Index == Net ? "net " : "pv ") + Tail(known) + " to " + Tail(serial);
            Vault.State.Events.Raise(EventCode.MeterSwapped, detail, Channels[FirstFlow].Guard.BaselineWh, readingWh);
            Vault.State.Ledger.Flags |= ReadFlags.BaselineMoved;
            Forget();
        }

        Vault.State.Serials[Index] = differs ? serial : known;
        Vault.State.Events.NeedsCommit |= differs;
        return true;
    }

    private static string Tail(string serial) => Words.From(serial, (int)Exact.Max(0, serial.Length - 20));
}
