using NetMeter.Core.Billing;
using NetMeter.Core.Json;

namespace NetMeter.Core.Registers;

/// <summary>The lifetime registers at the end of a quarter-hour.</summary>
public sealed class IntervalRead
{
    /// <summary>Counts from 1 within an epoch; 0 means that there is no read.</summary>
    public long Seq;

    public long EndUtcMs;

    /// <summary>Bits of <see cref="ReadFlags"/>.</summary>
    public int Flags;

    /// <summary>Indexed by slot × 3 + <see cref="Flow"/>; see <see cref="PeriodSlots"/>.</summary>
    public readonly long[] Wh = new long[PeriodSlots.Registers];

    public long TotalWh(int flow) => Total(Wh, flow);

    internal static long Total(long[] registersWh, int flow)
    {
        long wh = 0;
        for (int at = flow; at < PeriodSlots.Registers; at += Flow.Count)
        {
            wh += registersWh[at];
        }

        return wh;
    }

    /// <summary>Indexed by <see cref="Flow"/>.</summary>
    internal static long[] Totals(long[] registersWh) =>
        new[] { Total(registersWh, Flow.Delivered), Total(registersWh, Flow.Received), Total(registersWh, Flow.Production) };

    /// <summary>Writes a set of registers: the totals, each period, and unclassified energy.</summary>
    internal static void WriteRegisters(long[] registersWh, PeriodSlots slots, JsonWriter json)
    {
        StatementJson.WriteFlows(json, Totals(registersWh), 0).Open("periods");
        foreach (int slot in slots.Ranked)
        {
            StatementJson.WriteFlows(json.Open(slots.Name(slot)), registersWh, slot * Flow.Count).Close();
        }

        StatementJson.WriteFlows(json.Close().Open("unclassified"), registersWh, PeriodSlots.Unclassified * Flow.Count).Close();
    }

    internal void WriteMembers(PeriodSlots slots, JsonWriter json)
    {
        WriteRegisters(Wh, slots, json.Number("seq", Seq).Time("end", EndUtcMs));
        json.Bits("flags", Flags, ReadFlags.Names);
    }

    internal IntervalRead Copy()
    {
        var copy = new IntervalRead { Seq = Seq, EndUtcMs = EndUtcMs, Flags = Flags };
        System.Array.Copy(Wh, copy.Wh, Wh.Length);
        return copy;
    }
}
