using System;
using System.Collections;
using System.Security.Cryptography.X509Certificates;
using System.Threading;
using nanoFramework.M2Mqtt;
using nanoFramework.M2Mqtt.Messages;
using nanoFramework.Networking;
using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Adapters;

/// <summary>One connection, from joining Wi-Fi to closing the socket. Any library call may wait, so all are on its thread.</summary>
internal sealed class MqttSession
{
    private const int WifiTimeoutMs = 30_000;
    private const int MaxCaBytes = 4096;
    private const int MaxCommands = 3;
    private const int NoId = -1;

    public LinkState State = LinkState.Connecting;
    public string Error = string.Empty;
    public Exception? Fatal;

    /// <summary>The link is down, though the thread may still be waiting in a library.</summary>
    public bool Ending;

    public bool Ended;

    private static bool s_timeAsked;
    private readonly BrokerOptions _options;
    private readonly FlashFiles _files;
    private readonly AutoResetEvent _wake = new(false);
    private readonly ArrayList _commands = new();
    private MqttClient? _client;
    private string _topic = string.Empty;
    private bool _retain;
    private byte[]? _payload;

    // An answer can come before the request has returned its id, so the two are kept apart and compared on the thread.
    private int _sentId = NoId;
    private int _answeredId = NoId;

    public MqttSession(BrokerOptions options, FlashFiles files)
    {
        _options = options;
        _files = files;
        new Thread(Run).Start();
    }

    public void Publish(string topic, byte[] payload, bool retain)
    {
        State = LinkState.Sending;
        _topic = topic;
        _retain = retain;
        _payload = payload;
        _wake.Set();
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
            return command;
        }
    }

    public void End(string error)
    {
        Error = Ending ? Error : error;
        Ending = true;
        _wake.Set();
    }

    private static string? OrNull(string text) => text.Length == 0 ? null : text;

    private void Run()
    {
        try
        {
            if (JoinWifi() && !Ending && Connect())
            {
                Serve(_client!);
            }
        }
        catch (Exception e)
        {
            // The libraries report a network's failures with exceptions of many types.
            Fatal = e as OutOfMemoryException;
            End(e.Message);
        }

        try
        {
            // No DISCONNECT is sent, so the broker publishes the last will.
            _client?.Dispose();
        }
        catch (Exception e)
        {
            Fatal = e;
        }

        _client = null;
        Ended = true;
    }

    private bool JoinWifi()
    {
        var timeout = new CancellationTokenSource(WifiTimeoutMs);
        bool joined = _options.WifiSsid.Length == 0
            ? WifiNetworkHelper.Reconnect(token: timeout.Token)
            : WifiNetworkHelper.ConnectDhcp(_options.WifiSsid, _options.WifiPassword, token: timeout.Token);
        timeout.Dispose();
        if (!joined)
        {
            End(_options.WifiSsid.Length == 0 ? "no Wi-Fi: set wifi.ssid" : "cannot join Wi-Fi " + _options.WifiSsid);
        }
        else if (!s_timeAsked)
        {
            // The runtime may have synchronised before SntpTime cleared the clock, and would not again for an hour.
            s_timeAsked = true;
            Sntp.UpdateNow();
        }

        return joined;
    }

    private bool Connect()
    {
        bool hasCaFile = _options.Tls && _options.CaFile.Length > 0;
        string pem = hasCaFile ? _files.ReadText(_options.CaFile, MaxCaBytes) : string.Empty;
        if (hasCaFile && pem.Length == 0)
        {
            End("mqtt.ca-file is not on the board");
            return false;
        }

        MqttSslProtocols protocol = _options.Tls ? MqttSslProtocols.TLSv1_2 : MqttSslProtocols.None;
        _client = new MqttClient(_options.Host, _options.Port, _options.Tls, hasCaFile ? new X509Certificate(pem) : null, null, protocol);
        _client.MqttMsgSubscribed += (sender, e) => Answered(e.MessageId, true);
        _client.MqttMsgPublished += (sender, e) => Answered(e.MessageId, e.IsPublished);
        _client.MqttMsgPublishReceived += (sender, e) => Keep(e.Message);
        MqttReasonCode answer = _client.Connect(
            _options.ClientId,
            OrNull(_options.User),
            OrNull(_options.Password),
            willRetain: true,
            MqttQoSLevel.AtLeastOnce,
            willFlag: true,
            _options.WillTopic,
            BrokerOptions.WillPayload,
            cleanSession: true,
            BrokerOptions.KeepAliveSeconds);
        if (answer != MqttReasonCode.Success)
        {
            End("the broker refused the connection with code " + ((int)answer).ToString());
        }

        return !Ending;
    }

    private void Serve(MqttClient client)
    {
        // A broker that lets this user publish but not subscribe still gets the reads.
        _sentId = client.Subscribe(new[] { _options.CommandTopic }, new[] { MqttQoSLevel.AtLeastOnce });
        while (!Ending && client.IsConnected)
        {
            byte[]? payload = _payload;
            if (payload != null)
            {
                _payload = null;
                _answeredId = NoId;
                _sentId = client.Publish(_topic, payload, null, null, MqttQoSLevel.AtLeastOnce, _retain);
            }

            if (_sentId != NoId && _sentId == _answeredId)
            {
                _sentId = NoId;
                State = LinkState.Ready;
            }

            _wake.WaitOne(500, false);
        }

        End("connection lost");
    }

    private void Answered(int id, bool acknowledged)
    {
        if (!acknowledged)
        {
            End("no acknowledgement from the broker");
            return;
        }

        _answeredId = id;
        _wake.Set();
    }

    private void Keep(byte[]? message)
    {
        if (message == null || _commands.Count >= MaxCommands)
        {
            return;
        }

        byte[] kept = message.Length > BrokerOptions.MaxCommandBytes ? new byte[BrokerOptions.MaxCommandBytes + 1] : message;
        Array.Copy(message, kept, kept.Length);
        lock (_commands)
        {
            _commands.Add(kept);
        }
    }
}
