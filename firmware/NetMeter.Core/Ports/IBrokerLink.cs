namespace NetMeter.Core.Ports;

public enum LinkState
{
    Down,
    Connecting,

    /// <summary>Connected and subscribed, with no message awaiting its acknowledgement.</summary>
    Ready,

    /// <summary>A message awaits its PUBACK. The link goes back to Ready only when that has come; any failure leads to Down.</summary>
    Sending,
}

/// <summary>
/// An MQTT 3.1.1 client with a clean session and one QoS 1 message in flight. It only moves bytes: no call waits or throws, and it
/// never reconnects by itself.
/// </summary>
public interface IBrokerLink
{
    LinkState State();

    /// <summary>Why the link last went down, in a few words; empty if it never did.</summary>
    string LastError();

    /// <summary>Starts to connect and subscribe. The state is no longer Down on return, unless the attempt has already failed.</summary>
    void Connect(BrokerOptions options);

    /// <summary>Abandons the connection or the attempt, so that the broker publishes the last will. The state is Down on return.</summary>
    void Disconnect();

    /// <summary>Called only when Ready. Copies the first <paramref name="count"/> bytes; the state is Sending until the PUBACK.</summary>
    void Publish(string topic, byte[] payload, int count, bool retain);

    /// <summary>
    /// The next payload from the command topic, or null. A link holds a few at most, and drops the rest. From a host that gives
    /// <see cref="IMemory"/>, an empty payload stands for one that did not fit.
    /// </summary>
    byte[]? Receive();
}

/// <summary>
/// A link that also subscribes to the will's topic, unless <see cref="BrokerOptions.Plain"/>. A message there is never a command.
/// </summary>
public interface IEchoLink : IBrokerLink
{
    /// <summary>Whether a message that was not retained has come on that topic since the last call.</summary>
    bool TakeEcho();
}
