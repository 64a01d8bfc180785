using System.Collections;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Text;

namespace NetMeter.Core.Tests.Support;

internal delegate byte[] Mangler(byte[] request, byte[] reply);

/// <summary>Meters behind a stream of bytes: a serial line, or a host on the network. Like a real port, it never waits.</summary>
internal sealed class TestWire : ISerialBus, ITcpConnection
{
    public readonly TestMeter?[] Units = new TestMeter?[256];

    /// <summary>What a connection to it comes to.</summary>
    public TcpState Accepts = TcpState.Open;

    public bool IsModbusTcp;

    /// <summary>The present connection takes requests and loses them.</summary>
    public bool IsHalfOpen;

    public bool HasHungUp;
    public int ReplyMs = 20;

    /// <summary>The meters ignore a request that comes sooner than this after a reply, or after a connection is made.</summary>
    public int NeedsPauseMs;
    public int NeedsSettleMs;

    public Mangler? Mangle;
    public int Baud = 9600;
    public int Connections;
    public int OpenConnections;

    private readonly TestClocks _clocks;
    private readonly ArrayList _arriving = new();
    private readonly ushort[] _registers = new ushort[125];
    private int _baud = 9600;
    private long _deafUntilMs;

    public TestWire(TestClocks clocks)
    {
        _clocks = clocks;
    }

    public static byte[] Hex(string text) => Numbers.ParseHex(Words.Join(text.Split(' '), 0, text.Split(' ').Length, string.Empty))!;

    public static byte[] Join(byte[] first, byte[] second)
    {
        byte[] both = new byte[first.Length + second.Length];
        System.Array.Copy(first, both, first.Length);
        System.Array.Copy(second, 0, both, first.Length, second.Length);
        return both;
    }

    public TestMeter Add(int unit) => Units[unit] = new TestMeter();

    public void Connect()
    {
        Connections++;
        OpenConnections++;
        IsHalfOpen = HasHungUp = false;
        _arriving.Clear();
        _deafUntilMs = _clocks.UtcMs + NeedsSettleMs;
    }

    public TcpState State() => Accepts;

    public void Close() => OpenConnections--;

    public void Configure(int baud, BusParity parity, int stopBits) => _baud = parity == BusParity.None ? baud : 0;

    public bool Write(byte[] buffer, int count)
    {
        int at = IsModbusTcp ? 6 : 0;
        int registers = buffer[at + 5];
        TestMeter? meter = IsHalfOpen || _baud != Baud || _clocks.UtcMs < _deafUntilMs ? null : Units[buffer[at]];
        BusResult result = meter == null ? BusResult.Timeout : meter.Read((buffer[at + 2] << 8) | buffer[at + 3], registers, _registers);
        if (result == BusResult.Timeout)
        {
            return true;
        }

        registers = result == BusResult.Ok ? registers : 0;
        byte[] reply = new byte[at + 3 + (2 * registers) + (IsModbusTcp ? 0 : 2)];
        System.Array.Copy(buffer, reply, at + 2);
        reply[at + 1] |= (byte)(registers == 0 ? 0x80 : 0);
        reply[at + 2] = (byte)(registers == 0 ? 4 : 2 * registers);
        for (int i = 0; i < registers; i++)
        {
            reply[at + 3 + (2 * i)] = (byte)(_registers[i] >> 8);
            reply[at + 4 + (2 * i)] = (byte)_registers[i];
        }

        if (IsModbusTcp)
        {
            reply[5] = (byte)(reply.Length - at);
        }
        else
        {
            RtuFraming.Seal(reply, reply.Length);
        }

        _deafUntilMs = NeedsPauseMs == 0 ? 0 : _clocks.UtcMs + ReplyMs + NeedsPauseMs;
        Send(ReplyMs, Mangle == null ? reply : Mangle(buffer, reply));
        return true;
    }

    public void Send(int afterMs, byte[] bytes) => _arriving.Add(new Burst { AtMs = _clocks.UtcMs + afterMs, Bytes = bytes });

    /// <summary>Gives at most seven bytes at a time, so that every frame comes in pieces.</summary>
    public int Read(byte[] buffer, int offset, int count, int idleMs)
    {
        foreach (Burst burst in _arriving)
        {
            if (burst.AtMs <= _clocks.UtcMs)
            {
                count = (int)Exact.Min(Exact.Min(count, 7), burst.Bytes.Length - burst.Taken);
                System.Array.Copy(burst.Bytes, burst.Taken, buffer, offset, count);
                burst.Taken += count;
                if (burst.Taken == burst.Bytes.Length)
                {
                    _arriving.Remove(burst);
                }

                return count;
            }
        }

        return HasHungUp ? -1 : 0;
    }

    private sealed class Burst
    {
        public long AtMs;
        public byte[] Bytes = new byte[0];
        public int Taken;
    }
}

/// <summary>Two hosts, at ports 1 and 2.</summary>
internal sealed class TestNetwork : INetwork
{
    public readonly TestWire First;
    public readonly TestWire Second;
    public string LastAsked = string.Empty;

    public TestNetwork(TestClocks clocks)
    {
        First = new TestWire(clocks) { IsModbusTcp = true };
        Second = new TestWire(clocks) { IsModbusTcp = true };
    }

    public ITcpConnection Connect(string host, int port, string wifiSsid, string wifiPassword)
    {
        LastAsked = host + " " + port.ToString() + " " + wifiSsid;
        TestWire wire = port == 1 ? First : Second;
        wire.Connect();
        return wire;
    }
}
