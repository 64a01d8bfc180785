using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>
/// A cycle's highest delivered power in each period, over the clock's quarter-hours, half-hours and hours. A half-hour or an hour counts
/// in the period in which it starts.
/// </summary>
internal sealed class DemandPeaks
{
    public const int Lengths = 3;

    /// <summary>Indexed by slot × 3 + <see cref="FeeScope.Length"/>.</summary>
    public readonly long[] W = new long[PeriodSlots.Count * Lengths];

    /// <summary>The Wh so far of the running quarter-hour, half-hour and hour; and last, the end of the newest interval in them.</summary>
    public readonly long[] Running = new long[Lengths + 1];

    /// <summary>A block's sum only grows, so its peak is raised with each quarter, and a close need not wait for its end.</summary>
    public void Add(Tariff tariff, PeriodSlots slots, long endUtcMs, long wh)
    {
        long startUtcMs = endUtcMs - Calendar.IntervalMs;
        for (int length = 0; length < Lengths; length++)
        {
            long blockUtcMs = startUtcMs - (tariff.Zone.ToLocalMs(startUtcMs) % (Calendar.IntervalMs << length));
            bool goesOn = Running[Lengths] > blockUtcMs && Running[Lengths] < endUtcMs;
            Running[length] = wh + (goesOn ? Running[length] : 0);
            int at = (slots.Find(tariff.Periods[tariff.PeriodAt(blockUtcMs)]) * Lengths) + length;
            W[at] = Exact.Max(W[at], Running[length] * (4 >> length));
        }

        Running[Lengths] = endUtcMs;
    }

    /// <summary>The demand that a line of the tariff charges for.</summary>
    public long Of(Fee fee, Tariff tariff, PeriodSlots slots)
    {
        FeeScope scope = fee.Scope!;
        long w = 0;
        for (int slot = 0; slot < PeriodSlots.Count; slot++)
        {
            bool counts = fee.Covers(Words.IndexOf(tariff.Periods, slots.Names[slot]));
            w = Exact.Max(w, counts ? W[(slot * Lengths) + scope.Length] : 0);
        }

        return scope.WholeKw ? 1000 * Exact.Scale(w, 1, 1000) : w;
    }
}
