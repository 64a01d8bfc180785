using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using MQTTnet.Channel;

namespace NetMeter.Collector;

/// <summary>
/// A TCP connection that moves many packets in one system call. MQTTnet's own makes three calls for each message and one for each
/// acknowledgement, and fixes the socket's buffers at 8 KiB, where a backlog can slow TCP to a few messages for each probe of its window.
/// </summary>
internal sealed class BulkStream : Stream
{
    private const int BufferBytes = 64 * 1024;
    private readonly NetworkStream _network;
    private readonly BufferedStream _incoming;
    private readonly Pipe _outgoing = new(new PipeOptions(minimumSegmentSize: BufferBytes, useSynchronizationContext: false));

    private BulkStream(Socket socket)
    {
        _network = new NetworkStream(socket, ownsSocket: true);
        _incoming = new BufferedStream(_network, BufferBytes);
        _ = SendAsync();
    }

    public static IMqttClientStreamProvider Provider { get; } = new Connector();

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        _incoming.ReadAsync(buffer, cancellationToken);

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        _incoming.ReadAsync(buffer, offset, count, cancellationToken);

    public override int Read(byte[] buffer, int offset, int count) => _incoming.Read(buffer, offset, count);

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if ((await _outgoing.Writer.WriteAsync(buffer, cancellationToken)).IsCompleted)
        {
            throw new IOException("the connection is closed");
        }
    }

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override void Write(byte[] buffer, int offset, int count) => WriteAsync(buffer, offset, count, default).GetAwaiter().GetResult();

    public override void Flush()
    {
        // What is written is already on its way.
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _network.Dispose();
        _outgoing.Reader.CancelPendingRead();
        base.Dispose(disposing);
    }

    /// <summary>All that was written during one send goes out in the next.</summary>
    private async Task SendAsync()
    {
        try
        {
            await _outgoing.Reader.CopyToAsync(_network);
        }
        catch (Exception e) when (e is IOException or ObjectDisposedException or OperationCanceledException)
        {
            // The reader then fails too, which is how the client learns of it.
            await _network.DisposeAsync();
        }
        finally
        {
            await _outgoing.Reader.CompleteAsync();
        }
    }

    private sealed class Connector : IMqttClientStreamProvider
    {
        public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            try
            {
                await socket.ConnectAsync(brokerEndPoint, cancellationToken);
                return new BulkStream(socket);
            }
            catch
            {
                socket.Dispose();
                throw;
            }
        }
    }
}
