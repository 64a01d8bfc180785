namespace NetMeter.Simulation.Emulation;

/// <summary>
/// A made-up Denver home with solar panels. Its power is steady within each quarter-hour. The same seed, origin and time always give the
/// same reading, in whatever order they are asked for. One thread at a time may use it.
/// </summary>
/// <param name="seed">Chooses the weather and the household's habits.</param>
/// <param name="originUtcMs">The counters are zero up to the start of this UTC day.</param>
public sealed class SyntheticHome(int seed = 1, long originUtcMs = SyntheticHome.DefaultOriginUtcMs) : IHome
{
    /// <summary>2020-01-01T00:00:00Z.</summary>
    public const long DefaultOriginUtcMs = 1_577_836_800_000;

    private const long SlotMs = 900_000;
    private const int SlotsPerDay = 96;
    private const long HourMs = 3_600_000;

    private readonly long _originDay = originUtcMs / (SlotMs * SlotsPerDay);
    private readonly List<Sums> _atDayStart = [default];
    private readonly Sums[] _atSlotStart = new Sums[SlotsPerDay + 1];
    private int _summedDay = -1;

    public HomeReading At(long utcMs)
    {
        long sinceOriginMs = utcMs - (_originDay * SlotsPerDay * SlotMs);
        if (sinceOriginMs < 0)
        {
            return default;
        }

        (long slots, long intoSlotMs) = Math.DivRem(sinceOriginMs, SlotMs);
        int day = (int)(slots / SlotsPerDay);
        while (_summedDay != day)
        {
            SumDay(Math.Min(day, _atDayStart.Count - 1));
        }

        Sums start = _atSlotStart[slots % SlotsPerDay];
        Sums end = _atSlotStart[(slots % SlotsPerDay) + 1];
        long Wh(long before, long after) => ((before * SlotMs) + ((after - before) * intoSlotMs)) / HourMs;
        return new HomeReading(
            Wh(start.Delivered, end.Delivered),
            Wh(start.Received, end.Received),
            Wh(start.Production, end.Production),
            NetW: end.Delivered - start.Delivered - (end.Received - start.Received),
            ProductionW: end.Production - start.Production);
    }

    private void SumDay(int day)
    {
        Sums sums = _atDayStart[day];
        _atSlotStart[0] = sums;
        for (int slot = 0; slot < SlotsPerDay; slot++)
        {
            (long loadW, long solarW) = DenverModel.PowerAt(seed, ((_originDay + day) * SlotsPerDay) + slot);
            sums = new Sums(
                sums.Delivered + Math.Max(loadW - solarW, 0),
                sums.Received + Math.Max(solarW - loadW, 0),
                sums.Production + solarW);
            _atSlotStart[slot + 1] = sums;
        }

        if (day == _atDayStart.Count - 1)
        {
            _atDayStart.Add(sums);
        }

        _summedDay = day;
    }

    /// <summary>Energy in watt-quarter-hours, which keeps the sums exact.</summary>
    private readonly record struct Sums(long Delivered, long Received, long Production);
}
