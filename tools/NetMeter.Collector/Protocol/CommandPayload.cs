using System.Buffers;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using NetMeter.Core.Ports;
using NetMeter.Intervals;

namespace NetMeter.Collector.Protocol;

/// <summary>A signed command.</summary>
internal static class CommandPayload
{
    public const long MaxId = 1L << 53;
    public const int Lanes = 4;

    /// <summary>It covers the age of the state from which the meter's clock is known. A copy that is sent again gets a new one.</summary>
    private const long LifetimeSeconds = 600;

    /// <summary>
    /// Unix milliseconds, with the stream asked for (or none) in the last two bits. A meter takes a repeated id for a repeated command,
    /// so two different commands of the same moment must not share one.
    /// </summary>
    public static long IdAt(long unixMs, string? stream = null) =>
        unixMs - (unixMs % Lanes) + (stream is null ? Lanes - 1 : Array.IndexOf(Topics.Streams, stream));

    /// <exception cref="InputException">A meter would not take a command of that length.</exception>
    public static void CheckLength(string device, long id, string command)
    {
        int bytes = Now([], device, int.MaxValue, id, command, meterUnixSeconds: 0).Length;
        if (bytes > BrokerOptions.MaxCommandBytes)
        {
            throw new InputException($"the command takes {bytes} bytes, and a meter takes at most {BrokerOptions.MaxCommandBytes}");
        }
    }

    /// <summary>
    /// A copy to send at this moment. It expires by the meter's clock, if that is known (not 0): by ours, the very command that mends a
    /// wrong clock would be refused.
    /// </summary>
    public static byte[] Now(byte[] key, string device, long epoch, long id, string command, long meterUnixSeconds)
    {
        if (command.ToLowerInvariant() is "time now" or "rewind now")
        {
            command = command[..^"now".Length] + DateTime.UtcNow.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);
        }

        byte[] payload = Build(key, device, epoch, id, command, meterUnixSeconds > 0 ? meterUnixSeconds + LifetimeSeconds : null);
        return payload.Length <= BrokerOptions.MaxCommandBytes ? payload : Build(key, device, epoch, id, command);
    }

    public static byte[] Build(byte[] key, string device, long epoch, long id, string command, long? expiresUnixSeconds = null)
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
            if (expiresUnixSeconds is long expires)
            {
                json.WriteNumber("expires", expires);
            }

            json.WriteString("command", command);
            json.WriteEndObject();
        }

        return Signature.Sign(key, Topics.Of(device, Topics.Commands), buffer.WrittenSpan);
    }
}
