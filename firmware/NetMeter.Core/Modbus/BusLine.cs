using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>A way to Modbus devices that takes one request at a time: the RS-485 line, or the connection to one host.</summary>
internal abstract class BusLine
{
    /// <summary>The request is not finished. Repeat the same call on a later tick. No host sees it, so the enum lacks it.</summary>
    public const BusResult Pending = (BusResult)5;

    public const int MaxRegisters = 125;

    protected const int MinQuietMs = 1000;

    /// <summary>What the last request read.</summary>
    public readonly ushort[] Registers = new ushort[MaxRegisters];

    /// <summary>After a failure, no request starts before this time, so that what is left of its reply can pass.</summary>
    public long QuietUntilMs;

    /// <summary>The next request waits for this time.</summary>
    public long SendAtMs;

    /// <summary>When the last request was sent.</summary>
    public long AskedAtMs;

    /// <summary>While a request is pending: when to repeat the call, at the latest.</summary>
    public long DueMs;

    public int TimeoutMs;

    /// <summary>For a scan, most of whose requests get no reply: none waits longer than it must.</summary>
    public bool IsHurried;

    /// <summary>The RS-485 line of a host, through whichever port it supplies.</summary>
    public static BusLine Serial(DevicePorts ports) =>
        ports.SerialBus == null ? new RegisterBusLine(ports.Bus, ports.Monotonic) : new SerialBusLine(ports.SerialBus, ports.Monotonic);

    /// <summary>How long one unanswered request keeps the line from other meters.</summary>
    public virtual long SilenceCostMs(long nowMs) => TimeoutMs + Exact.Max(MinQuietMs, TimeoutMs);

    public abstract void Configure(int baud, BusParity parity, int stopBits, int timeoutMs, int pauseMs);

    /// <summary>Reads into <see cref="Registers"/> with function 3 or 4, or returns <see cref="Pending"/>.</summary>
    public abstract BusResult Read(int unit, int functionCode, int address, int count);

    /// <summary>Gives up a pending request.</summary>
    public virtual void Abandon()
    {
    }

    /// <summary>Whether a request's result shows that no unit on the line can be reached.</summary>
    public virtual bool IsOutOfReach(BusResult result) => result == BusResult.PortDown;

    /// <summary>A request's result, in a few words.</summary>
    public virtual string Cause(BusResult result) => result switch
    {
        BusResult.Timeout => "no reply",
        BusResult.Corrupt => "corrupt replies",
        BusResult.Refused => "request refused",
        BusResult.PortDown => "no serial port",
        _ => "ok",
    };

    /// <summary>What to do about a meter whose requests end so.</summary>
    public virtual string Advice(BusResult result) => "Check its power, the A and B wires and its profile, or use scan.";
}
