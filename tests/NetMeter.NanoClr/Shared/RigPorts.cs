using System;
using NetMeter.Core.Ports;

namespace NetMeter.NanoClr;

internal delegate void BytesSink(string source, byte[] bytes, int offset, int count);

/// <summary>A broker that acknowledges at once, unless it is down.</summary>
internal sealed class RigBroker : IBrokerLink
{
    public BytesSink? Sink;
    public bool Down;
    public long Messages;
    private LinkState _state;

    public LinkState State() => Down ? LinkState.Down : _state;

    public string LastError() => "refused";

    public void Connect(BrokerOptions options) => _state = LinkState.Ready;

    public void Disconnect() => _state = LinkState.Down;

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        Messages++;
        Sink?.Invoke(topic, payload, 0, count);
    }

    public byte[]? Receive() => null;
}

/// <summary>Repeatable randomness. The Linux nanoCLR has no HMAC, and a board's is native, so a "digest" is the last bytes.</summary>
internal sealed class RigCrypto : ICrypto
{
    private long _seed = 1;

    public byte[] HmacSha256(byte[] key, byte[] message, int count)
    {
        byte[] digest = new byte[32];
        int length = count < digest.Length ? count : digest.Length;
        Array.Copy(message, count - length, digest, 0, length);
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

internal sealed class RigTerminal : IConsolePort
{
    public BytesSink? Sink;
    private char[] _typed = new char[0];
    private int _at;

    public void Type(string text)
    {
        _typed = text.ToCharArray();
        _at = 0;
    }

    public void Configure(int baud)
    {
    }

    public int ReadByte() => _at < _typed.Length ? _typed[_at++] : -1;

    public int Write(byte[] buffer, int offset, int count)
    {
        Sink?.Invoke("console", buffer, offset, count);
        return count;
    }
}
