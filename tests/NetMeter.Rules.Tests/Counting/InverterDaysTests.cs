using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>
/// Ordinary days of an inverter with ordinary habits, under changing weather, while the board is off now and then. The simulator
/// excuses much of what a fall and an outage do together. Here nothing is excused: every day's last count is read, and in these
/// seeds no outage ends just where yesterday's count would be, which nothing could tell from a return to it.
/// </summary>
[TestClass]
public class InverterDaysTests
{
    private const int Days = 8;
    private const int PollMinutes = 5;
    private const int Dawn = 6 * 60;
    private const int Dusk = 19 * 60;

    public enum Count
    {
        Old,
        Young,
        ResetAtMidnight,
        ResetAfterWaking,

        /// <summary>Reset at midnight, and yet it wakes with yesterday's count for a while.</summary>
        YesterdayOnWaking,
    }

    public enum Night
    {
        Answers,
        Silent,
        Zero,
    }

    public static IEnumerable<(Count, Night)> Habits =>
        from count in Enum.GetValues<Count>() from night in Enum.GetValues<Night>() select (count, night);

    [TestMethod]
    [DynamicData(nameof(Habits))]
    public void All_that_it_made_is_counted_once(Count count, Night night) => Assert.AreEqual("", string.Join('\n',
        Enumerable.Range(1, 24).Select(seed => Miss(count, night, seed)).OfType<string>()));

    private static string? Miss(Count count, Night night, int seed)
    {
        var dice = new Random(seed);
        long countWh = count == Count.Old ? 13_423_700 : 20_000;
        long madeWh = 0;
        long refreshedWh = countWh;
        int refreshMinutes = (seed % 3) switch { 0 => 60, 1 => 20, _ => PollMinutes };
        bool isOff = false;
        Bench bench = Dial.At(countWh, 60 * PollMinutes, start: "2023-06-05 20:00");
        bench.Run(4 * Hour, PollMinutes * Minute);
        for (int day = 0; day < Days; day++)
        {
            int peakW = dice.Next(1000, 8000);

            // A daily count must be seen to start and to end. A lifetime one may go unread at any time before the last day.
            (int earliest, int latest) = count is Count.Old or Count.Young && day < Days - 1 ? (-600, 1500) : (Dawn + 60, Dusk - 30);
            int offFrom = dice.Next(earliest, latest);
            int offTo = Math.Min(latest, offFrom + (dice.Next(2) * dice.Next(900)));
            long yesterdayWh = countWh;
            long wakingSpikeWh = dice.Next(2) * (long)Math.Pow(10, 1 + (5 * dice.NextDouble()));
            for (int minute = PollMinutes; minute <= 24 * 60; minute += PollMinutes)
            {
                bool resets = count >= Count.ResetAtMidnight && minute == (count == Count.ResetAfterWaking ? Dawn : PollMinutes);
                long stepWh = minute is > Dawn and < Dusk - 15
                    ? (long)(peakW * Math.Sin(Math.PI * (minute - Dawn) / (Dusk - Dawn)) * dice.Next(30, 101) * PollMinutes / 6000) : 0;
                countWh = resets ? 0 : countWh + stepWh;
                madeWh += stepWh;
                refreshedWh = resets || minute % refreshMinutes == 0 ? countWh : refreshedWh;
                bool sleeps = minute is < Dawn - 20 or > Dusk;
                bench.Net.Failure = sleeps && night == Night.Silent ? BusResult.Timeout : BusResult.Ok;
                long shownWh = count == Count.YesterdayOnWaking && minute is >= Dawn - 20 and < Dawn ? yesterdayWh
                    : refreshedWh + (minute == Dawn - 20 ? wakingSpikeWh : 0);
                bench.Net.Show(sleeps && night == Night.Zero ? 0 : shownWh, 0);
                bench.Pass(PollMinutes * Minute);
                bool wasOff = isOff;
                isOff = minute > offFrom && minute < offTo;
                if (!isOff)
                {
                    (wasOff ? bench.Boot() : bench).Tick();
                }
            }
        }

        long offWh = bench.TotalWh() - madeWh;
        return offWh == 0 && Dial.HeldWh(bench) == 0 ? null : $"seed {seed}: off by {offWh} Wh, and {Dial.HeldWh(bench)} held";
    }
}
