namespace NetMeter.Core.Ports;

/// <summary>A counter that never steps, runs backwards or wraps. It may start anywhere from zero up.</summary>
public interface IMonotonicClock
{
    long NowMs();
}

/// <summary>A DS3231, as raw registers. <see cref="Time.Ds3231"/> gives them their meaning.</summary>
public interface IRealTimeClock
{
    /// <summary>Reads registers 0x00-0x0F into the first 16 bytes. False if the chip did not answer.</summary>
    bool Read(byte[] registers);

    /// <summary>Writes registers 0x00-0x06 (the time) and then 0x0F (the status) from the same layout.</summary>
    bool Write(byte[] registers);
}

/// <summary>Time from the network, which the core treats as a suggestion.</summary>
public interface INetworkTime
{
    /// <summary>The network's present time in Unix milliseconds if it has synchronised since the last call, else 0.</summary>
    long TakeUtcMs();
}
