using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using NetMeter.Core.Modbus;
using NetMeter.Desktop.Serial;

namespace NetMeter.Desktop.Network;

/// <summary>A read-only Modbus slave on a TCP port, for any number of clients at once.</summary>
internal sealed class TcpSlave : IDisposable
{
    private const int HeaderBytes = 6;
    private const int NoTarget = 11;

    private readonly TcpListener _listener;
    private readonly bool _isRtu;
    private readonly RegisterServer _server;
    private long _replies;

    /// <summary>Starts to listen.</summary>
    /// <param name="endPoint">Where. With port 0 the system chooses one.</param>
    /// <param name="isRtu">RTU frames pass through the connection, in place of Modbus TCP.</param>
    /// <param name="server">Called from several threads.</param>
    /// <exception cref="IOException">The address is in use, or is not this computer's.</exception>
    public TcpSlave(IPEndPoint endPoint, bool isRtu, RegisterServer server)
    {
        _isRtu = isRtu;
        _server = server;
        _listener = Listen(endPoint);
    }

    public IPEndPoint EndPoint => (IPEndPoint)_listener.LocalEndpoint;

    public long Replies => Interlocked.Read(ref _replies);

    /// <exception cref="IOException">The address is in use, or is not this computer's.</exception>
    public static TcpListener Listen(IPEndPoint endPoint)
    {
        var listener = new TcpListener(endPoint);
        try
        {
            listener.Start();
            return listener;
        }
        catch (SocketException e)
        {
            listener.Dispose();
            string cause = e.SocketErrorCode switch
            {
                SocketError.AddressAlreadyInUse => "another program is using that port",
                SocketError.AddressNotAvailable => "that is not an address of this computer",
                SocketError.AccessDenied => "a port below 1024 needs privileges; try 1502",
                _ => e.Message,
            };
            throw new IOException($"cannot listen on {endPoint}: {cause}", e);
        }
    }

    /// <summary>Serves until cancelled.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                _ = ServeAsync(await _listener.AcceptSocketAsync(stop), stop);
            }
            catch (Exception e) when (e is OperationCanceledException or SocketException)
            {
                // A client can give up before it is accepted.
            }
        }
    }

    public void Dispose() => _listener.Dispose();

    private async Task ServeAsync(Socket client, CancellationToken stop)
    {
        using var stream = new NetworkStream(client, ownsSocket: true);
        try
        {
            while (await (_isRtu ? AnswerRtuAsync(stream, stop) : AnswerAsync(stream, stop)) is byte[] reply)
            {
                Interlocked.Increment(ref _replies);
                await stream.WriteAsync(reply, stop);
            }
        }
        catch (Exception e) when (e is IOException or OperationCanceledException)
        {
            // The client has gone.
        }
    }

    /// <summary>Null if the client does not speak Modbus TCP.</summary>
    private async Task<byte[]?> AnswerAsync(NetworkStream stream, CancellationToken stop)
    {
        byte[] header = new byte[HeaderBytes];
        await stream.ReadExactlyAsync(header, stop);
        if (header is not [_, _, 0, 0, 0, >= 2])
        {
            return null;
        }

        byte[] request = new byte[header[5]];
        await stream.ReadExactlyAsync(request, stop);
        byte[] reply = SlaveReply.To(request, _server) ?? SlaveReply.Refusal(request, NoTarget);
        BinaryPrimitives.WriteUInt16BigEndian(header.AsSpan(4), (ushort)reply.Length);
        return [.. header, .. reply];
    }

    private async Task<byte[]?> AnswerRtuAsync(NetworkStream stream, CancellationToken stop)
    {
        byte[] last = new byte[RtuFraming.RequestBytes];
        while (true)
        {
            Array.Copy(last, 1, last, 0, last.Length - 1);
            await stream.ReadExactlyAsync(last.AsMemory(^1), stop);
            if (SlaveReply.EndsInRead(last, last.Length) && SlaveReply.To(last.AsSpan(..^2), _server) is byte[] reply)
            {
                return SlaveReply.Sealed(reply);
            }
        }
    }
}
