using NetMeter.Core.Ports;

namespace NetMeter.Core.Terminal;

/// <summary>The technician's console, and the IEC 62056-21 readout on the same port.</summary>
public static class TechnicianConsole
{
    /// <summary>Call once for each new device. Its <see cref="Device.Tick"/> then serves the port.</summary>
    public static void Attach(Device device, IConsolePort port) =>
        device.Console = new ConsoleSession(device, port, device.Ports.Crypto, device.Ports.Monotonic.NowMs());
}
