using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Json;
using NetMeter.Core.Registers;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>registers</c> command. A period's OBIS rate number is its slot, which it keeps for life.</summary>
internal static class RegistersReport
{
    public static void Write(Device device, Page page)
    {
        long[] lifetimeWh = device.Registers().Wh;
        Cycle cycle = device.Metering.Ledger.Open;
        page.Left("kWh", 18).Right("Delivered", 33).Right("Received", 48).Right("Net", 63).Right("Production", 78).EndLine();
        page.Left("OBIS", 14).Add("x").Right("1.8.x", 33).Right("2.8.x", 48).Right("16.8.x", 63).Right("1-1:2.8.x", 78).EndLine();
        WriteTable("Lifetime", lifetimeWh, device.Slots, page);
        string since = cycle.FromUtcMs == 0 ? "" : ", since " + TimeText.LocalMinute(cycle.FromUtcMs, device.Tariff.Zone);
        WriteTable("This cycle" + since, cycle.Wh, device.Slots, page);
        long[] waitingWh = WaitingWh(device);
        if ((waitingWh[Flow.Delivered] | waitingWh[Flow.Received] | waitingWh[Flow.Production]) != 0)
        {
            WriteRow("waiting", "", waitingWh, 0, page.Line("Counted, and not yet in a register: see status"));
        }

        Ledger ledger = device.Metering.Ledger;
        if (ledger.HasHeld())
        {
            WriteRow("held", "", ledger.HeldWh(), 0, page.Line("Jumps of a meter, not counted: see status"));
        }

        for (int flow = Flow.Delivered; flow <= Flow.Received; flow++)
        {
            long endUtcMs = cycle.Demand[(2 * flow) + 1];
            string when = endUtcMs == 0 ? "" : ", ending " + TimeText.LocalMinute(endUtcMs, device.Tariff.Zone);
            string code = " (" + (flow + 1).ToString() + ".6.0): ";
            page.Line("Maximum demand " + Flow.Name(flow) + code + Numbers.Kwh(cycle.Demand[2 * flow]) + " kW" + when);
        }
    }

    public static void Write(Device device, JsonWriter json)
    {
        Cycle cycle = device.Metering.Ledger.Open;
        json.String("device", device.Settings.Id).Time("time", device.UtcMs);
        WriteRegisters(device.Registers().Wh, device.Slots, json.Open("lifetime"));
        WriteRegisters(cycle.Wh, device.Slots, json.Close().Open("cycle").Time("from", cycle.FromUtcMs));
        json.Open("demand");
        for (int flow = Flow.Delivered; flow <= Flow.Received; flow++)
        {
            json.Open(Flow.Name(flow)).Number("w", cycle.Demand[2 * flow]).Time("end", cycle.Demand[(2 * flow) + 1]).Close();
        }

        StatementJson.WriteFlows(json.Close().Close().Open("waiting"), WaitingWh(device), 0).Close();
        StatementJson.WriteFlows(json.Open("held"), device.Metering.Ledger.HeldWh(), 0).Close().Open("obisRates");
        foreach (int slot in device.Slots.Ranked)
        {
            json.Number(device.Slots.Name(slot), slot);
        }

        json.Close();
    }

    private static long[] WaitingWh(Device device)
    {
        Channel[] channels = device.Metering.Ledger.Channels;
        return new[] { channels[Flow.Delivered].WaitingWh(), channels[Flow.Received].WaitingWh(), channels[Flow.Production].WaitingWh() };
    }

    private static void WriteRegisters(long[] wh, PeriodSlots slots, JsonWriter json)
    {
        IntervalRead.WriteRegisters(wh, slots, json);
        json.Number("netWh", IntervalRead.Total(wh, Flow.Delivered) - IntervalRead.Total(wh, Flow.Received));
    }

    private static void WriteTable(string title, long[] wh, PeriodSlots slots, Page page)
    {
        page.Line(title);
        foreach (int slot in slots.Ranked)
        {
            WriteRow(slots.Name(slot), slot.ToString(), wh, slot * Flow.Count, page);
        }

        if ((wh[Flow.Delivered] | wh[Flow.Received] | wh[Flow.Production]) != 0)
        {
            WriteRow("unclassified", "", wh, PeriodSlots.Unclassified, page);
        }

        WriteRow("total", "0", IntervalRead.Totals(wh), 0, page);
    }

    private static void WriteRow(string name, string rate, long[] wh, int at, Page page)
    {
        page.Left("  " + name, 14).Add(rate).Right(Numbers.Kwh(wh[at]), 33).Right(Numbers.Kwh(wh[at + 1]), 48);
        page.Right(Numbers.Kwh(wh[at] - wh[at + 1]), 63).Right(Numbers.Kwh(wh[at + 2]), 78).EndLine();
    }
}
