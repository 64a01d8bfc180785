using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace NetMeter.Collector.Protocol;

/// <summary>A signed command.</summary>
internal static class CommandPayload
{
    public const long MaxId = 1L << 53;
    private const int Lanes = 4;

    /// <summary>
    /// Unix milliseconds, with the stream asked for (or none) in the last two bits. A meter takes a repeated id for a repeated command,
    /// so two different commands of the same moment must not share one.
    /// </summary>
    public static long IdAt(long unixMs, string? stream = null) =>
        unixMs - (unixMs % Lanes) + (stream is null ? Lanes - 1 : Array.IndexOf(Topics.Streams, stream));

    public static byte[] Build(byte[] key, string device, long epoch, long id, string command)
    {
        var buffer = new ArrayBufferWriter<byte>();

        // The default encoder would spend six bytes on each + and ' of a tariff.
        using (var json = new Utf8JsonWriter(buffer, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            json.WriteNumber("v", 1);
            json.WriteString("device", device);
            json.WriteNumber("epoch", epoch);
            json.WriteNumber("id", id);
            json.WriteString("command", command);
            json.WriteEndObject();
        }

        return Signature.Sign(key, Topics.Of(device, Topics.Commands), buffer.WrittenSpan);
    }
}
