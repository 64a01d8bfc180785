using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace NetMeter.Itron;

/// <summary>
/// The certificate by which the meter knows this gateway. Enrolling another takes days, so one that is stored is never replaced.
/// Certificate and key share one file, so that neither can exist without the other.
/// </summary>
internal sealed record ClientCertificate(byte[] Der, byte[] PrivateKey, DateTimeOffset Expires)
{
    public const string FileName = "xcel-client.pem";

    private const int ValidDays = 1094;
    private const int WarningDays = 60;
    private const int MaxFileBytes = 65_536;
    private const string CertificatePolicies = "2.5.29.32";
    private const string SelfSignedClientPolicy = "1.3.6.1.4.1.40732.2.2";

    public string Lfdi => Itron.Lfdi.Of(Der);

    /// <summary>A new certificate and its key as PEM, in the form that the meter is known to take.</summary>
    public static string Make(DateTimeOffset now)
    {
        var policies = new AsnWriter(AsnEncodingRules.DER);
        using (policies.PushSequence())
        using (policies.PushSequence())
        {
            policies.WriteObjectIdentifier(SelfSignedClientPolicy);
        }

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=MeterReaderHanClient", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        request.CertificateExtensions.Add(new X509Extension(CertificatePolicies, policies.Encode(), critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));

        // It starts a day early, in case this computer's clock is ahead of the meter's.
        using X509Certificate2 certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddDays(ValidDays - 1));
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }

    /// <summary>The text of one or more PEM files, joined.</summary>
    /// <exception cref="IOException">One cannot be read.</exception>
    public static string ReadPem(params string[] paths) => string.Concat(paths.Select(path =>
        Directory.Exists(path) ? throw new IOException($"{path} is a folder, not a PEM file")
        : !File.Exists(path) ? throw new FileNotFoundException($"{path}: there is no such file")
        : new FileInfo(path).Length > MaxFileBytes ? throw new IOException($"{path} is too large to be a certificate or a key")
        : File.ReadAllText(path).TrimEnd() + "\n"));

    /// <exception cref="IOException">It is not a P-256 certificate with its key. The message starts with the source.</exception>
    public static ClientCertificate Parse(string pem, string source)
    {
        string missing = "certificate in PEM form (-----BEGIN CERTIFICATE-----)";
        try
        {
            using var certificate = X509Certificate2.CreateFromPem(pem);
            using ECDsa? shown = certificate.GetECDsaPublicKey();
            if (shown?.ExportParameters(false).Curve.Oid.Value != ECCurve.NamedCurves.nistP256.Oid.Value)
            {
                throw new IOException($"{source}: the meter takes only a certificate on the curve P-256");
            }

            missing = "private key for it: there must be one, in PEM form and without a password";
            using var key = ECDsa.Create();
            key.ImportFromPem(pem);
            return key.ExportSubjectPublicKeyInfo().SequenceEqual(shown!.ExportSubjectPublicKeyInfo())
                ? new ClientCertificate(certificate.RawData, key.ExportParameters(true).D!, certificate.NotAfter.ToUniversalTime())
                : throw new IOException($"{source}: the private key belongs to another certificate");
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException)
        {
            throw new IOException($"{source}: found no {missing}", e);
        }
    }

    /// <summary>Writes the file whole or not at all, for its owner alone.</summary>
    /// <exception cref="IOException">There is one already.</exception>
    public static void Store(string path, string pem)
    {
        string draft = $"{path}.{Path.GetRandomFileName()}";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            using (var file = new FileStream(draft, options))
            {
                file.Write(System.Text.Encoding.UTF8.GetBytes(pem));
                file.Flush(flushToDisk: true);
            }

            File.Move(draft, path, overwrite: false);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    /// <summary>Empty unless it has expired, or soon will.</summary>
    public string Warning(DateTimeOffset now) => now < Expires.AddDays(-WarningDays)
        ? ""
        : $"The client certificate {(now < Expires ? "expires" : "expired")} on {Expires:yyyy-MM-dd}. Make another in a new folder with "
            + $"netmeter certificate, enrol its LFDI, and once Xcel has accepted it, move its {FileName} to this meter's folder.";
}
