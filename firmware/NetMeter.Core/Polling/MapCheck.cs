using NetMeter.Core.Time;

namespace NetMeter.Core.Polling;

/// <summary>Compares a meter's counters with its own power reading, which shows a wrong register map or scale, or a reversed CT.</summary>
internal sealed class MapCheck
{
    private const long EnoughWh = 2000;

    /// <summary>An inverter's use at night stays well below this.</summary>
    private const long BackwardsW = 100;

    private const long BackwardsMs = 5 * Calendar.MinuteMs;

    /// <summary>The last comparison failed, with these two results.</summary>
    public bool Mismatch;
    public long CountedWh;
    public long IntegratedWh;

    private long _lastMs = long.MinValue / 2;
    private long _forwardAtMs = long.MaxValue;
    private long _netWh;
    private long _netWattMs;
    private long _grossWattMs;

    /// <summary>For a production meter: it has shown negative power for a while, and counted nothing.</summary>
    public bool RunsBackwards() => _lastMs - BackwardsMs >= _forwardAtMs;

    /// <param name="netStepWh">Import less export, since the last call.</param>
    /// <param name="powerW">The meter's power now.</param>
    /// <param name="nowMs">The time of the read.</param>
    /// <param name="isCurrent">The counters have shown all that flowed, as far as is known.</param>
    /// <param name="jumped">A counter has changed its count, so the comparison starts again.</param>
    public void Add(long netStepWh, long powerW, long nowMs, bool isCurrent, bool jumped)
    {
        long elapsedMs = nowMs - _lastMs;
        _lastMs = nowMs;
        _forwardAtMs = powerW > -BackwardsW || netStepWh > 0 || nowMs < _forwardAtMs ? nowMs : _forwardAtMs;

        // Power that is sampled seldom says too little, and a step that follows a gap may still be on its way.
        if (elapsedMs > Calendar.MinuteMs || jumped || _grossWattMs < 0)
        {
            Restart(isCurrent);
            return;
        }

        _netWh += netStepWh;
        _netWattMs += powerW * elapsedMs;
        _grossWattMs += (powerW < 0 ? -powerW : powerW) * elapsedMs;
        if (isCurrent && (_grossWattMs >= EnoughWh * Calendar.HourMs || _netWh >= EnoughWh || _netWh <= -EnoughWh))
        {
            // Makers differ on the sign of power, so only sizes are compared.
            CountedWh = Exact.Abs(_netWh);
            IntegratedWh = Exact.Abs(_netWattMs) / Calendar.HourMs;
            Mismatch = Exact.Abs(CountedWh - IntegratedWh) > Exact.Max(EnoughWh / 2, _grossWattMs / Calendar.HourMs / 4);
            Restart(true);
        }
    }

    private void Restart(bool now)
    {
        _netWh = _netWattMs = 0;
        _grossWattMs = now ? 0 : -1;
    }
}
