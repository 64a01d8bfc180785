using System.Globalization;
using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests;

/// <summary>
/// Made-up years through the firmware, against NREL's System Advisor Model. The figures are what its utilityrate5 module (NREL/ssc at
/// e97a19f8e) gave for the same energy and rates. SAM's year starts on a Monday, and has no holidays or daylight saving.
/// </summary>
[TestClass]
public class SamReferenceTests
{
    private const string Tariff = """
        name = sam
        utc-offset = -07:00
        season summer = Jun 1 to Sep 30
        season winter = Oct 1 to May 31
        period on = summer 0.279, winter 0.173
        period mid = summer 0.189, winter 0.136
        period off = 0.099
        window on = weekdays 15:00-19:00
        window mid = weekdays 13:00-15:00
        fee Service = 5.59 per cycle, no offset
        """;

    private const string Head = "name = sam\nutc-offset = -07:00\nfee Service = 5.59 per cycle, no offset\n";
    private const string Flat = Head + "period all = 0.12\n";
    private const string Tou = Head + "season summer = Jun 1 to Sep 30\nseason winter = Oct 1 to May 31\n"
        + "period on = summer 0.279, winter 0.173\nperiod off = summer 0.099, winter 0.089\nwindow on = weekdays 15:00-19:00\n";

    /// <summary>We round each of the three periods' lines to the cent, and SAM rounds nothing.</summary>
    private const double ThreeRoundings = 0.015;

    /// <summary>SAM pays the bank out in December, so its last bill is the fee less this.</summary>
    private const double LastBank = 5.59 + 118.9016;

    private static readonly double[] Charges = [33.3929, 13.8446, 0.8110, 0, 0, 0, 0, 1.7069, 18.2599, 35.1167, 51.8434, 74.2026];
    private static readonly double[] Applied = [7.3384, 10.7375, 0.8110, 0, 0, 0, 0, 1.7069, 18.2599, 35.1167, 51.8434, 74.2026];
    private static readonly double[] Bills = [31.6445, 8.6971, 5.59, 5.59, 5.59, 5.59, 5.59, 5.59, 5.59, 5.59, 5.59, 5.59];

    [TestMethod]
    public void A_year_through_the_firmware_agrees_to_within_our_rounding_of_each_line()
    {
        Bench bench = new Bench("2018-01-01", Bench.OneMeter + "election = rollover", Tariff).Boot();
        long importWh = 0;
        long exportWh = 0;
        for (int i = 0; i < 8760; i++)
        {
            (int day, int hour) = Math.DivRem(i, 24);
            int loadWh = 500 + (i * 37 % 600) + (hour is >= 17 and < 22 ? 900 : 0);
            int solarWh = Math.Max(0, Math.Max(0, 6 - Math.Abs(hour - 12)) * (1250 - (6 * Math.Abs(day - 150))));
            bench.ReadAfter(Bench.Hour, importWh += Math.Max(0, loadWh - solarWh), exportWh += Math.Max(0, solarWh - loadWh));
        }

        for (int month = 0; month < 12; month++)
        {
            Statement statement = bench.Device.Statement(month + 1)!;
            Assert.AreEqual(Charges[month], statement.EnergyChargeCents / 100.0, ThreeRoundings);
            Assert.AreEqual(Applied[month], statement.CreditAppliedCents / 100.0, ThreeRoundings);
            Assert.AreEqual(Bills[month], statement.AmountDueCents / 100.0, ThreeRoundings);
        }

        Assert.AreEqual(LastBank, bench.Device.Statement(12)!.BankCents / 100.0, 2 * ThreeRoundings);
    }

