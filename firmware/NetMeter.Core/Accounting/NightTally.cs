using NetMeter.Core.Billing;
using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>The energy of the latest night, from 22:00 to 04:00, in which the sun cannot explain export or production.</summary>
internal sealed class NightTally
{
    private const long BeforeMidnightMs = 2 * Calendar.HourMs;
    private const long LengthMs = 6 * Calendar.HourMs;

    private readonly long[] _wh = new long[Flow.Count];
    private long _night;

    public static bool IsNight(long localMs) => (localMs + BeforeMidnightMs) % Calendar.DayMs < LengthMs;

    public void Add(int flow, long wh, long localMs)
    {
        if (IsNight(localMs))
        {
            if (NightOf(localMs) != _night)
            {
                _night = NightOf(localMs);
                Clear();
            }

            _wh[flow] += wh;
        }
    }

    /// <summary>That of tonight so far or, by day and until tonight has any, of last night.</summary>
    public long Wh(int flow, long localMs) => NightOf(localMs) - _night <= (IsNight(localMs) ? 1 : 0) ? _wh[flow] : 0;

    public void Clear() => System.Array.Clear(_wh, 0, _wh.Length);

    private static long NightOf(long localMs) => (localMs + BeforeMidnightMs) / Calendar.DayMs;
}
