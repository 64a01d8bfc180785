using NetMeter.Core.Billing;
using NetMeter.Core.Registers;

namespace NetMeter.Web.Published;

internal readonly record struct Flows(long DeliveredWh, long ReceivedWh, long ProductionWh)
{
    public static Flows operator -(Flows a, Flows b) =>
        new(a.DeliveredWh - b.DeliveredWh, a.ReceivedWh - b.ReceivedWh, a.ProductionWh - b.ProductionWh);

    public static Flows Of(Payload json) =>
        new(json["deliveredWh"].Number ?? 0, json["receivedWh"].Number ?? 0, json["productionWh"].Number ?? 0);

    public static Flows Of(long[] wh, int at) => new(wh[at + Flow.Delivered], wh[at + Flow.Received], wh[at + Flow.Production]);

    /// <summary>Indexed by <see cref="Flow"/>.</summary>
    public long[] ToArray() => [DeliveredWh, ReceivedWh, ProductionWh];
}

/// <summary>Energy by period, dearest first, and last that whose time is unknown.</summary>
internal sealed record Registers(IReadOnlyList<(string Period, Flows Wh)> Rows)
{
    public const string Unclassified = "unclassified";

    public static Registers Zero { get; } = new([]);

    public IEnumerable<string> Periods => Rows.Select(row => row.Period).Where(period => period != Unclassified);

    public Flows Total =>
        new(Rows.Sum(row => row.Wh.DeliveredWh), Rows.Sum(row => row.Wh.ReceivedWh), Rows.Sum(row => row.Wh.ProductionWh));

    public static Registers Of(Payload json) => new(
    [
        .. json["periods"].Members.Select(period => (period.Name, Flows.Of(period.Value))),
        (Unclassified, Flows.Of(json[Unclassified])),
    ]);

    public static Registers Of(IntervalRead read, PeriodSlots slots) =>
        new([.. slots.Ranked.Append(PeriodSlots.Unclassified).Select(slot => (slots.Name(slot), Flows.Of(read.Wh, slot * Flow.Count)))]);

    public Registers Since(Registers earlier) =>
        new([.. Rows.Select(row => (row.Period, row.Wh - earlier.Rows.FirstOrDefault(before => before.Period == row.Period).Wh))]);
}

/// <summary>The lifetime registers at a quarter-hour's end.</summary>
/// <param name="Seq">From 1.</param>
/// <param name="EndUtcMs">The quarter-hour's end.</param>
/// <param name="Registers">Since commissioning.</param>
/// <param name="IsLate">It also holds energy of earlier quarter-hours.</param>
internal sealed record QuarterRead(long Seq, long EndUtcMs, Registers Registers, bool IsLate)
{
    public static QuarterRead Of(Payload json) =>
        new(json["seq"].Number ?? 0, json["end"].UtcMs ?? 0, Registers.Of(json), json["flags"].Items.Any(flag => flag.Text == "late"));

    public static QuarterRead Of(IntervalRead read, PeriodSlots slots) =>
        new(read.Seq, read.EndUtcMs, Registers.Of(read, slots), (read.Flags & ReadFlags.Late) != 0);
}
