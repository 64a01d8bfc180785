using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests;

/// <summary>
/// The dollar bank against NREL's System Advisor Model. The figures are what its utilityrate5 module (NREL/ssc at e97a19f8e, "net energy
/// metering with $ credits") gave for the made-up year below. SAM's year starts on a Monday, and has no holidays or daylight saving.
/// </summary>
[TestClass]
public class DollarBankReferenceTests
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
}
