using System.Net.Sockets;
using NetMeter.Itron.Tls;
using Org.BouncyCastle.Tls;

namespace NetMeter.Itron;

/// <summary>Opens the TLS connection to one address, and says in words why it could not.</summary>
internal sealed class MeterConnector(Uri address, ClientCertificate certificate, string pinnedLfdi, TimeSpan timeout)
{
    public const string Silence = "The meter can fall silent for hours while it stays on Wi-Fi. Check net.address; then have your router "
        + "make the meter join again, or ask Xcel to reset it.";

    private const string NotAMeter = "Check net.address: the meter's port is 8081.";

    public Uri Address => address;

    /// <summary>The LFDI that the meter must have; once it has answered, the one that it has.</summary>
    public string MeterLfdi { get; private set; } = pinnedLfdi;

    public MeterException Refusal(Exception? inner = null) => new(
        "client certificate refused",
        $"In Xcel's My Account, under Meters and devices, add a device with the LFDI {certificate.Lfdi}. That can take days to reach "
            + "the meter; keep this certificate meanwhile.",
        inner);

    public async ValueTask<Stream> OpenAsync(CancellationToken stop)
    {
        try
        {
            return await TryOpenAsync(stop);
        }
        catch (MeterException e) when (e.InnerException is TlsFatalAlert { AlertDescription: AlertDescription.decrypt_error })
        {
            // The meter signs about one handshake in 190 wrongly.
            return await TryOpenAsync(stop);
        }
    }

    private async Task<Stream> TryOpenAsync(CancellationToken stop)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(timeout);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        var client = new PinningClient(certificate, MeterLfdi);
        TlsPipe? pipe = null;
        try
        {
            await socket.ConnectAsync(address.DnsSafeHost, address.Port, limit.Token);
            var tls = new TlsClientProtocol();
            tls.Connect(client);
            pipe = new TlsPipe(new NetworkStream(socket, ownsSocket: true), tls);
            await pipe.HandshakeAsync(limit.Token);
            MeterLfdi = client.PeerLfdi!;
            return pipe;
        }
        catch (Exception e) when (e is IOException or SocketException or OperationCanceledException)
        {
            pipe?.Dispose();
            socket.Dispose();
            stop.ThrowIfCancellationRequested();
            throw Explain(e, client, connected: pipe is not null);
        }
    }

    private MeterException Explain(Exception e, PinningClient client, bool connected)
    {
        string place = $"{address.Host}:{address.Port}";
        return e switch
        {
            SocketException { SocketErrorCode: SocketError.HostNotFound or SocketError.NoData or SocketError.TryAgain } =>
                new("host not found", $"The name {address.Host} is not known on this network. Check net.address.", e),
            SocketException { SocketErrorCode: SocketError.ConnectionRefused } => new(
                "connection refused", $"Nothing listens at {place}. {NotAMeter} It refuses while Xcel shows its set-up as Pending.", e),
            _ when !connected => new("no connection", $"{place} cannot be reached. {Silence}", e),
            OperationCanceledException => new(
                "no TLS handshake", $"{place} takes the connection, then says nothing. Is another program reading it? {Silence}", e),
            _ when client.IsStranger => new(
                "another device answers",
                $"The device at {place} has the LFDI {client.PeerLfdi}, not {MeterLfdi}. Check net.address. If Xcel has replaced the "
                    + "meter, set net.lfdi to the new one.",
                e),
            TlsFatalAlert { AlertDescription: AlertDescription.decrypt_error } =>
                new("bad TLS signature", $"Twice, {place} did not prove that the certificate is its own. Check net.address.", e),
            TlsFatalAlert => new("not an IEEE 2030.5 meter", $"{place} does not speak the meter's kind of TLS. {NotAMeter}", e),
            _ when client.PeerLfdi is not null => Refusal(e),
            TlsFatalAlertReceived => new("not an IEEE 2030.5 meter", $"{place} speaks TLS, but not the meter's cipher. {NotAMeter}", e),
            _ => new("connection closed", $"{place} hung up at once. The meter serves one program at a time. {NotAMeter}", e),
        };
    }
}
