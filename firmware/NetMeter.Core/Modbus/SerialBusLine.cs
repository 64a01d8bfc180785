using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>Modbus RTU on the RS-485 line.</summary>
internal sealed class SerialBusLine : FramedLine
{
    private readonly ISerialBus _port;
    private int _baud;
    private int _bitsPerByte;

    public SerialBusLine(ISerialBus port, IMonotonicClock clock)
        : base(new RtuFraming(), clock)
    {
        _port = port;
    }

    public override void Configure(int baud, BusParity parity, int stopBits, int timeoutMs, int pauseMs)
    {
        _baud = baud;
        _bitsPerByte = 9 + (parity == BusParity.None ? 0 : 1) + stopBits;
        TimeoutMs = timeoutMs;

        // Frames are parted by 3.5 characters of silence, and by 1.75 ms at least.
        PauseMs = (int)Exact.Max(pauseMs, TransferMs(4) + 1);
        _port.Configure(baud, parity, stopBits);
    }

    public override long SilenceCostMs(long nowMs) =>
        Exact.Max(PauseMs, Framing.OwedUntilMs - nowMs) + TransferMs(RtuFraming.RequestBytes) + base.SilenceCostMs(nowMs);

    protected override BusResult Open() => BusResult.Ok;

    protected override IBytePort Stream() => _port;

    protected override BusResult Reopen() => BusResult.PortDown;

    protected override int TransferMs(int bytes) => ((1000 * bytes * _bitsPerByte) + _baud - 1) / _baud;

    protected override void Ended(BusResult result, long nowMs)
    {
        if (result != BusResult.Ok && result != BusResult.Refused)
        {
            QuietUntilMs = nowMs + Exact.Max(MinQuietMs, TimeoutMs);
        }
    }
}
