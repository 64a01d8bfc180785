using System;
using System.Collections;
using System.Net.Security;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Security.Cryptography.X509Certificates;
using System.Threading;
using nanoFramework.M2Mqtt;
using nanoFramework.M2Mqtt.Messages;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Adapters;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Network;

/// <summary>
/// One connection to the broker, on one thread, with M2Mqtt's packets. That library's MqttClient takes four more threads, gives up on
/// an acknowledgement after 3 s, loses one that crosses a retry, and holds all that a broker sends. Timeouts here are the core's.
/// </summary>
internal sealed class MqttSession
{
    private const MqttQoSLevel Qos = MqttQoSLevel.AtLeastOnce;
    private const int MaxCaBytes = 4096;
    private const int StuckMs = 20_000;
    private const int PingMs = BrokerOptions.KeepAliveSeconds * 1000 / 2;

    /// <summary>So many commands may wait. The rest of a flood is dropped, and its sender tries again.</summary>
    private const int MaxCommands = 8;

    /// <summary>Waiting commands may hold this much however full the heap is. Beyond it, they must leave room to close a cycle.</summary>
    private const int InboxBytes = 600;
    private const int ReserveBytes = 11_500;

    public LinkState State = LinkState.Connecting;
    public string Error = string.Empty;

    /// <summary>The link is down, though the thread may still be waiting in the runtime.</summary>
    public bool Ending;

    public bool Ended;

    private readonly BrokerOptions _options;
    private readonly Wifi _wifi;
    private readonly FlashFiles _files;
    private readonly TcpConnection _tcp;
    private readonly ArrayList _commands = new();
    private SslStream? _tls;
    private MqttMsgBase? _outgoing;
    private int _heldBytes;
    private int _awaitedId = 1;
    private bool _echo;

    public MqttSession(BrokerOptions options, Wifi wifi, FlashFiles files)
    {
        _options = options;
        _wifi = wifi;
        _files = files;
        _tcp = new TcpConnection(wifi, options.Host, options.Port);
        ManagedHeap.Compact();
        new Thread(Run).Start();
    }

    /// <summary>A message is still in the heap, and not yet with the network.</summary>
    public bool HoldsMessage => _outgoing != null && !Ending;

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        byte[] exact = new byte[count];
        Array.Copy(payload, exact, count);
        State = LinkState.Sending;
        _awaitedId = (_awaitedId % ushort.MaxValue) + 1;

