using System.Globalization;
using NetMeter.Core.Billing;

namespace NetMeter.Report;

/// <summary>How energy, money and dates are written, on the terminal and in the page alike.</summary>
public static class Figures
{
    /// <summary>Exact to the Wh, with no unit.</summary>
    public static string Kwh(long wh) => (wh / 1000m).ToString("N3", CultureInfo.InvariantCulture);

    /// <summary>To a tenth, for overviews.</summary>
    public static string RoughKwh(long wh) => (wh / 1000m).ToString("N1", CultureInfo.InvariantCulture);

    /// <summary>To a hundredth, for a day.</summary>
    internal static string FineKwh(long wh) => (wh / 1000m).ToString("N2", CultureInfo.InvariantCulture);

    public static string Dollars(long cents) => (cents / 100m).ToString("$#,0.00;-$#,0.00", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    public static DateOnly Date(int dayNumber) => DateOnly.FromDateTime(DateTime.UnixEpoch).AddDays(dayNumber);

    /// <summary>The month that holds the middle of a cycle, such as "Jul 2023".</summary>
    public static string Month(Statement statement) =>
        Date((statement.FromDay + statement.ToDay) / 2).ToString("MMM yyyy", CultureInfo.InvariantCulture);

    public static long BankWh(Statement statement) => statement.Periods.Sum(period => period.BankWh);

    /// <summary>The Solar Bank after a close, in the election's own unit.</summary>
    public static string Bank(Statement statement) =>
        BanksDollars(statement) ? Dollars(statement.BankCents) : $"{RoughKwh(BankWh(statement))} kWh";

    /// <summary>Under rollover, and on a tariff that prices exports under any election.</summary>
    internal static bool BanksDollars(Statement statement) =>
        statement.Election == Election.Rollover || statement.BankCents != 0 || statement.CreditEarnedCents != 0;
}
