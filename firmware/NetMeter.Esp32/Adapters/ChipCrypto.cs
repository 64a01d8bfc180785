using System;
using System.Security.Cryptography;
using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Adapters;

/// <summary>The runtime's native HMAC, and Random, which on an ESP32 is the hardware generator.</summary>
internal sealed class ChipCrypto : ICrypto
{
    private readonly Random _random = new();

    public byte[] HmacSha256(byte[] key, byte[] message, int count)
    {
        byte[] exact = count == message.Length ? message : new byte[count];
        Array.Copy(message, exact, count);
        return HMACSHA256.HashData(key, exact);
    }

    public void FillRandom(byte[] buffer) => _random.NextBytes(buffer);
}
