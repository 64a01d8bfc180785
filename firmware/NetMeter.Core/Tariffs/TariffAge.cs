using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>Says when a tariff is used outside the dates that it states.</summary>
internal static class TariffAge
{
    /// <summary>The shipped tariffs of Colorado's series, each between its first day and the next one's. A test keeps it so.</summary>
    public const string Series = "2022-03-01 xcel-co-2022 2025-11-01 xcel-co-2026 2026-07-01 xcel-co-2026-07 "
        + "2026-10-01 xcel-co-2026-10 2026-10-19 xcel-co-2026-10-19 2027-01-01";

    /// <summary>
    /// Two tariffs were shipped before a tariff could state its dates. Boards still hold them so, and the older boards would refuse the
    /// line. They are known by their names and prices instead; a copy with other prices gets no dates.
    /// </summary>
    public static void DateReleasedPrices(TariffParser tariff)
    {
        long dearestMicro = tariff.PricesMicro[0][0];
        int at = tariff.Name == "xcel-co-2022" && dearestMicro == 279_000 ? 1
            : tariff.Name == "xcel-co-2026" && dearestMicro == 381_090 ? 3
            : 0;
        if (at != 0 && !tariff.Has("valid") && !tariff.Has("withdrawn"))
        {
            string[] series = Words.Split(Series);
            tariff.ValidFromDay = TimeText.ParseDate(series[at - 1]);
            tariff.ValidToDay = TimeText.ParseDate(series[at + 1]) - 1;
            tariff.WithdrawnDay = at == 1 ? tariff.ValidToDay + 1 : int.MaxValue;
        }
    }

    /// <summary>Empty on a day for which the tariff holds.</summary>
    public static string Warning(Tariff tariff, int dayNumber)
    {
        if (tariff.HoldsOn(dayNumber))
        {
            return string.Empty;
        }

        string advice = "load a tariff with the prices of your bill";
        string[] series = Words.Split(Words.Starts(tariff.Name, "xcel-co-2") ? Series : string.Empty);
        for (int at = 1; at < series.Length; at += 2)
        {
            bool fits = dayNumber >= TimeText.ParseDate(series[at - 1]) && dayNumber < TimeText.ParseDate(series[at + 1]);
            advice = fits && series[at] != tariff.Name ? "the shipped tariff " + series[at] + " fits today" : advice;
        }

        bool early = dayNumber < tariff.ValidFromDay;
        return "the prices of " + tariff.Name + (early ? " start on " : " ended on ")
            + TimeText.Date(early ? tariff.ValidFromDay : tariff.ValidToDay) + "; " + advice;
    }
}
