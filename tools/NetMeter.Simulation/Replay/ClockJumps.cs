using NetMeter.Intervals;

namespace NetMeter.Simulation.Replay;

/// <summary>Finds a reading that a logger stamped while its clock was wild. Believing it would close years of cycles.</summary>
internal static class ClockJumps
{
    /// <summary>The longest that the firmware believes a board to have been off.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromDays(400);

    private const int TimesAnyOtherStep = 10;

    /// <summary>The first or last time, if it stands alone and far from all others. Sorting has put a wild one at an end.</summary>
    public static DateTime[] Find(ReadingsFile file)
    {
        if (file.RowCount < 3 || file.EndUtc - file.StartUtc <= LongestSilence)
        {
            return [];
        }

        TimeSpan[] steps = [.. file.Rows.Zip(file.Rows.Skip(1), (before, after) => after.TimeUtc - before.TimeUtc)];
        TimeSpan usual = steps.Length == 2 ? steps.Min() : steps[1..^1].Max();
        bool IsJump(TimeSpan step) => step > LongestSilence && step > TimesAnyOtherStep * usual;
        (DateTime Time, TimeSpan Step)[] ends = [(file.StartUtc, steps[0]), (file.EndUtc, steps[^1])];
        return [.. ends.Where(end => IsJump(end.Step)).Select(end => end.Time)];
    }
}
