namespace NetMeter.Core.Ports;

/// <summary>Carries Modbus frames. It only moves bytes: framing, pauses and timeouts are the core's. No call waits or throws.</summary>
public interface IBytePort
{
    /// <summary>Sends the first <paramref name="count"/> bytes, at most 12. False if the stream has failed.</summary>
    bool Write(byte[] buffer, int count);

    /// <summary>Takes what has arrived. Returns how many bytes that is, or -1 if the stream has failed or the peer has closed it.</summary>
    /// <param name="buffer">Where the bytes go.</param>
    /// <param name="offset">Where in it.</param>
    /// <param name="count">The most to take.</param>
    /// <param name="idleMs">How long the core has nothing else to do here. Only a host on virtual time may let that pass.</param>
    int Read(byte[] buffer, int offset, int count, int idleMs);
}

/// <summary>The RS-485 line. It should buffer 512 bytes, and work again by itself after a failure.</summary>
public interface ISerialBus : IBytePort
{
    /// <summary>Sets the line up, with eight data bits. Called before the first write, and again for each change.</summary>
    void Configure(int baud, BusParity parity, int stopBits);
}

public enum TcpState
{
    Connecting,
    Open,

    /// <summary>Wi-Fi could not be joined.</summary>
    NoNetwork,

    /// <summary>The host's name has no address.</summary>
    UnknownHost,

    /// <summary>The host is there, and nothing listens on the port.</summary>
    Refused,

    /// <summary>Nothing answers at the address.</summary>
    Unreachable,

    /// <summary>It was open, and is no more.</summary>
    Closed,
}

/// <summary>One TCP connection. It never reconnects by itself, and is read and written only while it is open.</summary>
public interface ITcpConnection : IBytePort
{
    TcpState State();

    /// <summary>Abandons the connection or the attempt. The core calls it once, whatever the state, and nothing after it.</summary>
    void Close();
}

/// <summary>The way to meters on the network.</summary>
public interface INetwork
{
    /// <summary>Starts to connect, and returns at once. A host that has to join Wi-Fi for it does so first.</summary>
    ITcpConnection Connect(string host, int port, string wifiSsid, string wifiPassword);
}
