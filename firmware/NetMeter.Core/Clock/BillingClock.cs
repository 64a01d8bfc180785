using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Time;

namespace NetMeter.Core.Clock;

/// <summary>What the RTC or the network has done since the books last looked.</summary>
internal enum ClockNews
{
    None,

    /// <summary>The network bears the clock out.</summary>
    Confirmed,

    /// <summary>One of them gave a time that is not believed.</summary>
    Refused,

    Moved,
}

/// <summary>
/// Billing time: the monotonic clock plus an offset. The RTC and the network may nudge the offset, and only a person may step it.
/// </summary>
internal sealed class BillingClock
{
    public const long SmallStepMs = 2 * Calendar.MinuteMs;

    /// <summary>The longest that a board is believed to have been off, on the word of its RTC.</summary>
    public const long MaxDowntimeMs = 400 * Calendar.DayMs;

    /// <summary>The same on the word of the network, which anyone can forge.</summary>
    private const long MaxNetworkDowntimeMs = 45 * Calendar.DayMs;

    /// <summary>The RTC counts whole seconds, so a smaller difference means nothing.</summary>
    private const long NoiseMs = 2000;

    /// <summary>A crystal drifts by up to 50 parts in a million, so the network may pull the clock by this fraction of the time.</summary>
    private const long DriftDivisor = 20_000;

    public bool IsSet;
    public long OffsetMs;
    public string Source = "none";

    public ClockNews News;

    /// <summary>What the clock showed before its last move; 0 if it was not set.</summary>
    public long BeforeUtcMs;

    /// <summary>The last time that was refused, and who gave it.</summary>
    public long RefusedUtcMs;
    public string RefusedSource = string.Empty;

    public readonly ClockMemory Memory;

    /// <summary>Why the RTC is of no use, or empty.</summary>
    public string RtcProblem = "";

    public bool NetworkDisagrees;
    private readonly IRealTimeClock? _rtc;
    private readonly INetworkTime? _network;
    private readonly EventQueue _events;
    private readonly byte[] _registers = new byte[Ds3231.RegisterCount];
    private long _nextCheckMs;

    public BillingClock(DevicePorts ports, ClockMemory memory, EventQueue events)
    {
        Memory = memory;
        _rtc = ports.Rtc;
        _network = ports.NetworkTime;
        _events = events;
    }

    /// <summary>Unix milliseconds, or 0 while the clock is not set.</summary>
    public long UtcMs(long nowMs) => IsSet ? nowMs + OffsetMs : 0;

    public void Tick(long nowMs)
    {
        if (nowMs >= _nextCheckMs)
        {
            CheckRtc(nowMs);
            _nextCheckMs = nowMs + (IsSet && RtcProblem.Length == 0 ? Calendar.HourMs : Calendar.MinuteMs);
        }

        // The books follow one source at a time.
        long networkUtcMs = _network == null || News == ClockNews.Moved ? 0 : _network.TakeUtcMs();
        if (networkUtcMs != 0)
        {
            Consider(networkUtcMs, nowMs);
        }
    }

    /// <summary>Sets the time on someone's authority.</summary>
    public void Set(long utcMs, long nowMs, string source)
    {
        Move(utcMs, nowMs, source, EventCode.ClockSet);
        NetworkDisagrees = false;
        Memory.PulledMs = 0;
        WriteRtc(nowMs);
    }

