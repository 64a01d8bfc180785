using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>Where one value sits in a meter's registers, and how it becomes whole Wh or W. No floating point is used.</summary>
internal sealed class RegisterPoint
{
    /// <summary>What <see cref="Decode"/> gives for a sentinel, a NaN or an impossible size.</summary>
    public const long Invalid = long.MinValue;

    public const int Int16 = 0;
    public const int Int32 = 2;
    public const int UInt32 = 3;

    /// <summary>A signed number whose sign means nothing: some meters count export downwards from zero.</summary>
    public const int Abs32 = 5;

    public const int Float32 = 6;
    public const int UInt64 = 8;
    private const int UInt16 = 1;

    /// <summary>SunSpec's accumulator: unsigned, with 0 for "not implemented".</summary>
    private const int Acc32 = 4;

    private const int Int64 = 7;
    private const int Float64 = 9;

    /// <summary>SMA's grid power: 32 bits of import, less the 32 bits of export that follow.</summary>
    private const int InOut32 = 10;

    private const string Types = "int16 uint16 int32 uint32 acc32 abs32 float32 int64 uint64 float64 in-out32";
    private const long MaxValue = 1_000_000_000_000_000;

    public readonly int Address;
    public readonly int Type;

    /// <summary>Registers to read after the value, so that no two requests to a meter have the same length.</summary>
    public int Padding;

    /// <summary>Where SunSpec's power of ten for this value sits, or -1.</summary>
    public int ScaleAddress = -1;

    /// <summary>Of the last value decoded: the size of one step, rounded up.</summary>
    public long Resolution;

    /// <summary>Of the last value decoded: where it wraps to zero, or 0 if that is not known.</summary>
    public long Modulus;

    /// <summary>Of the last value decoded: its registers, high word first.</summary>
    public long Raw;

    private readonly int _length;
    private long _times = 1;
    private long _per = 1;
    private long _value = Invalid;

    public RegisterPoint(int address, int type)
    {
        Address = address;
        Type = type;
        _length = type <= UInt16 ? 1 : type >= Int64 ? 4 : 2;
    }

    /// <summary>Reads ADDRESS/TYPE/SCALE[/+PADDING], where SCALE is the Wh or W of one count.</summary>
    /// <param name="text">The point.</param>
    /// <param name="maySign">The scale may be negative; only its size is taken.</param>
    public static RegisterPoint Parse(string text, bool maySign = false)
    {
        string[] parts = Words.Split(text, "/");
        if (parts.Length < 3 || parts.Length > 4)
        {
            throw new BadInputException(Words.Quote(text) + " is not ADDRESS/TYPE/SCALE, such as 0x48/float32/1000");
        }

        var point = new RegisterPoint(Numbers.ParseAddress(parts[0]), Words.Choose(parts[1], Types))
        {
            Padding = parts.Length == 4 ? Numbers.ParseInt(parts[3], 0, 8) : 0,
        };
        long scaleMicro = Exact.Abs(Numbers.Parse(parts[2], 6, maySign ? -1_000_000 : 0, 1_000_000));
        if (scaleMicro == 0 || point.Address + point.Length() + point.Padding > 65536)
        {
            throw new BadInputException(Words.Quote(text) + (scaleMicro == 0 ? " has a scale of zero" : " runs past the last register"));
        }

        point.MultiplyBy(scaleMicro, 1_000_000);
        return point;
    }

    public int Length() => _length;

    public void MultiplyBy(long times, long per)
    {
        _value = Invalid;
        _times *= times;
        _per *= per;
        while (_times % 10 == 0 && _per % 10 == 0)
        {
            _times /= 10;
            _per /= 10;
        }
    }

    /// <summary>Decodes the value from a reply whose first register is <paramref name="firstAddress"/>.</summary>
    public long Decode(ushort[] registers, int firstAddress, bool lowWordFirst, long wrapCounts)
    {
        int at = Address - firstAddress;

        // Built up in a signed variable: on the nanoCLR a value cast from an unsigned type stays unsigned.
        long raw = 0;
        if (_length == 2)
        {
            raw = lowWordFirst ? (65_536L * registers[at + 1]) + registers[at] : (65_536L * registers[at]) + registers[at + 1];
        }
        else
        {
            for (int i = 0; i < _length; i++)
            {
                raw = (raw << 16) + registers[lowWordFirst ? at + _length - 1 - i : at + i];
            }
        }

        // At most one of import and export moves between two polls, so the other need not be worked out again.
        if (raw == Raw && _value != Invalid && ScaleAddress < 0)
        {
            return _value;
        }

        Raw = raw;
        return _value = ScaleAddress >= 0 ? DecodeScaled(raw, registers[ScaleAddress - firstAddress], wrapCounts)
            : Type == Float32 ? DecodeFloat(raw, _times, _per)
            : Type == Float64 ? DecodeDouble(raw)
            : Type == InOut32 ? DecodeInOut(raw, lowWordFirst)
            : DecodeInteger(raw, _times, _per, wrapCounts);
    }

