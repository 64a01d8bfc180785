using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>One request after another over a stream of bytes: pause, send, and listen until the timeout. No call waits.</summary>
internal abstract class FramedLine : BusLine
{
    /// <summary>How often a host on virtual time looks for bytes.</summary>
    protected const int LookMs = 10;

    /// <summary>A stream that never runs dry must not keep the tick.</summary>
    private const int MaxReadsPerCall = 300;

    /// <summary>How long stray bytes can put a request off, and how long a reply is awaited after a damaged frame.</summary>
    private const int NoiseMs = 1000;

    protected readonly IMonotonicClock Clock;
    protected readonly Framing Framing;
    protected int PauseMs;

    private bool _isPrepared;
    private bool _isSent;
    private long _sendByMs;
    private long _heardAtMs;

    protected FramedLine(Framing framing, IMonotonicClock clock)
    {
        Framing = framing;
        Clock = clock;
    }

    public override BusResult Read(int unit, int functionCode, int address, int count)
    {
        if (!_isPrepared)
        {
            _isPrepared = true;
            SendAtMs = Exact.Max(Exact.Max(SendAtMs, QuietUntilMs), Framing.Prepare(unit, functionCode, address, count));
            _sendByMs = Exact.Max(SendAtMs, Clock.NowMs()) + NoiseMs;
        }

        BusResult result = _isSent ? BusResult.Ok : Send();
        result = result == BusResult.Ok ? Receive(count) : result;
        if (result != Pending)
        {
            Finish(result);
        }

        return result;
    }

    public override void Abandon()
    {
        if (_isSent)
        {
            Finish(BusResult.Timeout);
        }

        _isPrepared = false;
    }

    /// <summary>Gets the stream ready: Ok, <see cref="BusLine.Pending"/> or PortDown.</summary>
    protected abstract BusResult Open();

    protected abstract IBytePort Stream();

    /// <summary>The stream is dead before the request is sent: <see cref="BusLine.Pending"/> to open it again, or PortDown.</summary>
    protected abstract BusResult Reopen();

    /// <summary>The time that so many bytes take on the wire.</summary>
    protected abstract int TransferMs(int bytes);

    /// <summary>Called at the end of each request, to keep the line quiet or close it.</summary>
    protected abstract void Ended(BusResult result, long nowMs);

    private BusResult Send()
    {
        BusResult opened = Open();
        if (opened != BusResult.Ok)
        {
            return opened;
        }

        _ = Framing.Drain();
        long nowMs = Clock.NowMs();
        for (int reads = 0, read = 1; read > 0 && reads < MaxReadsPerCall; reads++)
        {
            read = Take(SendAtMs - nowMs);
            nowMs = Clock.NowMs();
            if (read < 0)
            {
                return Reopen();
            }

            if (read > 0 && !Framing.Drain())
            {
                return BusResult.Corrupt;
            }

            // If something is still talking, perhaps a late reply, a request would collide with it.
            SendAtMs = read == 0 ? SendAtMs : Exact.Max(SendAtMs, Exact.Min(_sendByMs, nowMs + PauseMs));
        }

        if (nowMs < SendAtMs)
        {
            DueMs = SendAtMs;
            return Pending;
        }

        AskedAtMs = nowMs;
        Framing.StrayBytes = 0;
        _isSent = true;
        return Stream().Write(Framing.Request, Framing.Request.Length) ? BusResult.Ok : BusResult.PortDown;
    }

    private BusResult Receive(int count)
    {
        // The time is taken before each look, so that a reply is not missed because the host stalled in between.
        for (int reads = 0; ; reads++)
        {
            long nowMs = Clock.NowMs();
            long endMs = EndMs(count);
            int read = reads < MaxReadsPerCall ? Take(endMs - nowMs) : 0;
            if (read > 0)
            {
                _heardAtMs = Clock.NowMs();
                BusResult result = Framing.Find(Registers);
                if (result != Pending)
                {
                    return result;
                }
            }
            else if (read < 0)
            {
                return BusResult.PortDown;
            }
            else if (nowMs >= endMs)
            {
                return Framing.StrayBytes + Framing.Length > 0 ? BusResult.Corrupt : BusResult.Timeout;
            }
            else if (Clock.NowMs() < endMs)
            {
                DueMs = Exact.Min(endMs, nowMs + LookMs);
                return Pending;
            }
        }
    }

    /// <summary>A reply that began in time may finish, however slow the line.</summary>
    private long EndMs(int count)
    {
        long endMs = AskedAtMs + TransferMs(RtuFraming.RequestBytes) + TimeoutMs;
        return Framing.Length > 0 ? endMs + TransferMs(RtuFraming.OverheadBytes + (2 * count)) + 30
            : Framing.StrayBytes >= RtuFraming.OverheadBytes ? Exact.Min(endMs, _heardAtMs + NoiseMs)
            : endMs;
    }

    private int Take(long idleMs)
    {
        Framing framing = Framing;
        int read = Stream().Read(framing.Received, framing.Length, Framing.Capacity - framing.Length, idleMs < 0 ? 0 : (int)idleMs);
        framing.Length += read > 0 ? read : 0;
        return read;
    }

    private void Finish(BusResult result)
    {
        long nowMs = Clock.NowMs();
        if (_isSent)
        {
            Framing.Finish(result == BusResult.Ok || result == BusResult.Refused, nowMs);
        }

        _isPrepared = _isSent = false;
        SendAtMs = nowMs + PauseMs;
        Ended(result, nowMs);
    }
}
