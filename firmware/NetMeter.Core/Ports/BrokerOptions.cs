namespace NetMeter.Core.Ports;

/// <summary>How to reach the broker. An empty string means "none".</summary>
public sealed class BrokerOptions
{
    /// <summary>The last will's payload. It is retained, at QoS 1.</summary>
    public const string WillPayload = "offline";

    public const int KeepAliveSeconds = 60;

    /// <summary>The core refuses a longer command, so a link may cut one to this length plus one byte.</summary>
    public const int MaxCommandBytes = 3072;

    public string Host = "";
    public int Port;
    public bool Tls;

    /// <summary>A PEM file with the authority that signed the broker's certificate; if empty, the host's own trust store.</summary>
    public string CaFile = "";

    /// <summary>The broker takes no retained message. The will is then not retained, and its topic is not subscribed to.</summary>
    public bool Plain;

    public string User = "";
    public string Password = "";
    public string ClientId = "";
    public string WillTopic = "";
    public string CommandTopic = "";
    public string WifiSsid = "";
    public string WifiPassword = "";
}
