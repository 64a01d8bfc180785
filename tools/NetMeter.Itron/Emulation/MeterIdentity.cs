using System.Text;
using NetMeter.Itron.Tls;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Operators;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Prng;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.X509;

namespace NetMeter.Itron.Emulation;

/// <summary>An emulated meter's certificate and key. They follow from a seed, so that a pinned LFDI outlasts a restart.</summary>
internal sealed record MeterIdentity(byte[] Der, byte[] PrivateKey)
{
    public string Lfdi => Itron.Lfdi.Of(Der);

    /// <summary>As the standard has it for a device: no subject, a critical policy, and a hardware module's name.</summary>
    public static MeterIdentity Of(int seed)
    {
        var generator = new DigestRandomGenerator(new Sha256Digest());
        generator.AddSeedMaterial(seed);
        var random = new SecureRandom(generator);
        byte[] secret = SecureRandom.GetNextBytes(random, 31);
        ECPrivateKeyParameters key = TlsProfile.Key(secret);
        var module = new DerSequence(new DerObjectIdentifier("2.999.1"), new DerOctetString(Encoding.ASCII.GetBytes($"emulator-{seed}")));
        var name = new GeneralName(
            GeneralName.OtherName, new DerSequence(new DerObjectIdentifier("1.3.6.1.5.5.7.8.4"), new DerTaggedObject(0, module)));
        var policy = new PolicyInformation(new DerObjectIdentifier("1.3.6.1.4.1.40732.1.1"));
        var certificate = new X509V3CertificateGenerator();
        certificate.SetSerialNumber(BigInteger.One);
        certificate.SetIssuerDN(new X509Name("O=NetMeter, CN=Emulated meters"));
        certificate.SetSubjectDN(X509Name.GetInstance(new DerSequence()));
        certificate.SetNotBefore(DateTime.UnixEpoch);
        certificate.SetNotAfter(new DateTime(9999, 12, 31, 23, 59, 59, DateTimeKind.Utc));
        certificate.SetPublicKey(new ECPublicKeyParameters("EC", key.Parameters.G.Multiply(key.D), key.PublicKeyParamSet));
        certificate.AddExtension(X509Extensions.KeyUsage, true, new KeyUsage(KeyUsage.DigitalSignature | KeyUsage.KeyAgreement));
        certificate.AddExtension(X509Extensions.SubjectAlternativeName, true, new GeneralNames(name));
        certificate.AddExtension(X509Extensions.CertificatePolicies, true, new DerSequence(policy));
        return new MeterIdentity(certificate.Generate(new Asn1SignatureFactory("SHA256withECDSA", key, random)).GetEncoded(), secret);
    }
}
