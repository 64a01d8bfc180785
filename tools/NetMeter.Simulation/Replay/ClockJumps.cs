using NetMeter.Intervals;

namespace NetMeter.Simulation.Replay;

/// <summary>Finds readings that a logger stamped while its clock was wild. Believing them would close years of cycles.</summary>
internal static class ClockJumps
{
    /// <summary>The longest that the firmware believes a board to have been off.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromDays(400);

    private const int TimesAnyOtherStep = 10;

    /// <summary>The longest run of wild times that is told from a log of its own, pasted into the middle of another.</summary>
    private static readonly TimeSpan LongestExcursion = TimeSpan.FromDays(7);

    /// <summary>The wild times, in order. Sorting has put them at the ends.</summary>
    public static DateTime[] Find(ReadingsFile file)
    {
        if (file.RowCount < 3 || file.EndUtc - file.StartUtc <= LongestSilence)
        {
            return [];
        }

        return [.. Excursions(file).Union(LoneEnds(file)).Order()];
    }

    /// <summary>A short run of times, far from all others, from which the file comes back.</summary>
    private static IEnumerable<DateTime> Excursions(ReadingsFile file)
    {
        (DateTime top, DateTime bottom) = file.OuterTimesUtc;
        DateTime[] Run(IEnumerable<DateTime> inwards)
        {
            DateTime[] run = [.. inwards.TakeWhile(time => (time - inwards.First()).Duration() <= LongestExcursion)];
            bool isFar = (inwards.ElementAt(run.Length) - run[^1]).Duration() > LongestSilence;
            return isFar && !run.Contains(top) && !run.Contains(bottom) ? run : [];
        }

        DateTime[] times = [.. file.Rows.Select(row => row.TimeUtc)];
        return Run(times).Concat(Run(Enumerable.Reverse(times)));
    }

    /// <summary>The first or last time, if it stands alone and far from all others.</summary>
    private static IEnumerable<DateTime> LoneEnds(ReadingsFile file)
    {
        TimeSpan[] steps = [.. file.Rows.Zip(file.Rows.Skip(1), (before, after) => after.TimeUtc - before.TimeUtc)];
        TimeSpan usual = steps.Length == 2 ? steps.Min() : steps[1..^1].Max();
        bool IsJump(TimeSpan step) => step > LongestSilence && step > TimesAnyOtherStep * usual;
        (DateTime Time, TimeSpan Step)[] ends = [(file.StartUtc, steps[0]), (file.EndUtc, steps[^1])];
        return ends.Where(end => IsJump(end.Step)).Select(end => end.Time);
    }
}
