using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using NetMeter.Collector.Keys;

namespace NetMeter.Collector.Protocol;

/// <summary>Checks a message, signature first. It takes any bytes, and what it lets through the database will take.</summary>
internal sealed class MessageReader(KeyRing keys, bool allowUnsigned, Action<string>? log = null)
{
    public const int MaxPayloadBytes = 32 * 1024;
    private const int Version = 1;
    private const long MaxWh = 1L << 53;
    private const long QuarterHourTicks = 15 * TimeSpan.TicksPerMinute;
    private const int MaxRememberedTopics = 100_000;
    private readonly Dictionary<string, (string Device, string Subtopic)?> _topics = [];

    public Message Read(string topic, ReadOnlyMemory<byte> payload)
    {
        if (payload.Length > MaxPayloadBytes)
        {
            return new Rejected(Rejection.Oversized);
        }

        if (Split(topic) is not (string device, string subtopic))
        {
            return new Rejected(Rejection.Malformed);
        }

        if (Authenticate(device, topic, payload.Span) is Rejection cause)
        {
            return new Rejected(cause);
        }

        try
        {
            Require(Utf8.IsValid(payload.Span));
            if (subtopic == Topics.Reads)
            {
                return ParseRead(device, payload);
            }

            using JsonDocument json = JsonDocument.Parse(payload);
            return Parse(device, subtopic, json.RootElement, payload);
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            return new Rejected(Rejection.Malformed);
        }
    }

    /// <summary>A state that was checked when it was stored.</summary>
    public static MeterState StoredState(string device, long epoch, string payload) =>
        ParseState(device, epoch, JsonMembers.Parse(payload), Encoding.UTF8.GetBytes(payload));

    private static MeterState ParseState(string device, long epoch, JsonElement json, ReadOnlyMemory<byte> payload)
    {
        JsonElement sent = json.GetProperty("sent"u8);
        long Sent(ReadOnlySpan<byte> stream) => Whole(sent, stream, 0, int.MaxValue);
        return MeterState.From(device, epoch, [Sent("reads"u8), Sent("statements"u8), Sent("events"u8)], json, payload);
    }

    private static Message Parse(string device, string subtopic, JsonElement json, ReadOnlyMemory<byte> payload)
    {
        if (Whole(json, "v"u8, Version, int.MaxValue) > Version)
        {
            return new Rejected(Rejection.NewerFormat);
        }

        if (!json.GetProperty("device"u8).ValueEquals(device))
        {
            return new Rejected(Rejection.WrongDevice);
        }

        long epoch = Whole(json, "epoch"u8, 1, int.MaxValue);
        switch (subtopic)
        {
            case Topics.Statements:
                Require(json.GetProperty("periods"u8).ValueKind == JsonValueKind.Object);
                return new Numbered(device, epoch, subtopic, Seq(json), payload) { HasRec = json.TryGetProperty("rec"u8, out _) };
            case Topics.Rec:
                Whole(json, "productionWh"u8, 0, MaxWh);
                return new Numbered(device, epoch, subtopic, Seq(json), payload);
            case Topics.Events:
                return new Numbered(device, epoch, subtopic, Seq(json), payload) { Event = LoggedEvent.From(json) };
            case Topics.Lost:
                string stream = Text(json, "stream"u8);
                Require(Topics.Streams.Contains(stream));
                long fromSeq = Whole(json, "fromSeq"u8, 1, int.MaxValue);
                return new LostRange(device, epoch, stream, fromSeq, Whole(json, "toSeq"u8, fromSeq, int.MaxValue));
            case Topics.State:
                return ParseState(device, epoch, json, payload);
            case Topics.Acks:
                long? id = json.GetProperty("id"u8).ValueKind == JsonValueKind.Null ? null : Whole(json, "id"u8, 1, CommandPayload.MaxId);
                return new Ack(device, id, Text(json, "result"u8) == "ok", Text(json, "message"u8), Encoding.UTF8.GetString(payload.Span))
                {
                    Epoch = epoch,
                    TimeUnixSeconds = json.Time("time")?.ToUnixTimeSeconds() ?? 0,
                };
            default:
                return new Rejected(Rejection.Malformed);
        }
    }

    private static Message ParseRead(string device, ReadOnlyMemory<byte> payload)
    {
        var read = new ReadMembers(payload.Span, device);
        if (read.Version > Version || read.NamesDevice == false)
        {
            return new Rejected(read.Version > Version ? Rejection.NewerFormat : Rejection.WrongDevice);
        }

        Require(read is { Version: Version, NamesDevice: true, HasFlags: true });
        Require(read is { Epoch: >= 1 and <= int.MaxValue, Seq: >= 1 and <= int.MaxValue });
        Require(read is { DeliveredWh: >= 0 and <= MaxWh, ReceivedWh: >= 0 and <= MaxWh, ProductionWh: >= 0 and <= MaxWh });
        Require(read.End is { Kind: DateTimeKind.Utc, Year: >= 2000 and <= 2200 } && read.End.Ticks % QuarterHourTicks == 0);
        var totals = new Totals(new DateTimeOffset(read.End).ToUnixTimeSeconds(), read.DeliveredWh, read.ReceivedWh, read.ProductionWh);
        return new Numbered(device, read.Epoch, Topics.Reads, read.Seq, payload) { Totals = totals };
    }

    private static long Seq(JsonElement json) => Whole(json, "seq"u8, 1, int.MaxValue);

    private static string Text(JsonElement json, ReadOnlySpan<byte> name) =>
        json.GetProperty(name).GetString() ?? throw new FormatException();

    private static long Whole(JsonElement json, ReadOnlySpan<byte> name, long min, long max)
    {
        long value = json.GetProperty(name).GetInt64();
        Require(value >= min && value <= max);
        return value;
    }

    private static void Require(bool condition)
    {
        if (!condition)
        {
            throw new FormatException();
        }
    }

    /// <summary>A meter's messages share one string for its id, which spares the garbage collector and every comparison.</summary>
    private (string Device, string Subtopic)? Split(string topic)
    {
        if (!_topics.TryGetValue(topic, out (string Device, string Subtopic)? parts) && (parts = Topics.Parse(topic)) is not null)
        {
            if (_topics.Count == MaxRememberedTopics)
            {
                _topics.Clear();
            }

            _topics[topic] = parts;
        }

        return parts;
    }

    /// <summary>A meter that has a key must always sign, or anyone could speak for it by leaving the signature out.</summary>
    private Rejection? Authenticate(string device, string topic, ReadOnlySpan<byte> payload)
    {
        if (keys.Find(device) is not byte[] key)
        {
            return allowUnsigned ? null : Rejection.UnknownMeter;
        }

        if (Signature.IsValid(key, topic, payload))
        {
            return null;
        }

        if (!Signature.IsPresent(payload))
        {
            return Rejection.Unsigned;
        }

        // A meter can answer a rotation sooner than the file is next looked at.
        keys.Refresh(log ?? (_ => { }));
        if (keys.NewestOf(device) is byte[] newest && !newest.AsSpan().SequenceEqual(key) && Signature.IsValid(newest, topic, payload))
        {
            keys.Confirm(device);
            return null;
        }

        return Rejection.Forged;
    }
}
