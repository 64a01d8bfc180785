namespace NetMeter.Core.Ports;

/// <summary>Everything a host supplies. A port that the hardware lacks stays null, and the device says what is missing.</summary>
public sealed class DevicePorts
{
    public readonly IMonotonicClock Monotonic;
    public readonly IFileStore Files;
    public readonly ICrypto Crypto;

    /// <summary>The RS-485 line, as bytes.</summary>
    public ISerialBus? SerialBus;

    /// <summary>For a host that frames Modbus itself, or has meters inside the process. Not used if there is a serial bus.</summary>
    public IRegisterBus? Bus;

    public INetwork? Network;
    public IUtilityMeter? UtilityMeter;
    public IPulseInputs? Pulses;
    public IRealTimeClock? Rtc;
    public INetworkTime? NetworkTime;
    public IBrokerLink? Broker;
    public IPowerFailInput? PowerFail;
    public IMemory? Memory;

    public DevicePorts(IMonotonicClock monotonic, IFileStore files, ICrypto crypto)
    {
        Monotonic = monotonic;
        Files = files;
        Crypto = crypto;
    }
}
