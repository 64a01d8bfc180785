using System.Globalization;
using NetMeter.Report;
using NetMeter.Web.Published;

namespace NetMeter.Web.Pages;

/// <summary>How both pages write power, times and the bank.</summary>
internal static class Wording
{
    /// <summary>Stands where a zero would mislead.</summary>
    public const string Unknown = "–";

    public static string Kw(long w) => $"{(Math.Abs(w) / 1000m).ToString("N2", CultureInfo.InvariantCulture)} kW";

    public static string Dollars(long? cents) => cents is long known ? Figures.Dollars(known) : Unknown;

    public static string Bank(PublishedState state) => (state.BankWh.Sum(bank => bank.Wh), state.BankCents) switch
    {
        (_, null) => Unknown,
        (0, long cents) when cents != 0 || state.Election == "rollover" => Figures.Dollars(cents),
        (long wh, 0) => $"{Figures.RoughKwh(wh)} kWh",
        (long wh, long cents) => $"{Figures.RoughKwh(wh)} kWh and {Figures.Dollars(cents)}",
    };

    public static string Ago(TimeSpan? time) => time switch
    {
        null => "never",
        { TotalMinutes: < 1 } => "just now",
        { TotalHours: < 2 } => $"{Figures.Count((long)time.Value.TotalMinutes, "minute")} ago",
        { TotalDays: < 2 } => $"{Figures.Count((long)time.Value.TotalHours, "hour")} ago",
        _ => $"{Figures.Count((long)time.Value.TotalDays, "day")} ago",
    };

    /// <summary>On the meter's clock, never the server's or the browser's. It says so if it has to fall back on UTC.</summary>
    public static string Time(long utcMs, long? offsetMs, string format) =>
        DateTime.UnixEpoch.AddMilliseconds(utcMs + (offsetMs ?? 0)).ToString(format, CultureInfo.InvariantCulture)
        + (offsetMs is null ? " UTC" : "");
}