    /// <summary>For SunSpec, where only integers have a scale factor.</summary>
    private long DecodeScaled(long raw, int power, long wrapCounts)
    {
        if (power > 6 && power < 0x10000 - 6)
        {
            return Invalid;
        }

        long times = power <= 6 ? _times * Exact.PowerOfTen(power) : _times;
        long per = power <= 6 ? _per : _per * Exact.PowerOfTen(0x10000 - power);
        return DecodeInteger(raw, times, per, wrapCounts);
    }

    private long DecodeInteger(long raw, long times, long per, long wrapCounts)
    {
        // Sentinels are checked before scaling. A high word of 0x7FFF is Carlo Gavazzi's mark of overflow.
        bool sentinel = Type switch
        {
            Int16 => raw == 0x8000 || raw == 0x7FFF,
            UInt16 => raw == 0xFFFF,
            Int32 or Abs32 => raw == 0x8000_0000L || raw >> 16 == 0x7FFF,
            UInt32 => raw == 0xFFFF_FFFFL,
            Acc32 => raw == 0xFFFF_FFFFL || raw == 0,
            _ => raw > MaxValue || raw < (Type == UInt64 ? 0 : -MaxValue),
        };
        long range = Type <= UInt16 ? 0x1_0000L : Type < Int64 ? 0x1_0000_0000L : 0;
        bool signed = Type == Int16 || Type == Int32 || Type == Abs32;
        raw -= signed && raw >= range / 2 ? range : 0;
        raw = Type == Abs32 && raw < 0 ? -raw : raw;
        Resolution = (times + per - 1) / per;
        if (sentinel || Exact.Abs(raw) > MaxValue / Resolution || (wrapCounts != 0 && raw >= wrapCounts))
        {
            return Invalid;
        }

        long counts = wrapCounts != 0 ? wrapCounts : signed ? 0 : range;
        Modulus = counts > MaxValue / Resolution ? 0 : per == 1 ? counts * times : Exact.Scale(counts, times, per);
        return per == 1 ? raw * times : Exact.Scale(raw, times, per);
    }

    private long DecodeInOut(long raw, bool lowWordFirst)
    {
        // Either half with its top bit set is "not a number".
        long differenceW = (raw >> 32) - (raw & 0xFFFF_FFFFL);
        return raw < 0 || (raw & 0x8000_0000L) != 0 ? Invalid : DecodeInteger(lowWordFirst ? -differenceW : differenceW, _times, _per, 0);
    }

    private long DecodeDouble(long bits)
    {
        // In 65,536ths of a count. Infinity and NaN have the largest exponent, and so fail the size check.
        int shift = 1075 - 16 - (int)((bits >> 52) & 0x7FF);
        long parts = shift < 0 || shift > 52 ? 0 : ((bits & 0xF_FFFF_FFFF_FFFFL) | 0x10_0000_0000_0000L) >> shift;
        Modulus = 0;
        Resolution = 1;
        return shift < 0 || parts >> 16 > MaxValue / ((_times + _per - 1) / _per)
            ? Invalid
            : Exact.Scale(bits < 0 ? -parts : parts, _times, _per << 16);
    }

    private long DecodeFloat(long bits, long times, long per)
    {
        // The value is mantissa × 2^exponent. Infinity and NaN have the largest exponent, and so fail the size check.
        int exponent = (int)((bits >> 23) & 0xFF) - 150;
        long mantissa = (bits & 0x7F_FFFF) | 0x80_0000;
        Modulus = 0;
        if (per == 1 && exponent < 0 && exponent > -48 && times <= int.MaxValue)
        {
            // The usual case: the product fits, and dividing is shifting.
            Resolution = ((times - 1) >> -exponent) + 1;
            mantissa = (((mantissa * times) >> (-exponent - 1)) + 1) >> 1;
            return bits >= 0x8000_0000L ? -mantissa : mantissa;
        }

        Resolution = 1;
        if (exponent > 24 || (exponent >= 0 && times > (MaxValue >> 23) >> exponent))
        {
            return Invalid;
        }

        if (exponent < -70)
        {
            return 0;
        }

        // Bits too small to matter are dropped, so that the divisor stays in range.
        for (; exponent < 0 && (exponent < -59 || per > long.MaxValue >> (3 - exponent)); exponent++)
        {
            mantissa >>= 1;
        }

        times <<= exponent > 0 ? exponent : 0;
        per <<= exponent < 0 ? -exponent : 0;
        Resolution = (times + per - 1) / per;
        long value = Exact.Scale(mantissa, times, per);
        return bits >= 0x8000_0000L ? -value : value;
    }
}
