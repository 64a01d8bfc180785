using System.Security.Cryptography;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop;

/// <summary>HMAC and randomness from the operating system.</summary>
public sealed class SystemCrypto : ICrypto
{
    public byte[] HmacSha256(byte[] key, byte[] message, int count) => HMACSHA256.HashData(key, message.AsSpan(0, count));

    public void FillRandom(byte[] buffer) => RandomNumberGenerator.Fill(buffer);
}
