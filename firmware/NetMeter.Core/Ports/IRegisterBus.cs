namespace NetMeter.Core.Ports;

public enum BusResult
{
    Ok,

    /// <summary>Nothing came in time.</summary>
    Timeout,

    /// <summary>A reply had a bad CRC, or the wrong unit, function or length.</summary>
    Corrupt,

    /// <summary>The meter answered with a Modbus exception.</summary>
    Refused,

    /// <summary>The serial port itself is missing or failed.</summary>
    PortDown,
}

public enum BusParity
{
    None,
    Even,
    Odd,
}

/// <summary>A Modbus RTU master. It makes one attempt and never throws; retries and quiet times are the core's.</summary>
public interface IRegisterBus
{
    /// <summary>Sets the line up, with eight data bits. Called before the first read, and again when a setting changes.</summary>
    void Configure(int baud, BusParity parity, int stopBits, int timeoutMs);

    /// <summary>Reads <paramref name="count"/> registers with function 3 or 4, waiting for the reply or the timeout.</summary>
    BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers);

    /// <summary>Throws away every byte received so far.</summary>
    void Drain();
}
