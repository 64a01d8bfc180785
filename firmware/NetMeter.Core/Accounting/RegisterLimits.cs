using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>What one register can and cannot do, by the site's settings and the meter's kind.</summary>
internal sealed class RegisterLimits
{
    /// <summary>A longer time between two reads is a silence, unless the reads always come so far apart.</summary>
    public const long SilenceMs = Calendar.IntervalMs + Calendar.MinuteMs;

    /// <summary>A meter takes its sample up to this long before or after it is asked.</summary>
    public const long SampleMs = 2000;

    /// <summary>Counters that are worked out from others, or rounded to 0.1 kWh, slip back by up to this much.</summary>
    private const long LeastWobbleWh = 100;

    public long MaxPowerW;
    public long PollMs;

    /// <summary>A standard net meter, which may run either way.</summary>
    public bool Signed;

    /// <summary>The count is the board's own, of pulses, and so is not to be doubted after a silence.</summary>
    public bool IsOwnCount;

    /// <summary>Of the reading on offer: the size of one step, and where it wraps to zero, or 0.</summary>
    public long ResolutionWh;

    public long ModulusWh;

    public long WobbleWh() => Exact.Max(LeastWobbleWh, 2 * ResolutionWh);

    /// <summary>The most that the register can gain in a time.</summary>
    public long MostWh(long elapsedMs) =>
        (MaxPowerW * (elapsedMs <= 0 ? SampleMs : elapsedMs + SampleMs) / Calendar.HourMs) + ResolutionWh;

    /// <summary>Meters answer zero in passing. It is no wrap, slip or net register running back; a true one counts later.</summary>
    public bool IsPassingZero(long fromWh, long toWh) => toWh == 0 && Exact.Abs(fromWh) > ResolutionWh;

    /// <summary>From one reading to another, through the wrap where that is the short way.</summary>
    public long Step(long fromWh, long toWh)
    {
        long stepWh = toWh - fromWh;
        return ModulusWh == 0 || toWh == 0 ? stepWh
            : 2 * stepWh < -ModulusWh ? stepWh + ModulusWh
            : 2 * stepWh > ModulusWh && (Signed || ModulusWh - stepWh <= WobbleWh()) ? stepWh - ModulusWh
            : stepWh;
    }

    /// <summary>Whether a step can be energy that flowed in a time.</summary>
    public bool Fits(long stepWh, long elapsedMs) => (stepWh >= 0 ? stepWh : Signed ? -stepWh : long.MaxValue) <= MostWh(elapsedMs);
}
