using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;

namespace NetMeter.Simulation.Tests.Auditing;

/// <summary>Ports that sit between the core and the virtual board, and misbehave in a way that the auditor is not told of.</summary>
internal sealed class DishonestPorts(DevicePorts honest) : IFileStore, ISerialBus, IPulseInputs, IRealTimeClock, IBrokerLink
{
    private int _address;

    /// <summary>Writes to files whose names start so are reported as durable, and are not made.</summary>
    public string? ForgetsFiles { get; init; }

    public Action<ushort[], int>? ChangesReply { get; init; }

    public Func<long, long>? ChangesCount { get; init; }

    public Action<byte[]>? ChangesRtc { get; init; }

    /// <summary>From the topic and the payload without its signature to another such payload, or to null to swallow the message.</summary>
    public Func<string, string, string?>? Rewrites { get; init; }

    public bool KeepsSignature { get; init; }

    public DevicePorts Ports => new(honest.Monotonic, this, honest.Crypto)
    {
        SerialBus = this,
        Pulses = this,
        Rtc = this,
        Broker = this,
        NetworkTime = honest.NetworkTime,
        PowerFail = honest.PowerFail,
    };

    public int Read(string name, int fileOffset, byte[] buffer, int count) => honest.Files.Read(name, fileOffset, buffer, count);

    public bool Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count) =>
        (ForgetsFiles is not null && name.StartsWith(ForgetsFiles, StringComparison.Ordinal))
        || honest.Files.Write(name, fileOffset, buffer, bufferOffset, count);

    public bool Delete(string name) => honest.Files.Delete(name);

    public void Configure(int baud, BusParity parity, int stopBits) => honest.SerialBus!.Configure(baud, parity, stopBits);

    public bool Write(byte[] buffer, int count)
    {
        _address = (buffer[2] << 8) | buffer[3];
        return honest.SerialBus!.Write(buffer, count);
    }

    /// <summary>On a line without trouble, each reply comes whole.</summary>
    public int Read(byte[] buffer, int offset, int count, int idleMs)
    {
        Span<byte> frame = buffer.AsSpan(offset, honest.SerialBus!.Read(buffer, offset, count, idleMs));
        if (ChangesReply is not null && frame.Length > 5)
        {
            Span<ushort> words = MemoryMarshal.Cast<byte, ushort>(frame[3..^2]);
            ushort[] registers = new ushort[125];
            BinaryPrimitives.ReverseEndianness(words, registers);
            ChangesReply(registers, _address);
            BinaryPrimitives.ReverseEndianness(registers.AsSpan(0, words.Length), words);
            VirtualBus.Seal(frame);
        }

        return frame.Length;
    }

    public void Configure(int input, bool bothEdges, int debounceMs) => honest.Pulses!.Configure(input, bothEdges, debounceMs);

    public long Count(int input) => ChangesCount?.Invoke(honest.Pulses!.Count(input)) ?? honest.Pulses!.Count(input);

    public bool Read(byte[] registers)
    {
        bool answered = honest.Rtc!.Read(registers);
        ChangesRtc?.Invoke(registers);
        return answered;
    }

    public bool Write(byte[] registers) => honest.Rtc!.Write(registers);

    public LinkState State() => honest.Broker!.State();

    public string LastError() => honest.Broker!.LastError();

    public void Connect(BrokerOptions options) => honest.Broker!.Connect(options);

    public void Disconnect() => honest.Broker!.Disconnect();

    public byte[]? Receive() => honest.Broker!.Receive();

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        const int SignatureBytes = 74;
        if (Rewrites is null || count < SignatureBytes)
        {
            honest.Broker!.Publish(topic, payload, count, retain);
        }
        else if (Rewrites(
            topic[(topic.LastIndexOf('/') + 1)..], Encoding.UTF8.GetString(payload, 0, count - SignatureBytes)) is string text)
        {
            byte[] body = Encoding.UTF8.GetBytes(text);
            byte[] message =
                [.. body, .. KeepsSignature ? payload[(count - SignatureBytes)..count] : Inbox.Signature(Site.Key, topic, body)];
            honest.Broker!.Publish(topic, message, message.Length, retain);
        }
    }
}
