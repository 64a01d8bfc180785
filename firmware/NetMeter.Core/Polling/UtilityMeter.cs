using NetMeter.Core.Accounting;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Storage;
using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>
/// The utility's own meter as the net meter. Its link is asked once a minute, and after a gap answers with a reading for each quarter-hour
/// that was missed. Those are taken as fast as the ledger books them.
/// </summary>
internal sealed class UtilityMeter : Meter
{
    private const long LookMs = 1000;

    /// <summary>If the ledger cannot take the history in this time, the rest is queued all the same.</summary>
    private const long FeedMs = 10 * Calendar.MinuteMs;

    /// <summary>How long a meter that answers may take to explain a gap: a month of history to fetch, then 20 polls in doubt.</summary>
    private const long ExplainMs = 45 * Calendar.MinuteMs;

    public long DueMs;

    /// <summary>Of the last poll, as in <see cref="UtilityPoll"/>.</summary>
    public string Cause = string.Empty;
    public string Advice = string.Empty;

    private readonly IUtilityMeter? _link;

    /// <summary>No other meter's energy waits while the reads wait for this one.</summary>
    private readonly bool _isAlone;

    private readonly int[] _taken = new int[2];
    private UtilityPoll _poll = new();
    private bool _isAsking;
    private long _feedsUntilMs;
    private long _nextPollMs;
    private long _readAtMs;
    private long _failedAtMs;

    public UtilityMeter(Settings settings, IUtilityMeter? link, Vault vault, long nowMs)
        : base(Net, settings, vault)
    {
        _link = link;
        _isAlone = !settings.Terms.HasProductionMeter;
        _readAtMs = _failedAtMs = nowMs;
        Guards[0].Limits.PollMs = Guards[1].Limits.PollMs = Calendar.MinuteMs;
    }

    public override string Silence() =>
        "Xcel's meter at " + Settings.Address!.ToString() + " gives no reading (" + Cause + "). " + Advice;

    /// <summary>Call before another meter takes its place.</summary>
    public void Stop() => Guards[0].HistoryIsDue = Guards[1].HistoryIsDue = false;

    public void Tick(long nowMs)
    {
        long offsetMs = Ledger.Intake.Time.OffsetMs;
        if (_isAsking && (_link == null || _link.IsDone()))
        {
            _isAsking = false;
            Hear(nowMs);
        }

        // Times that were worked out for another clock are dropped. The next poll brings the same energy.
        bool isFeeding = !_isAsking && _poll.OffsetMs == offsetMs && (Left(0) > 0 || Left(1) > 0);
        bool isMoving = isFeeding && (Feed(0, nowMs) | Feed(1, nowMs));
        if (!isFeeding && !_isAsking && nowMs >= _nextPollMs)
        {
            // On the minute, so that a reading falls on each quarter-hour.
            long soonestMs = nowMs + (Calendar.MinuteMs / 2);
            _nextPollMs = soonestMs + Calendar.MinuteMs - ((soonestMs + offsetMs) % Calendar.MinuteMs);
            Ask(offsetMs);
        }

        // History can still tell what flowed, so the reads wait for it where that harms no other register.
        bool isQuiet = _isAlone && nowMs - _readAtMs > 2 * Calendar.MinuteMs && nowMs - _readAtMs < Calendar.DayMs;
        for (int part = 0; part < 2; part++)
        {
            bool isExplaining = Cause.Length == 0 && nowMs - Exact.Max(_failedAtMs, Guards[part].ReadAtMs) < ExplainMs;
            Guards[part].HistoryIsDue = isFeeding ? Left(part) > 0 : isQuiet || isExplaining;
        }

        DueMs = isMoving ? nowMs : isFeeding || _isAsking ? nowMs + LookMs : _nextPollMs;
    }

    private static UtilityRegister RegisterOf(UtilityPoll poll, int part) => part == 0 ? poll.Delivered : poll.Received;

