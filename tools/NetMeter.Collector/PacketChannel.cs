using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using MQTTnet;
using MQTTnet.Adapter;
using MQTTnet.Formatter;
using MQTTnet.Implementations;
using MQTTnet.Packets;
using NetMeter.Collector.Protocol;

namespace NetMeter.Collector;

/// <summary>A PUBLISH. Its packet id is 0 if it needs no acknowledgement, and its payload lasts only as long as the call.</summary>
internal delegate void PublishHandler(ushort packetId, string topic, ReadOnlyMemory<byte> payload, bool retained);

/// <summary>
/// MQTT packets on MQTTnet's TCP or TLS channel and with its codec, but framed here, many to a system call. MQTTnet's clients make
/// several calls and allocations for each message and each acknowledgement, which costs as much as checking and storing it.
/// </summary>
internal sealed class PacketChannel : IDisposable
{
    /// <summary>Holds the longest topic and the longest payload that is accepted. The rest of a longer packet is passed over.</summary>
    private const int BufferBytes = 256 * 1024;

    private const int PublishType = 3;
    private const byte PubAckHeader = 0x40;

    private readonly MqttTcpChannel _channel;
    private readonly MqttPacketFormatterAdapter _codec;
    private readonly bool _hasProperties;
    private readonly SemaphoreSlim _writing = new(1);
    private readonly byte[] _buffer = new byte[BufferBytes];
    private int _start;
    private int _end;

    /// <summary>What is still to come of a packet that did not fit.</summary>
    private int _surplus;

    public PacketChannel(MqttClientOptions options)
    {
        // With MQTTnet's 8 KiB, a backlog can slow TCP to a few messages for each probe of its window.
        ((MqttClientTcpOptions)options.ChannelOptions).BufferSize = 4 * BufferBytes;
        _channel = new MqttTcpChannel(options);
        _codec = new MqttPacketFormatterAdapter(options.ProtocolVersion, new MqttBufferWriter(4096, 65_535));
        _hasProperties = options.ProtocolVersion == MqttProtocolVersion.V500;
    }

    public Task ConnectAsync(CancellationToken stop) => _channel.ConnectAsync(stop);

    /// <summary>Hands each PUBLISH on, until another kind of packet comes. Null when the connection ends.</summary>
    public async Task<MqttPacket?> ReceiveAsync(PublishHandler handle, CancellationToken stop)
    {
        while (true)
        {
            if (TakeBuffered(handle) is MqttPacket packet)
            {
                return packet;
            }

            _buffer.AsSpan(_start.._end).CopyTo(_buffer);
            (_start, _end) = (0, _end - _start);
            int count = await _channel.ReadAsync(_buffer, _end, BufferBytes - _end, stop);
            if (count == 0)
            {
                return null;
            }

            _end += count;
            _start = Math.Min(_surplus, _end);
            _surplus -= _start;
        }
    }

    public Task SendAsync(MqttPacket packet, CancellationToken stop) => WriteAsync(() => _codec.Encode(packet).Join(), stop);

    /// <summary>A PUBACK that reports success is the same four bytes in MQTT 3.1.1 and 5.</summary>
    public Task AcknowledgeAsync(IReadOnlyList<ushort> packetIds)
    {
        byte[] packets = new byte[4 * packetIds.Count];
        for (int i = 0; i < packetIds.Count; i++)
        {
            packets[4 * i] = PubAckHeader;
            packets[(4 * i) + 1] = 2;
            BinaryPrimitives.WriteUInt16BigEndian(packets.AsSpan((4 * i) + 2), packetIds[i]);
        }

        return WriteAsync(() => packets, CancellationToken.None);
    }

    public void Dispose() => _channel.Dispose();

    /// <summary>A variable byte integer. False if it is not all there yet.</summary>
    private static bool TryReadLength(ReadOnlySpan<byte> bytes, ref int at, out int length)
    {
        length = 0;
        for (int shift = 0; at < bytes.Length; shift += 7)
        {
            length |= shift < 28 ? (bytes[at] & 0x7F) << shift : throw new IOException("the broker sent a malformed packet");
            if (bytes[at++] < 0x80)
            {
                return true;
            }
        }

        return false;
    }

    private MqttPacket? TakeBuffered(PublishHandler handle)
    {
        for (int at = _start + 1; TryReadLength(_buffer.AsSpan(0, _end), ref at, out int length); at = _start + 1)
        {
            byte header = _buffer[_start];
            int held = Math.Min(length, _end - at);
            if (held < length && _end - _start < BufferBytes)
            {
                break;
            }

            var body = new ArraySegment<byte>(_buffer, at, held);
            int totalBytes = at - _start + length;
            (_start, _surplus) = (at + held, length - held);
            if (header >> 4 != PublishType)
            {
                return _codec.Decode(new ReceivedMqttPacket(header, body.ToArray(), totalBytes));
            }

            TakePublish(header, body, handle);
        }

        return null;
    }

    private void TakePublish(byte header, ReadOnlyMemory<byte> body, PublishHandler handle)
    {
        ReadOnlySpan<byte> bytes = body.Span;
        int at = 2 + BinaryPrimitives.ReadUInt16BigEndian(bytes);
        string topic = Encoding.UTF8.GetString(bytes[2..at]);
        bool hasId = (header & 0x06) != 0;
        ushort packetId = hasId ? BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]) : (ushort)0;
        at += hasId ? 2 : 0;
        if (_hasProperties && TryReadLength(bytes, ref at, out int propertyBytes))
        {
            at += propertyBytes;
        }

        // Of a packet that was cut, any piece that is too long will do: it is rejected for its size alone.
        handle(packetId, topic, _surplus > 0 ? body[..(MessageReader.MaxPayloadBytes + 1)] : body[at..], retained: (header & 0x01) != 0);
    }

    private async Task WriteAsync(Func<ArraySegment<byte>> encode, CancellationToken stop)
    {
        await _writing.WaitAsync(stop);
        try
        {
            await _channel.WriteAsync(new ReadOnlySequence<byte>(encode()), isEndOfPacket: true, stop);
        }
        finally
        {
            _writing.Release();
        }
    }
}
