using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests;

/// <summary>
/// Each register fault, and each pair of them, over a grid of poll rates, loads, sizes and lengths. The expected energy comes from how
/// the readings were made, and knows nothing of the guard.
/// </summary>
[TestClass]
public class RegisterMatrixTests
{
    private static readonly int[] PollSeconds = [1, 10, 60, 900, 3600];
    private static readonly int[] LoadsW = [0, 400, 3600];
    private static readonly int[] SizesWh = [3, 80, 700, 7600, 400_000];
    private static readonly int[] Lengths = [1, 2, 3, 7];
    private static readonly string[] Kinds = ["dip", "flat dip", "spike", "zero", "freeze", "wobble", "fall", "reset"];

    [TestMethod]
    public void One_fault_loses_and_invents_nothing() => Assert.AreEqual("", string.Join('\n', (
        from kind in Kinds
        from poll in PollSeconds
        from load in LoadsW
        from size in SizesWh
        from length in Lengths
        select Miss(poll, load, size, length, false, kind)).OfType<string>().Take(20)));

    [TestMethod]
    public void Nor_does_one_after_another_with_a_restart_in_each() => Assert.AreEqual("", string.Join('\n', (
        from first in Kinds
        from second in Kinds
        from poll in (int[])[10, 900]
        from size in (int[])[80, 7600]

        // A fall to just where a dip was is that dip again, which differs from a fall by one poll's energy.
        where (first, second) != ("dip", "fall")
        select Miss(poll, 400, size, 4, true, first, second)).OfType<string>().Take(20)));

    /// <summary>Null if the total is right, or if the readings could as well have come from another true course.</summary>
    private static string? Miss(int pollSeconds, long loadW, long sizeWh, int length, bool restarts, params string[] kinds)
    {
        Bench bench = Dial.At(1_000_000, Math.Min(900, pollSeconds));
        long countWh = 1_000_000;
        long flowedWh = 0;
        long reads = 0;
        long Flow()
        {
            long stepWh = (loadW * ++reads * pollSeconds / 3600) - (loadW * (reads - 1) * pollSeconds / 3600);
            flowedWh += stepWh;
            return countWh += stepWh;
        }

        void Show(long wh) => bench.ReadAfter(pollSeconds * Bench.Second, wh);

        void Steady(int times) => Enumerable.Range(0, times).ToList().ForEach(_ => Show(Flow()));

        Steady(4);
        foreach (string kind in kinds)
        {
            long beforeWh = countWh;
            bool lasts = kind is "fall" or "reset";
            if ((kind == "fall" && sizeWh <= Math.Max(100, 2 * loadW * pollSeconds / 3600)) || (kind == "wobble" && sizeWh > 100)
                || (kind is "dip" or "flat dip" or "fall" && sizeWh >= countWh) || (kind == "reset" && countWh < 20_000))
            {
                return null;
            }

            countWh = kind == "reset" ? 0 : kind == "fall" ? countWh - sizeWh : countWh;
            for (int read = 0; read < length; read++)
            {
                long wh = lasts && read == 0 ? countWh : Flow();
                Show(kind switch
                {
                    "dip" => wh - sizeWh,
                    "flat dip" => beforeWh - sizeWh,
                    "spike" => wh + sizeWh,
                    "zero" => 0,
                    "freeze" => beforeWh,
                    "wobble" => wh - (sizeWh * (read % 3) / 2),
                    _ => wh,
                });
                _ = restarts && read == 1 ? Dial.Restart(bench) : bench;
            }

            Steady(6);
        }

        // A wrong reading that was booked is made good by later energy, so there must be enough of that.
        long possibleWh = 48_000L * ((pollSeconds * (loadW == 0 ? 6 : 2)) + (restarts ? 240 : 0)) / 3600;
        bool mayHaveBeenBooked = kinds.Contains("spike") && sizeWh <= possibleWh;
        for (long goalWh = flowedWh + (mayHaveBeenBooked ? sizeWh : 0); flowedWh < goalWh; countWh += 2000, flowedWh += 2000)
        {
            bench.ReadAfter(Bench.Quarter, countWh + 2000);
        }

        bench.Device.TickWithoutWaiting();
        long offWh = bench.TotalWh() - flowedWh;
        return offWh == 0 ? null : $"{string.Join('+', kinds)} poll {pollSeconds} load {loadW} size {sizeWh} length {length}: {offWh}";
    }
}