    private void CheckRtc(long nowMs)
    {
        if (_rtc == null || !_rtc.Read(_registers))
        {
            Complain("does not answer", 0, nowMs);
            return;
        }

        long rtcUtcMs = Ds3231.Decode(_registers);
        long differenceMs = Exact.Abs(rtcUtcMs - UtcMs(nowMs));
        if (rtcUtcMs < 0)
        {
            Complain(rtcUtcMs == Ds3231.Stopped ? "has stopped" : "holds no valid time", 0, nowMs);
            if (IsSet)
            {
                WriteRtc(nowMs);
            }
        }
        else if (IsSet ? differenceMs > SmallStepMs
            : Memory.RtcSuspect || (Memory.LastKnownUtcMs != 0 && !Follows(rtcUtcMs, MaxDowntimeMs)))
        {
            // A jump may be a correction when it comes. One that was not stays wrong, whatever time it reaches later.
            if (!Memory.RtcSuspect)
            {
                Refuse(rtcUtcMs, "rtc");
            }

            Memory.RtcSuspect |= IsSet;
            Complain("has jumped", rtcUtcMs, nowMs);
        }
        else
        {
            if (!IsSet || differenceMs >= NoiseMs)
            {
                Move(rtcUtcMs, nowMs, "rtc", IsSet ? EventCode.ClockCorrected : EventCode.None);
            }

            RtcProblem = "";
            Memory.RtcSuspect = false;
        }
    }

    private void Consider(long networkUtcMs, long nowMs)
    {
        long differenceMs = Exact.Abs(networkUtcMs - UtcMs(nowMs));
        long driftMs = Exact.Max(0, UtcMs(nowMs) - Memory.PulledAtUtcMs) / DriftDivisor;
        long pulledMs = Memory.PulledMs - Exact.Max(-driftMs, Exact.Min(driftMs, Memory.PulledMs)) + networkUtcMs - UtcMs(nowMs);
        bool believable = IsSet
            ? differenceMs < NoiseMs || (differenceMs <= SmallStepMs && Exact.Abs(pulledMs) <= SmallStepMs)
            : Memory.LastKnownUtcMs != 0 && Follows(networkUtcMs, MaxNetworkDowntimeMs);
        if (!believable && !NetworkDisagrees)
        {
            _events.RaiseRecurring(EventCode.ClockRefused, "network", UtcMs(nowMs), networkUtcMs);
        }

        NetworkDisagrees = !believable;
        if (!believable)
        {
            Refuse(networkUtcMs, "network");
        }
        else if (!IsSet || differenceMs >= NoiseMs)
        {
            Memory.PulledMs = IsSet ? pulledMs : 0;
            Memory.PulledAtUtcMs = networkUtcMs;
            Move(networkUtcMs, nowMs, "network", IsSet ? EventCode.ClockCorrected : EventCode.ClockSet);
            WriteRtc(nowMs);
        }
        else
        {
            News = ClockNews.Confirmed;
        }
    }

    private void Refuse(long utcMs, string source)
    {
        News = ClockNews.Refused;
        RefusedUtcMs = utcMs;
        RefusedSource = source;
    }

    private bool Follows(long utcMs, long downtimeMs) =>
        utcMs >= Memory.LastKnownUtcMs - SmallStepMs && utcMs <= Memory.LastKnownUtcMs + downtimeMs;

    private void Move(long utcMs, long nowMs, string source, EventCode code)
    {
        BeforeUtcMs = UtcMs(nowMs);
        IsSet = true;
        OffsetMs = utcMs - nowMs;
        Source = source;
        News = ClockNews.Moved;
        _events.NowUtcMs = utcMs;
        if (code != EventCode.None)
        {
            _events.Raise(code, source, BeforeUtcMs, utcMs);
        }
    }

    private void WriteRtc(long nowMs)
    {
        Ds3231.Encode(UtcMs(nowMs), _registers);
        if (_rtc != null && _rtc.Write(_registers))
        {
            RtcProblem = "";
            Memory.RtcSuspect = false;
        }
    }

    private void Complain(string problem, long rtcUtcMs, long nowMs)
    {
        if (problem != RtcProblem)
        {
            RtcProblem = problem;
            if (rtcUtcMs != 0)
            {
                _events.Raise(EventCode.ClockRefused, "rtc", UtcMs(nowMs), rtcUtcMs);
            }
            else
            {
                _events.RaiseRecurring(EventCode.RtcFault, problem, 0, 0);
            }
        }
    }
}
