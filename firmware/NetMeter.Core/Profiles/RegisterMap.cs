using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>What to read from one meter, and in which requests.</summary>
internal sealed class RegisterMap
{
    public const int Import = 0;
    public const int Export = 1;
    public const int Power = 2;
    public const int PointCount = 3;
    public const int MaxSerialRegisters = 16;

    public readonly RegisterPoint?[] Points = new RegisterPoint?[PointCount];

    /// <summary>For each point, the first address and the length of the request that holds it. Points may share one.</summary>
    public readonly int[] Requests = new int[2 * PointCount];

    public int Function = 3;
    public bool LowWordFirst;

    /// <summary>The import point is a standard net meter's one register, which runs backwards on export.</summary>
    public bool Net;

    /// <summary>Power, after <see cref="NegatesPower"/>, is positive for import or production. Else only its size counts.</summary>
    public bool SignKnown;
    public bool NegatesPower;

    public long WrapCounts;

    /// <summary>Read with function 3: a number if it is two registers long, otherwise text. The length is 0 if there is none.</summary>
    public int SerialAddress;
    public int SerialLength;

    /// <summary>Tells apart two counters of one device.</summary>
    public string? SerialSuffix;

    /// <exception cref="BadInputException">The map is not valid.</exception>
    public static RegisterMap Parse(string text)
    {
        var map = new RegisterMap();
        string[] words = Words.Split(Words.Lower(text), "=,;");
        for (int i = 0; i < words.Length; i += 2)
        {
            map.Set(words[i], i + 1 < words.Length ? words[i + 1] : "");
        }

        if (map.Points[Import] == null || (map.Net && map.Points[Export] != null))
        {
            throw new BadInputException("a map needs import=ADDRESS/TYPE/SCALE, usually with export=; or else net= alone");
        }

        map.PlanRequests();
        return map;
    }

    /// <summary>The printable characters of some registers, two in each.</summary>
    public static string TextOf(ushort[] registers, int first, int count, bool keepsSpaces)
    {
        var text = new TextBuffer(2 * count);
        for (int i = 2 * first; i < 2 * (first + count); i++)
        {
            int c = (registers[i / 2] >> (i % 2 == 0 ? 8 : 0)) & 0xFF;
            if (c <= '~' && (c > ' ' || (c == ' ' && keepsSpaces)))
            {
                text.AddByte(c);
            }
        }

        return Words.Trim(text.ToString());
    }

    public void Request(int point, int address, int length)
    {
        Requests[2 * point] = address;
        Requests[(2 * point) + 1] = length;
    }

    private void Set(string key, string value)
    {
        int index = Words.Choose(key, "import export power net function words wrap serial");
        switch (key)
        {
            case "function":
                Function = Numbers.ParseInt(value, 3, 4);
                break;
            case "words":
                LowWordFirst = Words.Choose(value, "high low") == 1;
                break;
            case "wrap":
                WrapCounts = Numbers.Parse(value, 0, 2, 1_000_000_000_000);
                break;
            case "serial":
                int slash = value.IndexOf('/');
                SerialAddress = Numbers.ParseAddress(slash < 0 ? value : Words.Clip(value, slash));
                SerialLength = slash < 0 ? 2 : Numbers.ParseInt(Words.From(value, slash + 1), 2, MaxSerialRegisters);
                break;
            default:
                Net |= key == "net";
                Points[index % PointCount] = Points[index % PointCount] == null
                    ? RegisterPoint.Parse(value, index == Power)
                    : throw new BadInputException("the map gives " + key + " twice, or both import and net");
                char sign = index == Power ? Words.Split(value, "/")[2][0] : '0';
                NegatesPower |= sign == '-';
                SignKnown |= sign == '-' || sign == '+';
                break;
        }
    }

    /// <summary>Points that touch share a request. Others do not, since a meter may refuse the registers between them.</summary>
    private void PlanRequests()
    {
        for (int i = 0; i < PointCount; i++)
        {
            RegisterPoint? point = Points[i];
            if (point == null)
            {
                continue;
            }

            int first = point.Address;
            int end = first + point.Length() + point.Padding;
            for (int step = 0; step < 2 * PointCount; step++)
            {
                RegisterPoint? other = Points[step % PointCount];
                if (other != null && other.Address <= end && other.Address + other.Length() + other.Padding >= first)
                {
                    first = (int)Exact.Min(first, other.Address);
                    end = (int)Exact.Max(end, other.Address + other.Length() + other.Padding);
                }
            }

            Request(i, first, end - first);
        }
    }
}
