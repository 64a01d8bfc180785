using System.Globalization;
using System.Text.Json;

namespace NetMeter.Simulation.Auditing;

/// <summary>Energy by flow and by period, as a read, a state or a statement publishes it.</summary>
internal sealed class Registers
{
    public const int Flows = 3;
    public const int Columns = RateSheet.Unclassified + 1;

    public static readonly string[] FlowNames = ["deliveredWh", "receivedWh", "productionWh"];

    private readonly long[] _wh = new long[Flows * Columns];

    public long this[int flow, int period] => _wh[(flow * Columns) + period];

    public static Registers From(JsonElement json)
    {
        var registers = new Registers();
        JsonElement periods = json.GetProperty("periods"u8);
        for (int period = 0; period < Columns; period++)
        {
            if (period == RateSheet.Unclassified
                ? json.TryGetProperty("unclassified"u8, out JsonElement flows)
                : periods.TryGetProperty(RateSheet.Periods[period], out flows))
            {
                for (int flow = 0; flow < Flows; flow++)
                {
                    registers._wh[(flow * Columns) + period] = flows.GetProperty(FlowNames[flow]).GetInt64();
                }
            }
        }

        return registers;
    }

    public static string Name(int flow, int period) =>
        $"{FlowNames[flow]} in {RateSheet.Periods.ElementAtOrDefault(period) ?? "unclassified"}";

    public long Total(int flow) => this[flow, 0] + this[flow, 1] + this[flow, 2] + this[flow, 3];

    public bool Matches(Registers other) => _wh.AsSpan().SequenceEqual(other._wh);

    public bool FallsBelow(Registers earlier)
    {
        for (int i = 0; i < _wh.Length; i++)
        {
            if (_wh[i] < earlier._wh[i])
            {
                return true;
            }
        }

        return false;
    }

    public Registers Plus(Registers other)
    {
        var sum = new Registers();
        for (int i = 0; i < _wh.Length; i++)
        {
            sum._wh[i] = _wh[i] + other._wh[i];
        }

        return sum;
    }
}

/// <summary>A published 15-minute read. <c>Flags</c> is the JSON array as it was sent.</summary>
internal sealed record PublishedRead(long Seq, long EndMs, Registers Wh, string Flags)
{
    public bool Has(string flag) => Flags.Contains(flag, StringComparison.Ordinal);
}

/// <summary>A published event. Its time is 0 if the clock was not set.</summary>
internal sealed record PublishedEvent(long Seq, long TimeMs, string Code, string Detail, long Before, long After);

/// <summary>A published statement.</summary>
internal sealed record PublishedStatement(JsonElement Json)
{
    public long Cycle => this["seq"];

    public long FromMs { get; } = Json.TimeMs("from");

    public long ToMs { get; } = Json.TimeMs("to");

    public Registers Wh { get; } = Registers.From(Json);

    public JsonElement[] GardenFormers =>
        Json.TryGetProperty("garden", out JsonElement garden) && garden.TryGetProperty("formers", out JsonElement formers)
            ? [.. formers.EnumerateArray()]
            : [];

    /// <summary>A number by its path, such as "periods.on.bankWh" or "payouts.0.cents". What is left out is 0.</summary>
    public long this[string path]
    {
        get
        {
            JsonElement element = Json;
            return path.Split('.').All(name => Descend(ref element, name)) ? element.GetInt64() : 0;
        }
    }

    private static bool Descend(ref JsonElement element, string name)
    {
        if (element.ValueKind != JsonValueKind.Array)
        {
            return element.TryGetProperty(name, out element);
        }

        element = element.EnumerateArray().ElementAtOrDefault(int.Parse(name, CultureInfo.InvariantCulture));
        return element.ValueKind != JsonValueKind.Undefined;
    }
}

internal static class JsonMembers
{
    public static long Number(this JsonElement json, string name) => json.GetProperty(name).GetInt64();

    public static string Text(this JsonElement json, string name) => json.GetProperty(name).GetString() ?? "";

    public static bool Flag(this JsonElement json, string name) => json.GetProperty(name).GetBoolean();

    public static long TimeMs(this JsonElement json, string name) =>
        json.GetProperty(name) is { ValueKind: JsonValueKind.String } time ? time.GetDateTimeOffset().ToUnixTimeMilliseconds() : 0;
}
