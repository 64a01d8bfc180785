using NetMeter.Core.Time;

namespace NetMeter.Core.Accounting;

/// <summary>Compares a meter's counters with its own power reading, which shows a wrong register map or scale.</summary>
internal sealed class MapCheck
{
    private const long EnoughWh = 2000;

    /// <summary>The last comparison failed, with these two results.</summary>
    public bool Mismatch;
    public long CountedWh;
    public long IntegratedWh;

    private long _lastMs = long.MinValue / 2;
    private long _netWh;
    private long _netWattMs;
    private long _grossWattMs;

    public void Add(long netStepWh, long powerW, long nowMs)
    {
        long elapsedMs = nowMs - _lastMs;
        _lastMs = nowMs;
        if (elapsedMs > Calendar.MinuteMs)
        {
            return;
        }

        _netWh += netStepWh;
        _netWattMs += powerW * elapsedMs;
        _grossWattMs += (powerW < 0 ? -powerW : powerW) * elapsedMs;
        if (_grossWattMs >= EnoughWh * Calendar.HourMs || _netWh >= EnoughWh || _netWh <= -EnoughWh)
        {
            // Makers differ on the sign of power, so only sizes are compared.
            CountedWh = Exact.Abs(_netWh);
            IntegratedWh = Exact.Abs(_netWattMs) / Calendar.HourMs;
            Mismatch = Exact.Abs(CountedWh - IntegratedWh) > EnoughWh / 2;
            _netWh = 0;
            _netWattMs = 0;
            _grossWattMs = 0;
        }
    }
}
