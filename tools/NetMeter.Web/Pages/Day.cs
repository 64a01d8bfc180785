using NetMeter.Core.Time;
using NetMeter.Report;
using NetMeter.Web.Published;

namespace NetMeter.Web.Pages;

/// <summary>The meter's own day so far, from its reads.</summary>
internal sealed class Day
{
    private const double KwPerWh = 4 / 1000.0;

    /// <summary>The first is what the day is counted from.</summary>
    private readonly List<QuarterRead> _reads = [];
    private readonly long _offsetMs;

    public Day(MeterView meter)
    {
        long newestUtcMs = meter.Reads.Count > 0 ? meter.Reads[^1].EndUtcMs : 0;
        _offsetMs = meter.State.UtcOffsetMs ?? 0;
        IsLocal = meter.State.DayStartUtcMs is not null;
        StartUtcMs = meter.State.DayStartUtcMs
            ?? (((newestUtcMs + Calendar.HourMs - 1) / Calendar.HourMs * Calendar.HourMs) - Calendar.DayMs);

        // Reads from before a rewind have later times than those that follow them.
        long laterUtcMs = long.MaxValue;
        foreach (QuarterRead read in meter.Reads.Reverse().TakeWhile(read => read.EndUtcMs >= StartUtcMs && read.EndUtcMs < laterUtcMs))
        {
            _reads.Insert(0, read);
            laterUtcMs = read.EndUtcMs;
        }

        // A meter that was commissioned today counts from zero.
        if (_reads is [{ Seq: 1 } first, ..] && first.EndUtcMs > StartUtcMs)
        {
            _reads.Insert(0, new QuarterRead(0, first.EndUtcMs - Calendar.IntervalMs, Registers.Zero, false));
        }

        Energy = _reads.Count > 0 ? (meter.Polled ?? _reads[^1].Registers).Since(_reads[0].Registers)
            : meter.Reads.Count == 0 ? meter.Polled
            : null;
    }

    /// <summary>False if the meter does not say where its day starts. This is then its last 24 hours, in UTC.</summary>
    public bool IsLocal { get; }

    public long StartUtcMs { get; }

    /// <summary>Null if there is nothing to count from.</summary>
    public Registers? Energy { get; }

    /// <summary>Set if the day's first reads are missing.</summary>
    public long? CountedFromUtcMs => _reads is [QuarterRead first, ..] && first.EndUtcMs > StartUtcMs ? first.EndUtcMs : null;

    public bool HasLateReads => _reads.Skip(1).Any(read => read.IsLate);

    /// <summary>24, but 23 or 25 once the clock has changed today.</summary>
    public double Hours => 24 - (ClockShiftMs / (double)Calendar.HourMs);

    private long ClockShiftMs => IsLocal ? ((StartUtcMs + _offsetMs + (Calendar.DayMs / 2)) % Calendar.DayMs) - (Calendar.DayMs / 2) : 0;

    /// <summary>The hour on the clock, so many hours into the day. Clocks change at 02:00.</summary>
    public int ClockAt(double hours) =>
        (int)((StartUtcMs + _offsetMs + (long)(hours * Calendar.HourMs) - (hours < 2 ? ClockShiftMs : 0)) / Calendar.HourMs % 24);

    /// <summary>A read stands for the quarter-hour before its end. One after a missing read has no bar.</summary>
    public List<Quarter> Quarters(Palette palette) =>
    [
        .. _reads.Zip(_reads.Skip(1)).Where(pair => pair.Second.EndUtcMs - pair.First.EndUtcMs == Calendar.IntervalMs).Select(pair =>
        {
            Registers gain = pair.Second.Registers.Since(pair.First.Registers);
            Flows wh = gain.Total;
            string period = gain.Rows.MaxBy(row => row.Wh.DeliveredWh + row.Wh.ReceivedWh).Period;
            return new Quarter(
                (int)((pair.First.EndUtcMs - StartUtcMs) / Calendar.IntervalMs),
                wh.DeliveredWh * KwPerWh,
                wh.ReceivedWh * KwPerWh,
                wh.ProductionWh * KwPerWh,
                pair.Second.IsLate ? Palette.Grey : palette.Of(period));
        }),
    ];
}
