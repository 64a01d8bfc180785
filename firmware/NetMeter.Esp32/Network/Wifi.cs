using System;
using System.Device.Wifi;
using System.Net;
using System.Net.NetworkInformation;
using System.Threading;
using nanoFramework.Networking;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Adapters;

namespace NetMeter.Esp32.Network;

/// <summary>
/// The station, which the broker, meters on the network and network time share. Once told of a network, the runtime rejoins it by
/// itself. Telling it again leaks: a little native memory for each call, and with WifiNetworkHelper an adapter too.
/// </summary>
internal sealed class Wifi : INetwork
{
    private const long AskAgainMs = 6 * 3_600_000;

    /// <summary>A look-up stalls every thread until it ends, so a slow failure stops look-ups for a while.</summary>
    private const long SlowLookUpMs = 1000;
    private const long NoLookUpMs = 120_000;

    public readonly IMonotonicClock Clock;

    private WifiAdapter? _adapter;
    private string _ssid = string.Empty;
    private string _password = string.Empty;
    private WifiConnectionStatus _answer;
    private bool _asking;
    private bool _wasUp;
    private long _askAgainAtMs;
    private long _lookUpFromMs;

    public Wifi(IMonotonicClock clock)
    {
        Clock = clock;
    }

    public ITcpConnection Connect(string host, int port, string wifiSsid, string wifiPassword)
    {
        Join(wifiSsid, wifiPassword);
        var connection = new TcpConnection(this, host, port);
        connection.Start();
        return connection;
    }

    /// <summary>Returns at once, and is for the metering loop alone. With no name, a network that nanoff has stored is used.</summary>
    public void Join(string ssid, string password)
    {
        // The runtime may have synchronised before SntpTime cleared the clock, and would not again for an hour.
        if (!_wasUp && IsUp())
        {
            _wasUp = true;
            Sntp.UpdateNow();
        }

        bool known = ssid == _ssid && password == _password;
        if (_asking || (known && (ssid.Length == 0 || Clock.NowMs() < _askAgainAtMs)))
        {
            return;
        }

        _ssid = ssid;
        _password = password;
        _askAgainAtMs = Clock.NowMs() + AskAgainMs;
        if (ssid.Length > 0 && !(known && IsUp()))
        {
            _asking = true;
            ManagedHeap.Compact();
            new Thread(Ask).Start();
        }
    }

    public bool IsUp() => !_asking && NetworkInterface.GetIsNetworkAvailable() && HasAddress();

    /// <summary>Why it is not up.</summary>
    public string Problem() =>
        _ssid.Length == 0 ? "no Wi-Fi: set wifi.ssid"
        : _answer == WifiConnectionStatus.InvalidCredential ? "Wi-Fi " + _ssid + " refuses wifi.password"
        : NetworkInterface.GetIsNetworkAvailable() ? "Wi-Fi " + _ssid + " gives no address"
        : "cannot join Wi-Fi " + _ssid + "; is it in reach, on 2.4 GHz?";

    /// <summary>Null if the host has no address.</summary>
    public IPAddress? Find(string host)
    {
        long startMs = Clock.NowMs();
        bool isName = host[host.Length - 1] > '9';
        try
        {
            return isName && startMs < _lookUpFromMs ? null : Dns.GetHostEntry(host).AddressList[0];
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _lookUpFromMs = Clock.NowMs() - startMs > SlowLookUpMs ? startMs + NoLookUpMs : _lookUpFromMs;
            return null;
        }
    }

    private static bool HasAddress()
    {
        foreach (NetworkInterface port in NetworkInterface.GetAllNetworkInterfaces())
        {
            if (port.NetworkInterfaceType != NetworkInterfaceType.WirelessAP && port.IPv4Address != "0.0.0.0")
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The answer only words a failure: leaving the last network also counts as one, and joining goes on after it.</summary>
    private void Ask()
    {
        try
        {
            _adapter ??= WifiAdapter.FindAllAdapters()[0];
            _answer = _adapter.Connect(_ssid, WifiReconnectionKind.Automatic, _password).ConnectionStatus;
        }
        catch (Exception)
        {
            _askAgainAtMs = 0;
        }

        _asking = false;
    }
}
