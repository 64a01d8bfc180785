using System.Net.Sockets;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop.Network;

/// <summary>The computer's own network, as the firmware's way to meters on it. The Wi-Fi settings have no effect.</summary>
public sealed class SystemNetwork : INetwork
{
    public ITcpConnection Connect(string host, int port, string wifiSsid, string wifiPassword) => new Connection(host, port);

    private sealed class Connection : ITcpConnection, IDisposable
    {
        private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

        private readonly Socket _socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        private volatile TcpState _state;

        // Even the start of a look-up may wait, so none of it runs in the caller's tick.
        public Connection(string host, int port) => _ = Task.Run(async () => _state = await OpenAsync(host, port));

        public TcpState State() => _state;

        public bool Write(byte[] buffer, int count) => _socket.Send(buffer, 0, count, SocketFlags.None, out _) == count;

        public int Read(byte[] buffer, int offset, int count, int idleMs)
        {
            int read = _socket.Receive(buffer, offset, count, SocketFlags.None, out SocketError error);
            if (read > 0 || error == SocketError.WouldBlock)
            {
                return read;
            }

            _state = TcpState.Closed;
            return -1;
        }

        public void Close() => Dispose();

        public void Dispose() => _socket.Dispose();

        private async Task<TcpState> OpenAsync(string host, int port)
        {
            try
            {
                using var timeout = new CancellationTokenSource(Patience);
                await _socket.ConnectAsync(host, port, timeout.Token);
                _socket.Blocking = false;
                return TcpState.Open;
            }
            catch (SocketException e)
            {
                return e.SocketErrorCode switch
                {
                    SocketError.ConnectionRefused => TcpState.Refused,
                    SocketError.ConnectionReset => TcpState.Closed,
                    SocketError.HostNotFound or SocketError.NoData or SocketError.TryAgain => TcpState.UnknownHost,
                    _ => TcpState.Unreachable,
                };
            }
            catch (Exception e)
                when (e is OperationCanceledException or ObjectDisposedException or ArgumentException or NotSupportedException)
            {
                return e is ArgumentException ? TcpState.UnknownHost : TcpState.Unreachable;
            }
        }
    }
}
