using NetMeter.Core.Time;

namespace NetMeter.Core.Publishing;

/// <summary>
/// Tells from the way connections end what is wrong at the broker, and how to try next. MQTT 3.1.1 gives no reasons: a broker that
/// takes no retained messages, or has let another board in under our id, just hangs up, and one whose ACL drops a message acknowledges it.
/// </summary>
internal sealed class LinkWatch
{
    private const long FirstBackOffMs = 2000;
    private const long MaxBackOffMs = 5 * Calendar.MinuteMs;
    private const long EchoTimeoutMs = 15_000;
    private const long RetryRetainedMs = 6 * Calendar.HourMs;
    private const int EvictionsToName = 3;
    private const int EvictionsToSlow = 5;

    /// <summary>The present attempt asks for no retained message and no echo.</summary>
    public bool Plain;

    private long _backOffMs = FirstBackOffMs;
    private long _onlineAtMs;
    private long _echoAskedMs = long.MaxValue;
    private long _nextEchoMs;

    /// <summary>Attempts in a row that never got a message through.</summary>
    private int _failures;

    /// <summary>Young connections in a row that were closed while idle, though each next attempt worked.</summary>
    private int _evictions;

    /// <summary>A plain attempt has worked where an ordinary one had not, and no ordinary one has worked since.</summary>
    private bool _retainFailed;

    /// <summary>Bits of <see cref="Faults"/>.</summary>
    public int Found(bool online, long nowMs) =>
        _evictions >= EvictionsToName && !(online && IsOld(nowMs)) ? Faults.IdClash
        : online && nowMs - EchoTimeoutMs > _echoAskedMs ? Faults.BrokerDrops
        : 0;

    public void BeginAttempt() => Plain = _failures % (_retainFailed ? 2 : 4) == 1;

    /// <summary>Whether to give a plain connection up for an ordinary one: an outage may have ended between the two attempts.</summary>
    public bool WantsRetained(bool online, long nowMs)
    {
        if (!Plain || (_retainFailed && !(online && nowMs - _onlineAtMs > RetryRetainedMs)))
        {
            return false;
        }

        _retainFailed = true;
        _failures = 0;
        return true;
    }

    public void WentOnline(long nowMs)
    {
        _onlineAtMs = nowMs;
        _failures = 0;
        _retainFailed &= Plain;
    }

    public void Delivered() => _backOffMs = FirstBackOffMs;

    /// <summary>Returns the longest wait before the next attempt.</summary>
    public long Ended(bool online, bool closedWhileIdle, long nowMs)
    {
        _failures += online ? 0 : 1;
        _evictions = !online ? _evictions / 2
            : IsOld(nowMs) ? 0
            : _evictions + (closedWhileIdle && _evictions < EvictionsToSlow ? 1 : 0);
        _echoAskedMs = long.MaxValue;
        long waitMs = _evictions == EvictionsToSlow ? Calendar.MinuteMs : _backOffMs;
        _backOffMs = Exact.Min(2 * _backOffMs, MaxBackOffMs);
        return waitMs;
    }

    /// <summary>An ACL can change under a connection, so the echo is asked for again now and then.</summary>
    public bool IsEchoDue(long nowMs) => !Plain && nowMs >= _nextEchoMs;

    public void EchoAsked(long nowMs)
    {
        _echoAskedMs = Exact.Min(_echoAskedMs, nowMs);
        _nextEchoMs = nowMs + Calendar.IntervalMs;
    }

    public void EchoHeard() => _echoAskedMs = long.MaxValue;

    private bool IsOld(long nowMs) => nowMs - _onlineAtMs > MaxBackOffMs;
}
