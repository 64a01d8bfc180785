using NetMeter.Core.Billing;

namespace NetMeter.Core.Accounting;

/// <summary>
/// For a meter that counts import on one phase and export on another at once: only the difference is energy. Its two registers tick at
/// different moments, so a change of direction waits until it is more than one tick.
/// </summary>
internal sealed class PhaseNetting
{
    /// <summary>Import less export, that has not been passed on.</summary>
    public long NetWh;

    public long FromMs;
    public long ToMs;
    private long _lastWh;

    public void Add(long wh, long fromMs, long toMs)
    {
        FromMs = NetWh == 0 ? fromMs : Exact.Min(FromMs, fromMs);
        ToMs = NetWh == 0 ? toMs : Exact.Max(ToMs, toMs);
        NetWh += wh;
    }

    /// <summary>Call once both registers have been read, and neither has a step that waits.</summary>
    public void Flush(Intake intake, long resolutionWh)
    {
        bool turns = (NetWh < 0 && _lastWh > 0) || (NetWh > 0 && _lastWh < 0);
        if (NetWh != 0 && !(turns && Exact.Abs(NetWh) <= resolutionWh))
        {
            intake.Queue(NetWh > 0 ? Flow.Delivered : Flow.Received, Exact.Abs(NetWh), FromMs, ToMs, false);
            _lastWh = NetWh;
            NetWh = 0;
        }
    }
}
