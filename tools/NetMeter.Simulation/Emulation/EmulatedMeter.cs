using System.Globalization;

namespace NetMeter.Simulation.Emulation;

/// <summary>The exception codes of the Modbus application protocol.</summary>
public enum ModbusError
{
    None = 0,
    IllegalFunction = 1,
    IllegalAddress = 2,
    IllegalValue = 3,
}

/// <summary>
/// Serves the registers of one make of meter. A production meter or an inverter counts in <see cref="DeliveredWh"/>, with positive power.
/// A read allocates nothing.
/// </summary>
public sealed class EmulatedMeter
{
    private readonly RegisterLayout _layout;

    public EmulatedMeter(string profile)
    {
        _layout = Array.Find(MeterLayouts.All, layout => layout.Name.Equals(profile, StringComparison.OrdinalIgnoreCase))
            ?? throw new ArgumentException($"there is no meter profile '{profile}'", nameof(profile));
    }

    public static IReadOnlyList<string> Profiles { get; } = [.. MeterLayouts.All.Select(layout => layout.Name)];

    public string Profile => _layout.Name;

    /// <summary>The name to give the firmware for this meter. It finds a SunSpec device's model by itself.</summary>
    public string FirmwareProfile => Profile.StartsWith("sunspec", StringComparison.Ordinal) ? "sunspec" : Profile;

    public bool IsInverter => _layout.IsInverter;

    /// <summary>Cumulative. The registers show it rounded down to their resolution; a float shows the nearest value it can hold.</summary>
    public long DeliveredWh { get; set; }

    public long ReceivedWh { get; set; }

    /// <summary>Positive while delivering.</summary>
    public long PowerW { get; set; }

    /// <summary>For a grid meter that is read through an inverter: what that inverter shows of itself.</summary>
    public long ProductionWh { get; set; }

    public long ProductionW { get; set; }

    public uint Serial { get; set; } = 1_000_001;

    /// <summary>If set, the bits served in place of the delivered counter, cut to its length: a sentinel, a NaN, anything.</summary>
    public ulong? RawDelivered { get; set; }

    public ulong? RawReceived { get; set; }

    /// <summary>SunSpec only: one count is ten to this power Wh. From 0 to 9.</summary>
    public int EnergyScaleFactor { get; set; }

    /// <summary>Answers a request for <paramref name="count"/> registers, as the meter would.</summary>
    public ModbusError Read(int functionCode, int address, int count, Span<ushort> registers)
    {
        if (functionCode is not (3 or 4))
        {
            return ModbusError.IllegalFunction;
        }

        if (count < 1 || count > _layout.MaxCount)
        {
            return ModbusError.IllegalValue;
        }

        ModbusError error = ModbusError.IllegalFunction;
        foreach (Block block in _layout.Blocks)
        {
            if (((int)block.Functions & (1 << functionCode)) == 0)
            {
                continue;
            }

            if (address >= block.First && address + count - 1 <= block.Last)
            {
                Serve(block, address, registers[..count]);
                return ModbusError.None;
            }

            error = ModbusError.IllegalAddress;
        }

        return error;
    }

    private void Serve(Block block, int address, Span<ushort> registers)
    {
        registers.Clear();
        foreach (Point point in block.Points)
        {
            int first = Math.Max(point.Address, address);
            int end = Math.Min(point.Address + point.Words, address + registers.Length);
            if (first >= end)
            {
                continue;
            }

            Span<ushort> part = registers[(first - address)..(end - address)];
            if (point.Form is Form.Text or Form.WideText)
            {
                ServeText(point, first - point.Address, part);
            }
            else
            {
                ServeNumber(point, first - point.Address, part);
            }
        }
    }

    private void ServeNumber(Point point, int firstWord, Span<ushort> registers)
    {
        ulong bits = point.Quantity switch
        {
            Quantity.Delivered when RawDelivered is ulong raw => raw,
            Quantity.Received when RawReceived is ulong raw => raw,
            _ => Encode(point, ValueOf(point.Quantity) * point.Times),
        };
        for (int i = 0; i < registers.Length; i++)
        {
            int significance = point.LowWordFirst ? firstWord + i : point.Words - 1 - firstWord - i;
            registers[i] = (ushort)(bits >> (16 * significance));
        }
    }

    private void ServeText(Point point, int firstWord, Span<ushort> registers)
    {
        Span<char> text = stackalloc char[2 * point.Words];
        text.Clear();
        if (point.Quantity == Quantity.Serial)
        {
            uint serial = point.Form == Form.WideText ? Serial % 10_000_000 : Serial;
            serial.TryFormat(text, out _, "D7", CultureInfo.InvariantCulture);
        }
        else
        {
            point.Text.CopyTo(text);
        }

        for (int i = 0; i < registers.Length; i++)
        {
            int word = firstWord + i;
            registers[i] = point.Form == Form.WideText ? text[word] : (ushort)((text[2 * word] << 8) | text[(2 * word) + 1]);
        }
    }

    private static ulong Encode(Point point, long value)
    {
        if (point.Form == Form.Float)
        {
            double real = (double)value / point.Per;
            return point.Words == 4 ? BitConverter.DoubleToUInt64Bits(real) : BitConverter.SingleToUInt32Bits((float)real);
        }

        long counts = point.Per == 1 ? value : value / point.Per;
        return (ulong)(point.WrapsAt == 0 ? counts : counts % point.WrapsAt);
    }

    private long ValueOf(Quantity quantity) => quantity switch
    {
        Quantity.Delivered => ScaleDown(DeliveredWh, EnergyScaleFactor),
        Quantity.Received => ScaleDown(ReceivedWh, EnergyScaleFactor),
        Quantity.Net => DeliveredWh - ReceivedWh,
        Quantity.Sum => DeliveredWh + ReceivedWh,
        Quantity.Power => PowerW,
        Quantity.ImportPower => Math.Max(PowerW, 0),
        Quantity.ExportPower => Math.Max(-PowerW, 0),
        Quantity.Production => ProductionWh,
        Quantity.ProductionPower => ProductionW,
        Quantity.Serial => Serial,
        Quantity.ScaledPower => ScaleDown(PowerW, PowerScaleFactor()),
        Quantity.PowerScaleFactor => PowerScaleFactor(),
        Quantity.EnergyScaleFactor => EnergyScaleFactor,
        _ => 1,
    };

    /// <summary>The smallest that fits the power into 16 bits.</summary>
    private int PowerScaleFactor()
    {
        int factor = 0;
        while (Math.Abs(ScaleDown(PowerW, factor)) > short.MaxValue)
        {
            factor++;
        }

        return factor;
    }

    private static long ScaleDown(long value, int scaleFactor)
    {
        for (int i = 0; i < scaleFactor; i++)
        {
            value /= 10;
        }

        return value;
    }
}