        // It is encoded on the thread, by when the core has let go of its own copy.
        _outgoing = new MqttMsgPublish(topic, exact, false, Qos, retain);
    }

    public byte[]? Receive()
    {
        if (_commands.Count == 0)
        {
            return null;
        }

        lock (_commands)
        {
            byte[] command = (byte[])_commands[0]!;
            _commands.RemoveAt(0);
            _heldBytes -= command.Length;
            return command;
        }
    }

    public bool TakeEcho()
    {
        bool echo = _echo;
        _echo &= !echo;
        return echo;
    }

    public void End(string error)
    {
        Error = Ending ? Error : error;
        Ending = true;

        // That ends the wait for a silent host. An open socket is closed by its thread alone, which may be inside TLS.
        if (_tcp.State() == TcpState.Connecting)
        {
            _tcp.Close();
        }
    }

    private static string? OrNull(string text) => text.Length == 0 ? null : text;

    private void Run()
    {
        try
        {
            _tcp.Open();
            ManagedHeap.Compact();
            End(_tcp.State() != TcpState.Open ? WhyNotOpen() : StartTls() ?? Serve());
        }
        catch (Exception e)
        {
            End(e is OutOfMemoryException ? "not enough memory" : e is InvalidOperationException ? e.Message : "connection lost");
        }

        // No DISCONNECT is sent, so the broker publishes the last will.
        _tls?.Dispose();
        _tcp.Close();
        _commands.Clear();
        _outgoing = null;
        Ended = true;
    }

    private string WhyNotOpen() => _tcp.State() switch
    {
        TcpState.NoNetwork => _wifi.Problem(),
        TcpState.UnknownHost => "unknown host " + _options.Host,
        TcpState.Refused => "connection refused on port " + _options.Port.ToString(),
        _ => "no answer from " + _options.Host,
    };

    /// <summary>Returns what went wrong, or null.</summary>
    private string? StartTls()
    {
        Socket socket = _tcp.Socket!;
        socket.SendTimeout = socket.ReceiveTimeout = StuckMs;
        try
        {
            if (_options.Tls)
            {
                X509Certificate? authority = null;
                if (_options.CaFile.Length > 0 && (authority = ReadAuthority()) == null)
                {
                    return "mqtt.ca-file is not on the board";
                }

                _tls = new SslStream(socket) { UseStoredDeviceCertificate = true };
                _tls.AuthenticateAsClient(_options.Host, null, authority, SslProtocols.Tls12);
            }

            return null;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            return "TLS failed: check mqtt.ca-file, the host's name, the port and the clock";
        }
    }

    private X509Certificate? ReadAuthority()
    {
        string pem = _files.ReadText(_options.CaFile, MaxCaBytes);
        return pem.Length == 0 ? null : new X509Certificate(pem);
    }

    /// <summary>Returns why it has ended.</summary>
    private string Serve()
    {
        BrokerOptions o = _options;
        Send(new MqttMsgConnect(o.ClientId, OrNull(o.User), OrNull(o.Password), !o.Plain, Qos, true, o.WillTopic, BrokerOptions.WillPayload,
            true, BrokerOptions.KeepAliveSeconds, MqttProtocolVersion.Version_3_1_1), 0);
        var reader = new MqttReader(Read, Fits);
        long pingAtMs = _wifi.Clock.NowMs() + PingMs;
        bool heard = true;
        while (!Ending)
        {
            if (_outgoing != null)
            {
                Send(_outgoing, _awaitedId);
                _outgoing = null;
            }

            if (_wifi.Clock.NowMs() >= pingAtMs)
            {
                if (!heard)
                {
                    return "the broker has stopped answering";
                }

                heard = false;
                pingAtMs = _wifi.Clock.NowMs() + PingMs;
                Send(new MqttMsgPingReq(), 0);
            }

            if ((_tls != null && _tls.DataAvailable) || _tcp.Socket!.Poll(50_000, SelectMode.SelectRead))
            {
                heard = true;
                Handle(reader.Next(), reader);
            }
        }

        return string.Empty;
    }

    private void Handle(int type, MqttReader packet)
    {
        if (type == MqttReader.ConnectAck && packet.Number != 0)
        {
            End(MqttReader.Refusal(packet.Number));
        }
        else if (type == MqttReader.ConnectAck)
        {
            Send(_options.Plain
                ? new MqttMsgSubscribe(new[] { _options.CommandTopic }, new[] { Qos })
                : new MqttMsgSubscribe(new[] { _options.CommandTopic, _options.WillTopic }, new[] { Qos, Qos }), _awaitedId);
        }
        else if (type == MqttReader.Publish)
        {
            Keep(packet);
            if (packet.Number != 0)
            {
                Send(new MqttMsgPuback(), packet.Number);
            }
        }
        else if (packet.Number == _awaitedId && type == (State == LinkState.Sending ? MqttReader.PublishAck : MqttReader.SubscribeAck))
        {
            // A broker that lets this user publish but not subscribe still gets the reads.
            State = LinkState.Ready;
        }
    }

    private void Keep(MqttReader packet)
    {
        if (packet.TopicBytes == _options.WillTopic.Length)
        {
            _echo |= !packet.Retained;
        }
        else if (packet.Payload == null ? _commands.Count == 0 : packet.Payload.Length > 0)
        {
            // The core answers an empty payload with a refusal for want of memory.
            byte[] command = packet.Payload ?? new byte[0];
            lock (_commands)
            {
                _commands.Add(command);
                _heldBytes += command.Length;
            }
        }

        packet.Payload = null;
    }

    private bool Fits(int bytes) =>
        _commands.Count < MaxCommands && (_heldBytes + bytes <= InboxBytes || ManagedHeap.Compact() >= ReserveBytes + bytes);

    private int Read(byte[] buffer, int offset, int count) =>
        _tls != null ? _tls.Read(buffer, offset, count) : _tcp.Socket!.Receive(buffer, offset, count, SocketFlags.None);

    /// <remarks>Synchronized so as not to be inlined; see <c>ManagedHeap</c>.</remarks>
    [MethodImpl(MethodImplOptions.Synchronized)]
    private void Send(MqttMsgBase message, int id)
    {
        message.MessageId = (ushort)id;
        byte[] packet = message.GetBytes(MqttProtocolVersion.Version_3_1_1);
        if (_tls != null)
        {
            _tls.Write(packet, 0, packet.Length);
        }
        else
        {
            _tcp.Socket!.Send(packet);
        }
    }
}
