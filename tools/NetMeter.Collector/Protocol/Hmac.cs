using System.Security.Cryptography;

namespace NetMeter.Collector.Protocol;

/// <summary>
/// HMAC-SHA256 (RFC 2104) on one hash context for each thread. <see cref="HMACSHA256"/> sets a context up for each key, which costs as
/// much as hashing a read, and every message has another meter's key.
/// </summary>
internal static class Hmac
{
    public const int BlockBytes = 64;
    private const byte InnerPad = 0x36;
    private const byte OuterPad = 0x5C;

    [ThreadStatic]
    private static IncrementalHash? _sha256;

    /// <param name="key">Of any length.</param>
    /// <param name="buffer">The message, after <see cref="BlockBytes"/> that are overwritten.</param>
    /// <param name="digest">Takes 32 bytes.</param>
    public static void Compute(byte[] key, Span<byte> buffer, Span<byte> digest)
    {
        key = key.Length > BlockBytes ? SHA256.HashData(key) : key;
        Span<byte> outer = stackalloc byte[BlockBytes + SHA256.HashSizeInBytes];
        buffer[..BlockBytes].Fill(InnerPad);
        outer.Fill(OuterPad);
        for (int i = 0; i < key.Length; i++)
        {
            buffer[i] ^= key[i];
            outer[i] ^= key[i];
        }

        IncrementalHash sha256 = _sha256 ??= IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        sha256.AppendData(buffer);
        sha256.GetHashAndReset(outer[BlockBytes..]);
        sha256.AppendData(outer);
        sha256.GetHashAndReset(digest);
    }
}