    private int Left(int part) => RegisterOf(_poll, part).Readings.Length - _taken[part];

    private void Ask(long offsetMs)
    {
        string known = KnownSerial();
        var poll = new UtilityPoll
        {
            Address = Settings.Address!.ToString(),
            Lfdi = Settings.Lfdi.Length > 0 ? Settings.Lfdi : known,
            OffsetMs = offsetMs,
        };
        for (int part = 0; part < 2; part++)
        {
            RegisterGuard guard = Guards[part];
            if (guard.HasBaseline && guard.Run == null && !guard.IsUndated && poll.Lfdi == known)
            {
                UtilityRegister register = RegisterOf(poll, part);
                UtilityRegister before = RegisterOf(_poll, part);
                register.KnownUtcMs = guard.ReadAtMs + offsetMs;
                register.KnownWh = guard.BaselineWh;

                // A register that has counted nothing before this quarter-hour may have been first read within it.
                long intoWh = Ledger.IntervalWh[part] + Ledger.Channels[part].WaitingWh();
                register.IntoIntervalWh = Calendar.IntervalStart(register.KnownUtcMs) == Ledger.IntervalStartUtcMs
                    ? guard.TotalWh > intoWh ? intoWh : -1
                    : before.KnownUtcMs == register.KnownUtcMs ? before.IntoIntervalWh : -1;
            }
        }

        _poll = poll;
        _isAsking = true;
        _taken[0] = _taken[1] = 0;
        _link?.Start(poll);
    }

    private void Hear(long nowMs)
    {
        bool wasSilent = FailedRounds >= 3;
        Cause = _link == null ? "no link to it" : _poll.Cause;
        Advice = _link == null ? "Only a gateway can read Xcel's meter: use netmeter run, without --emulate." : _poll.Advice;
        _feedsUntilMs = nowMs + FeedMs;
        if (Left(0) > 0 || Left(1) > 0)
        {
            ReadingWh[0] = Left(0) > 0 ? _poll.Delivered.Readings[Left(0) - 1] : RegisterPoint.Invalid;
            NoteSerial(_poll.Lfdi);
        }

        if (Cause.Length == 0)
        {
            AnsweredAtMs = nowMs;
            FailedRounds = 0;
        }
        else
        {
            Miss();
            TakePrecaution(nowMs);
            FailedRounds++;
            _failedAtMs = nowMs;
        }

        PowerW = _poll.PowerW;
        if (wasSilent != (FailedRounds >= 3))
        {
            EventCode code = wasSilent ? EventCode.MeterBack : EventCode.MeterSilent;
            Vault.State.Events.RaiseRecurring(code, wasSilent ? Name : Name + ", " + Cause, 0, 0);
        }
    }

    /// <summary>False if nothing could be taken.</summary>
    private bool Feed(int part, long nowMs)
    {
        long[] readings = RegisterOf(_poll, part).Readings;
        RegisterLimits limits = Guards[part].Limits;
        int before = _taken[part];

        // Energy of reads that are made already would otherwise stay in the queue until the next quarter-hour.
        Ledger.BookUntil(Ledger.IntervalStartUtcMs, SpanQueue.Capacity);
        while (Left(part) > 0 && (Left(part) == 2 || Ledger.Channels[part].Queue.Count < SpanQueue.Capacity - 4 || nowMs >= _feedsUntilMs))
        {
            // The link has checked the history against the registers, so its steps need not wait for more reads.
            limits.IsOwnCount = Left(part) > 2;
            PowerW = limits.IsOwnCount ? RegisterPoint.Invalid : _poll.PowerW;
            ReadingWh[part] = readings[_taken[part] + 1];
            Take(part, 1, 0, readings[_taken[part]] - _poll.OffsetMs);
            _taken[part] += 2;
            _readAtMs = nowMs;
        }

        limits.IsOwnCount = false;
        PowerW = _poll.PowerW;
        return _taken[part] != before;
    }
}
