using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>A count that a register has left by a jump, and may come back to. They form a list, newest first.</summary>
internal sealed class FormerCount
{
    public const int MaxKept = 4;

    public FormerCount? Older;

    /// <summary>Its last reading.</summary>
    public long Wh;

    /// <summary>Its last read, and the first read of the next count. What flowed between them shows on the way back.</summary>
    public long LeftAtMs;
    public long AwayFromMs;

    /// <summary>The guard's total then. What has been counted since is not counted again on the way back.</summary>
    public long TotalWh;

    /// <summary>The size of the jump away from it, negative for a fall.</summary>
    public long JumpWh;

    /// <summary>How much of that jump is still held.</summary>
    public long HeldWh;

    /// <summary>Takes one count out of a list, and any beyond <see cref="MaxKept"/>. Returns the list.</summary>
    public static FormerCount? Without(FormerCount? newest, FormerCount? gone)
    {
        newest = newest != null && newest == gone ? newest.Older : newest;
        int kept = 1;
        for (FormerCount? count = newest; count != null; count = count.Older, kept++)
        {
            count.Older = kept == MaxKept ? null : gone != null && count.Older == gone ? gone.Older : count.Older;
        }

        return newest;
    }
}
