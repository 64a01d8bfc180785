using Org.BouncyCastle.Asn1.Sec;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;

namespace NetMeter.Itron.Tls;

/// <summary>What IEEE 2030.5 fixes for both ends: TLS 1.2 with one cipher suite and one curve.</summary>
internal static class TlsProfile
{
    public const int Suite = CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_CCM_8;

    public static SignatureAndHashAlgorithm Signature { get; } = new(HashAlgorithm.sha256, SignatureAlgorithm.ecdsa);

    public static ECPrivateKeyParameters Key(byte[] secret) => new("EC", new BigInteger(1, secret), SecObjectIdentifiers.SecP256r1);

    public static TlsCredentials Credentials(TlsContext context, byte[] certificate, byte[] secret) => new BcDefaultTlsCredentialedSigner(
        new TlsCryptoParameters(context),
        (BcTlsCrypto)context.Crypto,
        Key(secret),
        new Certificate([context.Crypto.CreateCertificate(certificate)]),
        Signature);
}
