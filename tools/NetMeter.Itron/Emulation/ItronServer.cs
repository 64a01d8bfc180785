using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text;
using NetMeter.Itron.Tls;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;

namespace NetMeter.Itron.Emulation;

/// <summary>Serves pages as the meter does: by its kind of TLS, on one connection at a time, dropped after 30 idle seconds.</summary>
/// <param name="listener">A listener that has been started.</param>
/// <param name="identity">Asked at each handshake.</param>
/// <param name="answer">The HTTP status and the XML for a path and query.</param>
internal sealed class ItronServer(TcpListener listener, Func<MeterIdentity> identity, Func<string, (int Status, string Xml)> answer)
{
    private static readonly TimeSpan Idle = TimeSpan.FromSeconds(30);

    /// <summary>Whether the client with this LFDI is enrolled.</summary>
    public Func<string, bool> Admits { get; set; } = _ => true;

    public int Connections { get; private set; }

    public int Replies { get; private set; }

    public async Task RunAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                using Socket socket = await listener.AcceptSocketAsync(stop);
                socket.NoDelay = true;
                Connections++;
                await ServeAsync(socket, stop);
            }
            catch (Exception e) when (e is IOException or SocketException or OperationCanceledException)
            {
                // That client has gone, idled or been refused. The next one gets its turn.
            }
        }
    }

    private async Task ServeAsync(Socket socket, CancellationToken stop)
    {
        using var idle = CancellationTokenSource.CreateLinkedTokenSource(stop);
        idle.CancelAfter(Idle);
        var tls = new TlsServerProtocol();
        tls.Accept(new Handshake(identity(), Admits));
        await using var pipe = new TlsPipe(new NetworkStream(socket), tls);
        await pipe.HandshakeAsync(idle.Token);
        using var reader = new StreamReader(pipe, leaveOpen: true);
        while (await reader.ReadLineAsync(idle.Token) is string request)
        {
            while (await reader.ReadLineAsync(idle.Token) is { Length: > 0 })
            {
                // No header changes the answer.
            }

            (int status, string xml) = request.Split(' ') is ["GET", string target, _] ? answer(target) : (405, "");
            Replies++;
            string head = $"HTTP/1.1 {status} {(HttpStatusCode)status}\r\nContent-Type: application/sep+xml\r\n"
                + $"Content-Length: {Encoding.UTF8.GetByteCount(xml)}\r\n\r\n";
            await pipe.WriteAsync(Encoding.UTF8.GetBytes(head + xml), idle.Token);
            idle.CancelAfter(Idle);
        }
    }

    private sealed class Handshake(MeterIdentity identity, Func<string, bool> admits) : DefaultTlsServer(new BcTlsCrypto())
    {
        /// <summary>The meter omits RFC 5746's extension, which is what stops most clients. BouncyCastle has no option for that.</summary>
        public override void NotifySecureRenegotiation(bool secureRenegotiation) =>
            SecureRenegotiation(m_context.SecurityParameters) = false;

        public override TlsCredentials GetCredentials() => TlsProfile.Credentials(m_context, identity.Der, identity.PrivateKey);

        public override CertificateRequest GetCertificateRequest() => new([ClientCertificateType.ecdsa_sign], [TlsProfile.Signature], null);

        public override void NotifyClientCertificate(Certificate clientCertificate)
        {
            if (clientCertificate.IsEmpty || !admits(Lfdi.Of(clientCertificate.GetCertificateAt(0).GetEncoded())))
            {
                throw new TlsFatalAlert(AlertDescription.bad_certificate);
            }
        }

        protected override ProtocolVersion[] GetSupportedVersions() => ProtocolVersion.TLSv12.Only();

        protected override int[] GetSupportedCipherSuites() => [TlsProfile.Suite];

        [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "m_secureRenegotiation")]
        private static extern ref bool SecureRenegotiation(SecurityParameters parameters);
    }
}
