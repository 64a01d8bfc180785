using Org.BouncyCastle.Tls;

namespace NetMeter.Itron.Tls;

/// <summary>
/// BouncyCastle's TLS as an asynchronous stream. Its own stream blocks, and so can be neither cancelled nor written to while HttpClient
/// reads ahead.
/// </summary>
/// <param name="network">The connection, which this stream owns.</param>
/// <param name="tls">A protocol made without streams, on which Connect or Accept has been called.</param>
internal sealed class TlsPipe(Stream network, TlsProtocol tls) : Stream
{
    private readonly Lock _gate = new();
    private readonly byte[] _incoming = new byte[4096];

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public async Task HandshakeAsync(CancellationToken stop)
    {
        await FlushAsync(stop);
        while (!tls.IsConnected)
        {
            if (!await ReceiveAsync(stop))
            {
                throw new EndOfStreamException("the connection was closed during the TLS handshake");
            }

            await FlushAsync(stop);
        }
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        do
        {
            lock (_gate)
            {
                if (tls.GetAvailableInputBytes() > 0)
                {
                    byte[] plain = new byte[Math.Min(buffer.Length, tls.GetAvailableInputBytes())];
                    tls.ReadInput(plain, 0, plain.Length);
                    plain.CopyTo(buffer);
                    return plain.Length;
                }
            }
        }
        while (await ReceiveAsync(cancellationToken));
        return 0;
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        lock (_gate)
        {
            tls.WriteApplicationData(buffer.Span);
        }

        await FlushAsync(cancellationToken);
    }

    public override async Task FlushAsync(CancellationToken cancellationToken) => await network.WriteAsync(Outgoing(), cancellationToken);

    public override void Flush() => network.Write(Outgoing());

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>Sends the last alert, so that a meter with one connection has it free at once.</summary>
    protected override void Dispose(bool disposing)
    {
        try
        {
            lock (_gate)
            {
                tls.Close();
            }

            Flush();
        }
        catch (Exception e) when (e is IOException or ObjectDisposedException)
        {
            // The other end has gone already.
        }

        network.Dispose();
        base.Dispose(disposing);
    }

    private byte[] Outgoing()
    {
        lock (_gate)
        {
            byte[] bytes = new byte[tls.GetAvailableOutputBytes()];
            tls.ReadOutput(bytes, 0, bytes.Length);
            return bytes;
        }
    }

    private async Task<bool> ReceiveAsync(CancellationToken stop)
    {
        int count = tls.IsClosed ? 0 : await network.ReadAsync(_incoming, stop);
        lock (_gate)
        {
            if (count == 0 || tls.IsClosed)
            {
                return false;
            }

            tls.OfferInput(_incoming, 0, count);
            return true;
        }
    }
}
