using System;
using System.Net;
using System.Net.Sockets;
using System.Threading;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Adapters;

namespace NetMeter.Esp32.Network;

/// <summary>One socket. Opening it waits, and so needs a thread; after that the metering loop can use it.</summary>
internal sealed class TcpConnection : ITcpConnection
{
    private const int WifiTimeoutMs = 30_000;

    /// <summary>The runtime gives no cause for a failed attempt. A refusal comes at once; silence takes its retries.</summary>
    private const int RefusalMs = 3000;

    public Socket? Socket;

    private readonly Wifi _wifi;
    private readonly string _host;
    private readonly int _port;
    private TcpState _state;
    private bool _closed;

    public TcpConnection(Wifi wifi, string host, int port)
    {
        _wifi = wifi;
        _host = host;
        _port = port;
    }

    public TcpState State() => _state;

    public void Start()
    {
        ManagedHeap.Compact();
        new Thread(Open).Start();
    }

    /// <summary>Waits until the state is other than Connecting, or until another thread closes the connection.</summary>
    public void Open()
    {
        long startMs = _wifi.Clock.NowMs();
        try
        {
            bool up;
            while (!(up = _wifi.IsUp()) && !_closed && _wifi.Clock.NowMs() - startMs < WifiTimeoutMs)
            {
                Thread.Sleep(500);
            }

            IPAddress? address = up && !_closed ? _wifi.Find(_host) : null;
            if (address == null)
            {
                _state = up ? TcpState.UnknownHost : TcpState.NoNetwork;
                return;
            }

            ManagedHeap.Compact();
            startMs = _wifi.Clock.NowMs();
            Socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { SendTimeout = 1 };
            if (!_closed)
            {
                Socket.Connect(new IPEndPoint(address, _port));
                _state = TcpState.Open;
                return;
            }
        }
        catch (Exception e)
        {
            _state = e is SocketException && _wifi.Clock.NowMs() - startMs < RefusalMs ? TcpState.Refused : TcpState.Unreachable;
        }

        Close();
    }

    public bool Write(byte[] buffer, int count)
    {
        try
        {
            return Socket!.Send(buffer, 0, count, SocketFlags.None) == count;
        }
        catch (Exception)
        {
            _state = TcpState.Closed;
            return false;
        }
    }

    public int Read(byte[] buffer, int offset, int count, int idleMs)
    {
        try
        {
            if (!Socket!.Poll(0, SelectMode.SelectRead))
            {
                return 0;
            }

            count = Socket.Receive(buffer, offset, count, SocketFlags.None);
        }
        catch (Exception)
        {
            count = 0;
        }

        _state = count > 0 ? _state : TcpState.Closed;
        return count > 0 ? count : -1;
    }

    public void Close()
    {
        _closed = true;
        Socket?.Close();
    }
}
