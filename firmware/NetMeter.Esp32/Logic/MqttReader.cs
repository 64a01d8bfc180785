using System;
using System.Runtime.CompilerServices;
using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Logic;

/// <summary>Reads a broker's packets (MQTT 3.1.1, section 2.2) in bounded memory, however long it says that they are.</summary>
internal sealed class MqttReader
{
    public const int ConnectAck = 2;
    public const int Publish = 3;
    public const int PublishAck = 4;
    public const int SubscribeAck = 9;

    /// <summary>A packet's id, or 0 if it has none; of a CONNACK, the return code.</summary>
    public int Number;

    /// <summary>Of a PUBLISH. Null if there was no room for it; cut to one byte more than a command may have.</summary>
    public byte[]? Payload;

    /// <summary>Of a PUBLISH. Only two topics are subscribed to, and their lengths differ.</summary>
    public int TopicBytes;

    public bool Retained;

    private readonly Source _source;
    private readonly Room _fits;
    private readonly byte[] _piece = new byte[32];
    private int _left;

    public MqttReader(Source source, Room fits)
    {
        _source = source;
        _fits = fits;
    }

    /// <summary>Waits for at least one byte, and returns how many came; 0 at the end of the stream.</summary>
    public delegate int Source(byte[] buffer, int offset, int count);

    /// <summary>Whether a payload of this length can be kept.</summary>
    public delegate bool Room(int bytes);

    /// <summary>Why a broker refuses a connection, by the return code of its CONNACK.</summary>
    public static string Refusal(int code) =>
        code == 1 ? "the broker does not take MQTT 3.1.1"
        : code == 2 ? "the broker refuses this id"
        : code == 3 ? "the broker is not available"
        : "the broker refuses mqtt.user or mqtt.password";

    /// <summary>Reads one packet whole, and returns its type.</summary>
    /// <exception cref="InvalidOperationException">The stream has ended, or is not MQTT.</exception>
    /// <remarks>Synchronized so as not to be inlined; see <c>ManagedHeap</c>.</remarks>
    [MethodImpl(MethodImplOptions.Synchronized)]
    public int Next()
    {
        _left = 1;
        int first = Take(1);
        int type = first >> 4;
        if (type != Publish && first != ConnectAck << 4 && first != PublishAck << 4 && first != SubscribeAck << 4 && first != 0xD0)
        {
            throw NotMqtt();
        }

        _left = ReadLength();
        Payload = null;
        Number = type == Publish || _left == 0 ? 0 : Take(2) & (type == ConnectAck ? 0xFF : 0xFFFF);
        if (type == Publish)
        {
            Retained = (first & 1) != 0;
            TopicBytes = Take(2);
            Skip(TopicBytes);
            Number = (first & 6) == 0 ? 0 : Take(2);
            int kept = _left > BrokerOptions.MaxCommandBytes ? BrokerOptions.MaxCommandBytes + 1 : _left;
            if (_fits(kept))
            {
                Payload = new byte[kept];
                Fill(Payload, kept);
            }
        }

        Skip(_left);
        return type;
    }

    private static InvalidOperationException NotMqtt() => new("the answer is not MQTT; check the port, and mqtt:// or mqtts://");

    private int ReadLength()
    {
        _left = 4;
        int length = 0;
        for (int shift = 0, part = 0x80; part >= 0x80; shift += 7)
        {
            part = Take(1);
            length |= (part & 0x7F) << shift;
        }

        return length;
    }

    private int Take(int count)
    {
        Fill(_piece, count);
        return count == 1 ? _piece[0] : (_piece[0] << 8) | _piece[1];
    }

    private void Skip(int count)
    {
        for (; count > 0; count -= _piece.Length)
        {
            Fill(_piece, count < _piece.Length ? count : _piece.Length);
        }
    }

    private void Fill(byte[] buffer, int count)
    {
        _left = count <= _left ? _left - count : throw NotMqtt();
        for (int at = 0; at < count;)
        {
            int read = _source(buffer, at, count - at);
            at += read > 0 ? read : throw new InvalidOperationException("the broker closed the connection");
        }
    }
}
