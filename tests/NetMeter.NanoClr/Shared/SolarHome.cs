using System;
using NetMeter.Core.Ports;

namespace NetMeter.NanoClr;

/// <summary>A made-up home with solar panels, as two SDM630 meters show it: the net meter is unit 1, and production is unit 2.</summary>
internal sealed class SolarHome : IRegisterBus
{
    public const long FirstDeliveredWh = 1_234_567;
    public const long FirstReceivedWh = 765_432;
    public const long FirstProductionWh = 2_000_000;
    private const int PowerAddress = 0x34;
    private const int ImportAddress = 0x48;
    private const int ExportAddress = 0x4A;
    private const int SerialAddress = 0xFC00;

    /// <summary>The cable is cut.</summary>
    public bool Silent;

    public long Requests;
    private readonly ushort[][] _registers = { new ushort[0x50], new ushort[0x50] };
    private long _deliveredWattMs = FirstDeliveredWh * Rig.HourMs;
    private long _receivedWattMs = FirstReceivedWh * Rig.HourMs;
    private long _productionWattMs = FirstProductionWh * Rig.HourMs;
    private long _seed = 1;

    public SolarHome()
    {
        Advance(0, 0);
    }

    public long DeliveredWh => (_deliveredWattMs / Rig.HourMs) - FirstDeliveredWh;

    public long ReceivedWh => (_receivedWattMs / Rig.HourMs) - FirstReceivedWh;

    public long ProductionWh => (_productionWattMs / Rig.HourMs) - FirstProductionWh;

    public void Advance(long sinceMidnightMs, long durationMs)
    {
        _seed = _seed * 48_271 % int.MaxValue;
        long fromNoonMinutes = (sinceMidnightMs % Rig.DayMs / Rig.MinuteMs) - (13 * 60);
        long solarW = 6000 - (fromNoonMinutes * fromNoonMinutes / 25);
        solarW = solarW < 0 ? 0 : solarW;
        long netW = 400 + (_seed % 2000) - solarW;
        _deliveredWattMs += netW > 0 ? netW * durationMs : 0;
        _receivedWattMs += netW < 0 ? -netW * durationMs : 0;
        _productionWattMs += solarW * durationMs;
        PutFloat(_registers[0], ImportAddress, _deliveredWattMs / Rig.HourMs, 1000);
        PutFloat(_registers[0], ExportAddress, _receivedWattMs / Rig.HourMs, 1000);
        PutFloat(_registers[0], PowerAddress, netW, 1);
        PutFloat(_registers[1], ImportAddress, _productionWattMs / Rig.HourMs, 1000);
        PutFloat(_registers[1], PowerAddress, solarW, 1);
    }

    /// <summary>Cheap enough to be timed, unlike <see cref="Advance"/>. A step moves both powers, import and production.</summary>
    public void ShowStep(int step)
    {
        ushort[] net = _registers[0];
        ushort[] production = _registers[1];
        net[ImportAddress + 1] = net[PowerAddress + 1] = production[ImportAddress + 1] = production[PowerAddress + 1] = (ushort)(16 * step);
    }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
    }

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        Requests++;
        if (Silent)
        {
            return BusResult.Timeout;
        }

        if (address == SerialAddress)
        {
            registers[0] = 300;
            registers[1] = (ushort)unit;
            return BusResult.Ok;
        }

        Array.Copy(_registers[unit - 1], address, registers, 0, count);
        return BusResult.Ok;
    }

    public void Drain()
    {
    }

    /// <summary>The float32 nearest to value / per, in integers so that no runtime's rounding enters the comparison.</summary>
    private static void PutFloat(ushort[] registers, int address, long value, long per)
    {
        long scaled = value < 0 ? -value : value;
        long exponent = 150;
        for (; scaled >= per << 24; exponent++)
        {
            per <<= 1;
        }

        for (; scaled != 0 && scaled < per << 19; exponent -= 4)
        {
            scaled <<= 4;
        }

        for (; scaled != 0 && scaled < per << 23; exponent--)
        {
            scaled <<= 1;
        }

        long bits = scaled == 0 ? 0 : ((exponent - 1) << 23) + ((scaled + (per / 2)) / per);
        registers[address] = (ushort)((bits >> 16) | (value < 0 ? 0x8000L : 0));
        registers[address + 1] = (ushort)(bits & 0xFFFF);
    }
}
