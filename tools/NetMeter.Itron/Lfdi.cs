using System.Security.Cryptography;

namespace NetMeter.Itron;

/// <summary>IEEE 2030.5 names a device by its LFDI (long-form device identifier): 160 bits of its certificate's SHA-256.</summary>
internal static class Lfdi
{
    public static string Of(byte[] certificate) => Convert.ToHexString(SHA256.HashData(certificate), 0, 20);
}
