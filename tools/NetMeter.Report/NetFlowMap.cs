using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;

namespace NetMeter.Report;

/// <summary>Net energy by local day and hour, gathered from the firmware's reads. It keeps the newest 366 days.</summary>
public sealed class NetFlowMap
{
    private const int MaxDays = 366;
    private const int QuartersPerDay = 96;

    private readonly List<Day> _days = [];
    private long _netWh;

    internal int FirstDay { get; private set; }

    internal int DayCount => _days.Count;

    /// <summary>Takes the next read. They must come in order.</summary>
    public void Add(IntervalRead read, Tariff tariff)
    {
        long startUtcMs = read.EndUtcMs - Calendar.IntervalMs;
        (long dayNumber, long intoDayMs) = Math.DivRem(tariff.Zone.ToLocalMs(startUtcMs), Calendar.DayMs);
        FirstDay = _days.Count == 0 ? (int)dayNumber : FirstDay;
        while (FirstDay + _days.Count <= dayNumber)
        {
            _days.Add(new Day());
            if (_days.Count > MaxDays)
            {
                _days.RemoveAt(0);
                FirstDay++;
            }
        }

        Day day = _days[Math.Max(0, (int)dayNumber - FirstDay)];
        int quarter = (int)(intoDayMs / Calendar.IntervalMs);
        long netWh = read.TotalWh(Flow.Delivered) - read.TotalWh(Flow.Received);
        day.IsPeak[quarter] = tariff.Periods.Length > 1 && tariff.PeriodAt(startUtcMs) == 0;

        // A late read holds the energy of other hours too.
        if ((read.Flags & (ReadFlags.NetSilent | ReadFlags.Late)) == 0)
        {
            day.NetWh[quarter / 4] += netWh - _netWh;
            day.Reads[quarter / 4]++;
        }

        _netWh = netWh;
    }

    /// <summary>Mean kW from the grid by day and hour, or NaN where there is no data.</summary>
    internal double[,] MeanKw()
    {
        double[,] kw = new double[_days.Count, 24];
        for (int day = 0; day < _days.Count; day++)
        {
            for (int hour = 0; hour < 24; hour++)
            {
                kw[day, hour] = _days[day].Reads[hour] == 0 ? double.NaN : _days[day].NetWh[hour] * 4.0 / _days[day].Reads[hour] / 1000;
            }
        }

        return kw;
    }

    /// <summary>The dearest period as boxes: a window, over a run of days that share it. Days count from the first.</summary>
    internal IEnumerable<(int FromDay, int ToDay, double FromHour, double ToHour)> PeakBoxes()
    {
        for (int from = 0, to; from < _days.Count; from = to)
        {
            bool[] isPeak = _days[from].IsPeak;
            to = from + _days.Skip(from).TakeWhile(day => day.IsPeak.SequenceEqual(isPeak)).Count();
            for (int start = Array.IndexOf(isPeak, true), end; start >= 0; start = Array.IndexOf(isPeak, true, end))
            {
                end = start + isPeak.Skip(start).TakeWhile(peak => peak).Count();
                yield return (from, to, start / 4.0, end / 4.0);
            }
        }
    }

    private sealed class Day
    {
        public long[] NetWh { get; } = new long[24];

        public int[] Reads { get; } = new int[24];

        public bool[] IsPeak { get; } = new bool[QuartersPerDay];
    }
}
