using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tests.Support;

/// <summary>True time, the board's uptime, a DS3231 that keeps true time plus an error, and the network's suggestions.</summary>
internal sealed class TestClocks : IMonotonicClock, IRealTimeClock, INetworkTime
{
    public long UtcMs;
    public long BootUtcMs;
    public long RtcErrorMs;
    public bool RtcStopped;
    public long NetworkUtcMs;

    public long NowMs() => UtcMs - BootUtcMs;

    public bool Read(byte[] registers)
    {
        Ds3231.Encode(UtcMs + RtcErrorMs, registers);
        registers[0x0F] = (byte)(RtcStopped ? 0x88 : 0x08);
        return true;
    }

    public bool Write(byte[] registers)
    {
        RtcStopped = (registers[0x0F] & 0x80) != 0;
        RtcErrorMs = Ds3231.Decode(registers) - UtcMs;
        return true;
    }

    public long TakeUtcMs()
    {
        long utcMs = NetworkUtcMs;
        NetworkUtcMs = 0;
        return utcMs;
    }
}

/// <summary>
/// A keyed checksum in the authenticator's place, since the Linux nanoCLR has no HMAC. It shows what the core signs and checks;
/// the hosts' tests use the real HMAC-SHA256.
/// </summary>
internal sealed class TestCrypto : ICrypto
{
    private long _seed = 1;

    public byte[] HmacSha256(byte[] key, byte[] message, int count)
    {
        byte[] digest = new byte[32];
        Archive.PutFixed(digest, 0, 4, Crc32.Of(Crc32.Of(0, key, 0, key.Length), message, 0, count));
        return digest;
    }

    public void FillRandom(byte[] buffer)
    {
        for (int i = 0; i < buffer.Length; i++)
        {
            _seed = _seed * 48_271 % int.MaxValue;
            buffer[i] = (byte)(_seed >> 8);
        }
    }
}

internal sealed class TestPulses : IPulseInputs, IPowerFailInput
{
    public readonly long[] Counts = new long[3];
    public bool PowerFailing;
    public bool BothEdges;

    public void Configure(int input, bool bothEdges, int debounceMs) => BothEdges = bothEdges;

    public long Count(int input) => Counts[input];

    public bool IsFailing() => PowerFailing;
}

internal sealed class TestTerminal : IConsolePort
{
    public readonly TextBuffer Input = new(256);
    public readonly TextBuffer Output = new(256);

    /// <summary>How many more bytes the line takes.</summary>
    public int Room = int.MaxValue;

    public int Baud;
    private int _at;

    public bool HasInput => _at < Input.Length;

    public void Configure(int baud) => Baud = baud;

    public int ReadByte() => HasInput ? Input.Bytes[_at++] : -1;

    public int Write(byte[] buffer, int offset, int count)
    {
        count = (int)Exact.Min(count, Room);
        Room -= count;
        Output.Add(buffer, offset, count);
        return count;
    }
}