    /// <summary>
    /// SAM takes a payout off that month's bill, and pays a dollar bank in December unless told another month. For demand over 30 and 60
    /// minutes it was given steps of that length. It has no riders or fees per kWh, so it was given the prices that they add up to.
    /// </summary>
    [TestMethod]
    [DataRow(
        Election.Rollover,
        Tou
        + "rider A = 10% of energy\nrider B = 0.04 per kWh in on\nrider C = 0.03 per kWh in off",
        "50.546 30.148 7.001 5.590 5.590 5.590 5.590 5.590 55.410 86.785 106.856 133.587")]
    [DataRow(
        Election.Rollover,
        Tou
        + "tier A = summer 0.309, winter 0.203 above summer 100, winter 300 kWh in on\n"
        + "tier B = summer 0.129, winter 0.119 above summer 100, winter 300 kWh in off\n"
        + "tier C = summer 0.359, winter 0.253 above summer 200, winter 500 kWh in on\n"
        + "tier D = summer 0.179, winter 0.169 above summer 200, winter 500 kWh in off",
        "37.703 23.248 6.859 5.590 5.590 5.590 5.590 5.590 70.347 73.981 99.639 134.363")]
    [DataRow(
        Election.Rollover,
        Tou
        + "tier A = summer 0.3604, winter 0.2544 above summer 4, winter 9.7 kWh per day in on\n"
        + "tier B = summer 0.1804, winter 0.1704 above summer 4, winter 9.7 kWh per day in off",
        "37.686 23.248 6.859 5.590 5.590 5.590 5.590 8.333 74.608 84.286 110.934 145.148")]
    [DataRow(
        Election.Rollover,
        Tou
        + "minimum = 28 per cycle",
        "37.681 28.000 28.000 28.000 28.000 28.000 28.000 28.000 46.893 63.307 77.487 96.236")]
    [DataRow(
        Election.Rollover,
        Tou
        + "demand A = summer 9.59, winter 3.55 per kW up to 3 kW\ndemand B = summer 17.82, winter 5.68 per kW above 3 kW",
        "52.897 37.374 21.916 18.966 21.875 49.614 42.629 48.260 89.990 79.023 93.408 112.430")]
    [DataRow(
        Election.Rollover,
        Tou
        + "demand A = summer 19.585, winter 13.747 per kW in on over 30 minutes",
        "85.575 68.393 58.328 47.986 54.309 68.536 58.156 74.803 118.652 110.926 129.643 141.107")]
    [DataRow(
        Election.Rollover,
        Tou
        + "demand A = 3.65 per kW over 60 minutes\ndemand B = summer 9.73, winter 6.81 per kW in on over 60 minutes",
        "74.591 58.062 45.331 38.568 43.138 49.234 43.452 52.807 95.837 100.353 116.482 132.246")]
    [DataRow(
        Election.Rollover,
        Tou
        + "netting = cycle\nexport on = summer 0.051, winter 0.043\nexport off = summer 0.031, winter 0.032",
        "37.681 23.248 8.542 5.590 5.590 5.590 5.590 32.830 54.004 63.307 77.487 96.236")]
    [DataRow(
        Election.CashOut,
        Tou
        + "netting = none\nexport on = summer 0.051, winter 0.043\nexport off = summer 0.031, winter 0.032\n"
        + "true-up = every cycle\nfee A = 0.0123 per delivered kWh, offset",
        "64.307 55.314 52.647 45.292 42.277 58.412 67.214 78.520 80.031 78.531 87.550 107.341")]
    [DataRow(
        Election.CashOut,
        Tou
        + "netting = none\nexport = 0.2\ntrue-up = July",
        "5.590 5.590 5.590 5.590 5.590 5.590 -400.759 5.590 31.055 50.733 75.234 96.211")]
    [DataRow(
        Election.Rollover,
        Tou
        + "netting = none\nexport = 0.2\ntrue-up = July, expire",
        "5.590 5.590 5.590 5.590 5.590 5.590 5.590 5.590 31.055 50.733 75.234 96.211")]
    [DataRow(
        Election.CashOut,
        Flat
        + "netting = none\nexport = 0.04\ntrue-up = every cycle\ntier A = 0.17 above 300 kWh",
        "82.170 69.957 68.879 59.525 55.543 60.772 70.634 83.209 85.588 100.645 112.569 143.888")]
    [DataRow(
        Election.CashOut,
        Flat
        + "true-up = May, pay 0.03 per kWh",
        "41.681 24.342 5.590 5.590 -7.991 5.590 5.590 25.767 50.365 72.602 89.817 113.779")]
    [DataRow(
        Election.Rollover,
        Tou
        + "true-up = April, pay",
        "37.681 23.248 6.859 -8.900 5.590 5.590 5.590 12.969 54.004 63.307 77.487 96.236")]
    public void Each_feature_agrees_month_by_month(Election election, string tariff, string bills)
    {
        Bench bench = new Bench("2018-01-01", $"{Bench.OneMeter}election = {Elections.Name(election)}", tariff).Boot();
        (long importWh, long exportWh) = (0, 0);
        for (int quarter = 0; quarter < 4 * 8760; quarter++)
        {
            int i = quarter / 4;
            (int day, int hour) = Math.DivRem(i, 24);
            int loadWh = 500 + (i * 37 % 600) + (hour is >= 17 and < 22 ? 900 : 0) + (day % 5 == 2 ? day * hour * 13 % 1700 : 0);
            int solarWh = Math.Max(0, Math.Max(0, 6 - Math.Abs(hour - 12)) * (1150 - (5 * Math.Abs(day - 130))));
            int netWh = ((loadWh + (quarter % 4 * i * 61 % 400)) / 4) - (solarWh / 4);
            bench.ReadAfter(Bench.Quarter, importWh += Math.Max(0, netWh), exportWh += Math.Max(0, -netWh));
        }

        double carried = 0;
        foreach ((int month, string bill) in bills.Split(' ').Index())
        {
            // Each line may be half a cent off, and so may those that made a bank that this bill draws on.
            Statement s = bench.Device.Statement(month + 1)!;
            double rounding = carried + (0.005 * StatementLines.Of(s).Count(line => line.IsMoney && line.Name.Contains(" at $"))
                + (0.005 * (s.Tiers.Length + s.Fees.Length + s.Payouts.Length - 1))) + 0.0005;
            long dueCents = s.AmountDueCents - s.Payouts.Sum(payout => payout.Cents);
            Assert.AreEqual(double.Parse(bill, CultureInfo.InvariantCulture), dueCents / 100.0, rounding, $"month {month + 1}");
            carried = s.BankCents > 0 ? rounding : 0;
        }
    }
}
