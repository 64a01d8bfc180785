using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>A Time of Use calendar with its prices and fees. Not for use by several threads at once.</summary>
public sealed class Tariff
{
    public const int MaxPeriods = 4;

    /// <summary>The kind of day after Monday (0) to Sunday (6).</summary>
    public const int Holiday = 7;

    public readonly string Name;

    /// <summary>The file without its comments and blank lines: what a board stores.</summary>
    public readonly string Text;

    public readonly LocalZone Zone;
    public readonly Seasons Seasons;
    public readonly Holidays Holidays;

    /// <summary>The periods' names, dearest first. A period is known by its place here.</summary>
    public readonly string[] Periods;

    public readonly Fee[] Fees;

    /// <summary>The first and last day for which the prices hold, as day numbers: 0 and the largest int where none is stated.</summary>
    public readonly int ValidFromDay;
    public readonly int ValidToDay;

    /// <summary>The first day on which the rate is no longer offered, or the largest int.</summary>
    public readonly int WithdrawnDay;

    public readonly bool HasDemandCharge;

    /// <summary>Both null in a tariff that has no line about them.</summary>
    internal readonly Fee[]? Tiers;
    internal readonly CreditRules? Credit;

    private readonly long[][] _pricesMicro;
    private readonly int[] _windows;
    private readonly int _otherwise;
    private int _day = -1;
    private int _dayKind;
    private int _season;

    internal Tariff(TariffParser parsed)
    {
        Name = parsed.Name;
        Text = parsed.Text.ToString();
        Zone = new LocalZone(parsed.OffsetMs, parsed.DaylightRule);
        Seasons = parsed.Seasons;
        Holidays = new Holidays(parsed.HolidayRules, parsed.HolidayShift);
        Periods = parsed.Periods;
        Fees = parsed.Fees;
        ValidFromDay = parsed.ValidFromDay;
        ValidToDay = parsed.ValidToDay;
        WithdrawnDay = parsed.WithdrawnDay;
        HasDemandCharge = parsed.Has("demand");
        Tiers = parsed.Tiers.Length == 0 ? null : parsed.Tiers;
        Credit = parsed.Has("netting") || parsed.Has("true-up") ? parsed.Credit : null;
        _pricesMicro = parsed.PricesMicro;
        _windows = parsed.Windows;
        _otherwise = parsed.Otherwise;
    }

    /// <summary>Whether exports are credited in dollars under every election.</summary>
    public bool CreditsDollars => Credit != null && (Credit.PricedApart || Credit.ExportMicro[0] != null);

    /// <summary>Whether some energy is charged or credited at other than its base price.</summary>
    internal bool HasRidersOrExportPrices()
    {
        bool found = CreditsDollars;
        foreach (Fee fee in Fees)
        {
            found |= fee.Role == FeeRole.Rider;
        }

        return found;
    }

    /// <exception cref="BadInputException">The text is not a valid tariff.</exception>
    public static Tariff Parse(string text) => new TariffParser().Parse(text);

    public bool HoldsOn(int dayNumber) => dayNumber >= ValidFromDay && dayNumber <= ValidToDay;

    /// <summary>The base price, in micro-dollars per kWh.</summary>
    public long PriceMicro(int period, int season) => _pricesMicro[period][season];

    /// <summary>The base price with its riders.</summary>
    public long TotalPriceMicro(int period, int season)
    {
        long baseMicro = PriceMicro(period, season);
        long ridersMicro = 0;
        long percentMicro = 0;
        foreach (Fee fee in Fees)
        {
            long rate = fee.Role == FeeRole.Rider && fee.Covers(period) ? fee.RateIn(season) : 0;
            ridersMicro += fee.Kind == FeeKind.PerKwh ? rate : 0;
            percentMicro += fee.Kind == FeeKind.PerKwh ? 0 : rate;
        }

        return baseMicro + ridersMicro + Exact.Scale(baseMicro, percentMicro, 100_000_000);
    }

    /// <summary>What a kWh earns where it is credited in dollars: its export price, or else its price with riders.</summary>
    public long CreditPriceMicro(int period, int season)
    {
        long[]? exportMicro = Credit == null ? null : Credit.ExportMicro[period];
        return exportMicro != null ? exportMicro[season] : Exact.Max(0, TotalPriceMicro(period, season));
    }

    public int PeriodAt(long utcMs)
    {
        long localMs = Zone.ToLocalMs(utcMs);
        int day = (int)(localMs / Calendar.DayMs);
        if (day != _day)
        {
            _day = day;
            _dayKind = Holidays.Contains(day) ? Holiday : Calendar.Weekday(day);
            _season = Seasons.Of(day);
        }

        return PeriodOf(_season, _dayKind, (int)(localMs % Calendar.DayMs / Calendar.IntervalMs));
    }

    /// <summary>The period of a quarter-hour (0-95) on a kind of day.</summary>
    public int PeriodOf(int season, int dayKind, int quarter)
    {
        foreach (int window in _windows)
        {
            if (Window.Covers(window, season, dayKind, quarter))
            {
                return Window.Period(window);
            }
        }

        return _otherwise;
    }

    /// <summary>When the period next changes, or 0 if it does not within a week.</summary>
    public long NextChangeUtcMs(long utcMs)
    {
        int period = PeriodAt(utcMs);
        long limitMs = _windows.Length == 0 ? 0 : utcMs + (7 * Calendar.DayMs);
        for (long atMs = Calendar.IntervalStart(utcMs) + Calendar.IntervalMs; atMs <= limitMs; atMs += Calendar.IntervalMs)
        {
            if (PeriodAt(atMs) != period)
            {
                return atMs;
            }
        }

        return 0;
    }
}
