using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Joining;

/// <summary>Turns an inverter's counter into energy. It may count for its lifetime or for the day, and show zero while it sleeps.</summary>
internal sealed class Counter(ReadingsFile file, LocalClock clock)
{
    // A first reading after zero that is larger than this is a lifetime counter waking up.
    private const double MaxFirstStepWh = 20_000;
    private const double MaxDayWh = 1_000_000;

    public IEnumerable<Slice> ToSlices()
    {
        Read[] all = [.. file.Rows.Where(row => row.ProductionWh is >= 0 and < double.PositiveInfinity)
            .Select(row => new Read(ToSeconds(row.TimeUtc), row.ProductionWh!.Value))];
        long[] zeros = [.. all.Where(read => read.Wh == 0).Select(read => read.Time)];
        Read[] awake = [.. all.Where(read => read.Wh > 0)];
        Read[] reads = [.. awake.Where((read, i) => i == 0 || i == awake.Length - 1 || !IsGlitch(awake[i - 1], read, awake[i + 1]))];
        bool isDaily = CountsDays(reads);
        for (int i = 0; i < reads.Length; i++)
        {
            (Read last, Read read) = (i > 0 ? reads[i - 1] : default, reads[i]);
            long zero = ~Array.BinarySearch(zeros, read.Time) is > 0 and int after ? zeros[after - 1] : 0;
            if (i == 0 ? zero > 0 && (isDaily || read.Wh < MaxFirstStepWh) : isDaily && (zero > last.Time || read.Wh < last.Wh))
            {
                yield return new Slice(Math.Max(zero, last.Time), read.Time, read.Wh, file.Name);
            }
            else if (read.Wh < last.Wh)
            {
                throw new InputException($"{file.Name}: the production counter falls from {last.Wh / 1000:0.###} to "
                    + $"{read.Wh / 1000:0.###} kWh at {clock.ShowUtc(read.Time)}. "
                    + "Remove the wrong readings or, if the inverter was replaced, split the file there");
            }
            else if (i > 0)
            {
                yield return new Slice(last.Time, read.Time, read.Wh - last.Wh, file.Name);
            }
        }
    }

    private long DayOf(Read read) => clock.ToLocal(read.Time) / Day;

    /// <summary>One reading out of line with both its neighbours. Across a night a day's counter may be that by right.</summary>
    private bool IsGlitch(Read before, Read read, Read after) => before.Wh <= after.Wh && (read.Wh < before.Wh || read.Wh > after.Wh)
        && (DayOf(before) == DayOf(after) || before.Wh > MaxDayWh);

    /// <summary>A day's counter falls far, and only as a day begins.</summary>
    private bool CountsDays(Read[] reads)
    {
        int[] falls = [.. Enumerable.Range(1, Math.Max(0, reads.Length - 1)).Where(i => reads[i].Wh < reads[i - 1].Wh)];
        bool BeginsDay(int i) => DayOf(reads[i]) != DayOf(reads[i - 1]) || clock.ToLocal(reads[i].Time) % Day < 12 * Hour;
        return falls.Any(i => reads[i].Wh < reads[i - 1].Wh / 2) && falls.All(BeginsDay) && reads.All(read => read.Wh < MaxDayWh)
            && falls.DistinctBy(i => DayOf(reads[i])).Count() == falls.Length;
    }

    private readonly record struct Read(long Time, double Wh);
}
