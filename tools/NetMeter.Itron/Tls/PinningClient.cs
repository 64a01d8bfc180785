using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;

namespace NetMeter.Itron.Tls;

/// <summary>
/// One handshake with the meter. Its chain ends in a root that no store has, so it is known by its LFDI, which is checked before our
/// own certificate is sent.
/// </summary>
internal sealed class PinningClient(ClientCertificate certificate, string pinnedLfdi)
    : DefaultTlsClient(new BcTlsCrypto()), TlsAuthentication
{
    /// <summary>Null until the other end has sent a certificate.</summary>
    public string? PeerLfdi { get; private set; }

    public bool IsStranger => PeerLfdi is not null && pinnedLfdi.Length > 0 && PeerLfdi != pinnedLfdi;

    public override TlsAuthentication GetAuthentication() => this;

    public override void NotifySecureRenegotiation(bool secureRenegotiation)
    {
        // The meter lacks RFC 5746. That is safe here: this client never renegotiates, and sends nothing but GET.
    }

    public void NotifyServerCertificate(TlsServerCertificate serverCertificate)
    {
        PeerLfdi = serverCertificate.Certificate.IsEmpty ? null : Lfdi.Of(serverCertificate.Certificate.GetCertificateAt(0).GetEncoded());
        if (PeerLfdi is null || IsStranger)
        {
            throw new TlsFatalAlert(AlertDescription.bad_certificate);
        }
    }

    public TlsCredentials GetClientCredentials(CertificateRequest certificateRequest) =>
        TlsProfile.Credentials(m_context, certificate.Der, certificate.PrivateKey);

    protected override ProtocolVersion[] GetSupportedVersions() => ProtocolVersion.TLSv12.Only();

    protected override int[] GetSupportedCipherSuites() => [TlsProfile.Suite];

    protected override IList<int> GetSupportedGroups(IList<int> namedGroupRoles) => [NamedGroup.secp256r1];
}
