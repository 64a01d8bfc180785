using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>
/// What the meter's own power says has flowed since a register last moved. It shows that a counter stands still while it should not, and
/// tells when the energy flowed once the counter catches up.
/// </summary>
internal sealed class PowerTrace
{
    /// <summary>Less may be standby use or noise, which many meters show and do not count.</summary>
    private const long LeastW = 50;

    private const int MaxMarks = 8;

    /// <summary>When that flow began.</summary>
    public long FromMs;

    /// <summary>More has flowed than the register's resolution can hide.</summary>
    public bool IsStalled;

    /// <summary>It has been so for too long for a meter that only refreshes slowly.</summary>
    public bool IsStuck;

    public long WattMs;

    /// <summary>The meter was not read for part of the time.</summary>
    public bool HasGap;

    private long _lastMs = long.MinValue / 2;
    private long _lastW;
    private long _flowedAtMs = long.MaxValue / 2;

    /// <summary>Pairs of a quarter-hour's end and the flow until then. Only a register that has stalled has them.</summary>
    private long[]? _marks;
    private int _markCount;

    public long Wh() => WattMs / Calendar.HourMs;

    /// <summary>The register is behind, and may yet catch up. A little that it never shows must not hold the reads up.</summary>
    public bool IsOwing() => IsStalled && (IsStuck || _lastMs - _flowedAtMs < RegisterLimits.SilenceMs);

    public void Clear()
    {
        WattMs = 0;
        _markCount = 0;
        IsStalled = IsStuck = HasGap = false;
    }

    /// <param name="powerW">In the register's direction.</param>
    /// <param name="nowMs">The time of the read.</param>
    /// <param name="offsetMs">From uptime to UTC.</param>
    public void Add(long powerW, long nowMs, long offsetMs)
    {
        long lastMs = _lastMs;
        long lastW = _lastW;
        _lastMs = nowMs;
        _lastW = powerW;
        if (nowMs - lastMs > RegisterLimits.SilenceMs)
        {
            HasGap = IsStalled;
            WattMs = IsStalled ? WattMs : 0;
            return;
        }

        // The lesser of two samples, so that a load that has only just begun does not pass for one that the register missed.
        powerW = powerW < LeastW || lastW < LeastW ? 0 : powerW < lastW ? powerW : lastW;
        if (IsStalled)
        {
            long quarterMs = Calendar.IntervalStart(nowMs + offsetMs) - offsetMs;
            if (quarterMs > lastMs)
            {
                Mark(quarterMs, WattMs + (powerW * (quarterMs - lastMs)));
            }
        }

        if (powerW > 0)
        {
            FromMs = WattMs == 0 ? lastMs : FromMs;
            _flowedAtMs = nowMs;
            WattMs += powerW * (nowMs - lastMs);
        }
    }

    /// <summary>Whether a step is what the power has added up to, give or take.</summary>
    public bool Explains(long wh) => IsStalled && !HasGap && wh <= 2 * Wh() && Wh() <= 2 * wh;

    /// <summary>Counts a step that it <see cref="Explains"/>, in the pieces in which it flowed.</summary>
    public void Split(long wh, long toMs, RegisterGuard guard, Intake intake)
    {
        long fromMs = FromMs;
        long doneWh = 0;
        for (int at = 0; at < 2 * _markCount && _marks![at] < toMs; at += 2)
        {
            long untilWh = Exact.Scale(wh, _marks[at + 1], WattMs);
            intake.Count(guard, untilWh - doneWh, fromMs, _marks[at], true);
            fromMs = _marks[at];
            doneWh = untilWh;
        }

        intake.Count(guard, wh - doneWh, fromMs, toMs, _markCount > 0);
    }

    private void Mark(long timeMs, long wattMs)
    {
        _marks ??= new long[2 * MaxMarks];
        if (_markCount == MaxMarks)
        {
            DropLeastTellingMark(_marks, timeMs, wattMs);
        }

        _marks[2 * _markCount] = timeMs;
        _marks[(2 * _markCount++) + 1] = wattMs;
    }

    /// <summary>Drops the mark that an even flow between its neighbours would miss by the least.</summary>
    private void DropLeastTellingMark(long[] marks, long newMs, long newWattMs)
    {
        int best = 0;
        long leastMiss = long.MaxValue;
        for (int at = 0; at < marks.Length; at += 2)
        {
            bool isLast = at == marks.Length - 2;
            long fromMs = at == 0 ? FromMs : marks[at - 2];
            long fromWattMs = at == 0 ? 0 : marks[at - 1];
            long even = Exact.Scale(
                (isLast ? newWattMs : marks[at + 3]) - fromWattMs, marks[at] - fromMs, (isLast ? newMs : marks[at + 2]) - fromMs);
            long miss = Exact.Abs(marks[at + 1] - fromWattMs - even);
            best = miss < leastMiss ? at : best;
            leastMiss = Exact.Min(miss, leastMiss);
        }

        System.Array.Copy(marks, best + 2, marks, best, marks.Length - best - 2);
        _markCount--;
    }
}
