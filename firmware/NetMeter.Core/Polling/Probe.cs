using NetMeter.Core.Configuration;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;

namespace NetMeter.Core.Polling;

/// <summary>A console's question to one unit, asked between polls: whether it is there, or the next step of a profile search.</summary>
internal sealed class Probe
{
    private const int QuietMs = 300;

    public readonly BusLine Line;
    public readonly long QueuedAtMs;

    /// <summary>How to set the RS-485 line up. With a speed of 0 it stays as it is.</summary>
    public int Baud;
    public BusParity Parity;
    public int TimeoutMs;

    /// <summary>Null to ask only whether the unit is there.</summary>
    public ProfileSearch? Search;

    public bool HasStarted;

    /// <summary>It is <see cref="BusLine.Pending"/> until the probe has ended.</summary>
    public BusResult Result = BusLine.Pending;

    private readonly int _unit;

    public Probe(BusLine line, int unit, long nowMs)
    {
        Line = line;
        _unit = unit;
        QueuedAtMs = nowMs;
    }

    /// <summary>False while a request is pending. At the end the line is as the settings want it.</summary>
    public bool Step(Settings settings, IMonotonicClock clock)
    {
        if (!HasStarted && Baud != 0)
        {
            Line.IsHurried = Search == null;
            Line.Configure(Baud, Parity, 1, TimeoutMs, settings.BusPauseMs);
        }

        HasStarted = true;
        Search?.Step();

        // Most meters answer function 3, if only to refuse the address.
        Result = Search == null ? Line.Read(_unit, 3, 0, 2) : Search.IsWaiting() ? BusLine.Pending : BusResult.Ok;
        if (Result != BusLine.Pending)
        {
            Line.QuietUntilMs = Exact.Min(Line.QuietUntilMs, clock.NowMs() + QuietMs);
            LineTurns.Configure(Line, settings);
        }

        return Result != BusLine.Pending;
    }
}
