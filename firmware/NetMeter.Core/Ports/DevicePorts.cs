namespace NetMeter.Core.Ports;

/// <summary>Everything a host supplies. A port that the hardware lacks stays null, and the device says what is missing.</summary>
public sealed class DevicePorts
{
    public readonly IMonotonicClock Monotonic;
    public readonly IFileStore Files;
    public readonly ICrypto Crypto;

    public IRegisterBus? Bus;
    public IPulseInputs? Pulses;
    public IRealTimeClock? Rtc;
    public INetworkTime? NetworkTime;
    public IBrokerLink? Broker;
    public IPowerFailInput? PowerFail;

    public DevicePorts(IMonotonicClock monotonic, IFileStore files, ICrypto crypto)
    {
        Monotonic = monotonic;
        Files = files;
        Crypto = crypto;
    }
}
