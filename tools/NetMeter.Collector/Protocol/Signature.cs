using System.Security.Cryptography;
using System.Text;

namespace NetMeter.Collector.Protocol;

/// <summary>The last member of a payload: the HMAC-SHA256 of the topic, a line feed, and all that comes before that member.</summary>
internal static class Signature
{
    /// <summary>The length of <c>,"sig":"..."}</c>.</summary>
    public const int Bytes = 74;

    private const int StackBytes = 1024;

    private static ReadOnlySpan<byte> Opening => ",\"sig\":\""u8;

    /// <summary>Adds the member to a compact JSON object.</summary>
    public static byte[] Sign(byte[] key, string topic, ReadOnlySpan<byte> json)
    {
        ReadOnlySpan<byte> body = json[..^1];
        Span<byte> member = stackalloc byte[Bytes];
        WriteMember(key, topic, body, member);
        return [.. body, .. member];
    }

    public static bool IsPresent(ReadOnlySpan<byte> payload) => payload.Length > Bytes && payload[^Bytes..].StartsWith(Opening);

    public static bool IsValid(byte[] key, string topic, ReadOnlySpan<byte> payload)
    {
        if (!IsPresent(payload))
        {
            return false;
        }

        Span<byte> member = stackalloc byte[Bytes];
        WriteMember(key, topic, payload[..^Bytes], member);
        return CryptographicOperations.FixedTimeEquals(member, payload[^Bytes..]);
    }

    private static void WriteMember(byte[] key, string topic, ReadOnlySpan<byte> body, Span<byte> member)
    {
        int length = Hmac.BlockBytes + Encoding.UTF8.GetByteCount(topic) + 1 + body.Length;
        Span<byte> signed = length <= StackBytes ? stackalloc byte[length] : new byte[length];
        signed[Hmac.BlockBytes + Encoding.UTF8.GetBytes(topic, signed[Hmac.BlockBytes..])] = (byte)'\n';
        body.CopyTo(signed[^body.Length..]);

        Span<byte> digest = stackalloc byte[HMACSHA256.HashSizeInBytes];
        Hmac.Compute(key, signed, digest);
        Opening.CopyTo(member);
        Convert.TryToHexStringLower(digest, member[Opening.Length..], out _);
        "\"}"u8.CopyTo(member[^2..]);
    }
}
