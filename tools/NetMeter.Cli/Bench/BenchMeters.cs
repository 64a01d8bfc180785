using NetMeter.Desktop.Serial;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Cli.Bench;

/// <summary>The two meters that the bench plays. Their counters move only when told, and the line misbehaves on request.</summary>
internal sealed class BenchMeters : IDisposable
{
    public const string NetProfile = "sdm630";
    public const string ProductionProfile = "sunspec";

    private const int NetUnit = 1;
    private const int EnergyAddress = 0x48;

    /// <summary>What a spoiled reply shows above the truth: a board that takes one counts it.</summary>
    private const long PhantomWh = 300;

    private readonly EmulatedMeter _net = new(NetProfile) { DeliveredWh = 1_234_000, ReceivedWh = 567_000, Serial = 1_000_001 };
    private readonly EmulatedMeter _production = new("sunspec-103") { DeliveredWh = 890_000, Serial = 1_000_002 };
    private readonly Queue<Func<byte[], byte[]>> _spoilers = [];
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _gate = new();
    private readonly Thread _serving;
    private Func<byte[], byte[]>? _spoiler;
    private volatile int _requests;

    public BenchMeters(SerialLine line)
    {
        var slave = new RtuSlave(line, Answer) { Disturb = Disturb };
        _serving = new Thread(() => slave.Run(_stop.Token));
        _serving.Start();
    }

    /// <summary>They start silent, so that a board is not fed before it is known to hold no account.</summary>
    public bool IsAnswering { get; set; }

    /// <summary>Each reply comes after an echo of its request and a stray zero.</summary>
    public bool IsEchoing { get; set; }

    /// <summary>Good requests heard, answered or not.</summary>
    public int Requests => _requests;

    public int SpoilersLeft
    {
        get
        {
            lock (_gate)
            {
                return _spoilers.Count;
            }
        }
    }

    /// <summary>What the counters show.</summary>
    public Energy Shown => new(_net.DeliveredWh, _net.ReceivedWh, _production.DeliveredWh);

    public void ShowPower(long netW, long productionW)
    {
        lock (_gate)
        {
            (_net.PowerW, _production.PowerW) = (netW, productionW);
        }
    }

    public void Add(Energy energy)
    {
        lock (_gate)
        {
            _net.DeliveredWh += energy.Delivered;
            _net.ReceivedWh += energy.Received;
            _production.DeliveredWh += energy.Production;
        }
    }

    /// <summary>Spoils the next replies with the net meter's energy, each in another way. Returns how many.</summary>
    public int Spoil()
    {
        lock (_gate)
        {
            _spoilers.Enqueue(frame => [0, .. SlaveReply.Sealed([9, .. frame[1..^2]])]);
            _spoilers.Enqueue(frame => SlaveReply.Sealed([frame[0], (byte)(frame[1] ^ 7), .. frame[2..^2]]));
            _spoilers.Enqueue(frame => [.. frame[..^2], frame[^1], (byte)(frame[^2] ^ (frame[^1] == frame[^2] ? 1 : 0))]);
            _spoilers.Enqueue(frame => frame[..^1]);
            return _spoilers.Count;
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _serving.Join();
        _stop.Dispose();
    }

    private int? Answer(int unit, int functionCode, int address, int count, Span<ushort> registers)
    {
        lock (_gate)
        {
            _requests++;
            if (!IsAnswering || unit is not (NetUnit or NetUnit + 1))
            {
                return null;
            }

            _spoiler = unit == NetUnit && address == EnergyAddress && _spoilers.Count > 0 ? _spoilers.Dequeue() : null;
            long phantomWh = _spoiler is null ? 0 : PhantomWh;
            _net.DeliveredWh += phantomWh;
            ModbusError error = (unit == NetUnit ? _net : _production).Read(functionCode, address, count, registers);
            _net.DeliveredWh -= phantomWh;
            return (int)error;
        }
    }

    private byte[] Disturb(byte[] request, byte[] reply) => _spoiler?.Invoke(reply) ?? (IsEchoing ? [.. request, 0, .. reply] : reply);
}
