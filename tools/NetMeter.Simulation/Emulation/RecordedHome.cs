using NetMeter.Intervals;

namespace NetMeter.Simulation.Emulation;

/// <summary>
/// A home that lives through the rows of an interval file again and again. A file of a day or more repeats after whole days, so it keeps
/// its hours. Like <see cref="SyntheticHome"/> it counts from 2020.
/// </summary>
public sealed class RecordedHome : IHome
{
    private const long HourMs = 3_600_000;
    private const long DayMs = 24 * HourMs;

    private readonly IntervalRow[] _rows;
    private readonly long[] _startsMs;
    private readonly HomeReading[] _atRowStart;
    private readonly long _periodMs;
    private readonly HomeReading _atOrigin;

    /// <param name="rows">At least one, in order of time.</param>
    public RecordedHome(IEnumerable<IntervalRow> rows)
    {
        _rows = [.. rows];
        _startsMs = [.. _rows.Select(row => UnixMs(row.StartUtc))];
        _atRowStart = new HomeReading[_rows.Length + 1];
        for (int i = 0; i < _rows.Length; i++)
        {
            _atRowStart[i + 1] = Add(_atRowStart[i], 1, Within(_rows[i], long.MaxValue));
        }

        long spanMs = UnixMs(_rows[^1].EndUtc) - _startsMs[0];
        _periodMs = spanMs < DayMs ? spanMs : (spanMs + DayMs - 1) / DayMs * DayMs;
        _atOrigin = SinceFirstRow(SyntheticHome.DefaultOriginUtcMs);
    }

    public HomeReading At(long utcMs) => utcMs < SyntheticHome.DefaultOriginUtcMs ? default : Add(SinceFirstRow(utcMs), -1, _atOrigin);

    private static long UnixMs(DateTime utc) => (utc - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerMillisecond;

    /// <summary>Adds a multiple of some energy, and keeps the reading's power.</summary>
    private static HomeReading Add(HomeReading reading, long times, HomeReading energy) => reading with
    {
        DeliveredWh = reading.DeliveredWh + (times * energy.DeliveredWh),
        ReceivedWh = reading.ReceivedWh + (times * energy.ReceivedWh),
        ProductionWh = reading.ProductionWh + (times * energy.ProductionWh),
    };

    /// <summary>The row's energy up to that time after its start. Past its end there is no power.</summary>
    private static HomeReading Within(IntervalRow row, long elapsedMs)
    {
        long lengthMs = UnixMs(row.EndUtc) - UnixMs(row.StartUtc);
        long Part(long wh) => (long)((Int128)wh * Math.Min(elapsedMs, lengthMs) / lengthMs);
        long Power(long wh) => elapsedMs < lengthMs ? wh * HourMs / lengthMs : 0;
        long netW = Power(row.DeliveredWh - row.ReceivedWh);
        return new HomeReading(Part(row.DeliveredWh), Part(row.ReceivedWh), Part(row.ProductionWh), netW, Power(row.ProductionWh));
    }

    /// <summary>Negative before the first row.</summary>
    private HomeReading SinceFirstRow(long utcMs)
    {
        long rounds = (long)Math.Floor((decimal)(utcMs - _startsMs[0]) / _periodMs);
        long fileMs = utcMs - (rounds * _periodMs);
        int found = Array.BinarySearch(_startsMs, fileMs);
        int row = found >= 0 ? found : ~found - 1;
        HomeReading thisRound = Add(Within(_rows[row], fileMs - _startsMs[row]), 1, _atRowStart[row]);
        return Add(thisRound, rounds, _atRowStart[^1]);
    }
}
