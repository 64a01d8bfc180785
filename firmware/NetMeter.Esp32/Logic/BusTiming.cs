using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Logic;

/// <summary>
/// Times for ModbusClient, whose timeout applies to each of its reads. It accepts a reply that starts within two of them, gives up on
/// a silent meter after four, and answers null for silence and for a bad frame alike.
/// </summary>
internal static class BusTiming
{
    private const int BitsPerByte = 11;

    /// <summary>The UART hands bytes over in batches, and the runtime's timers have a 10 ms tick.</summary>
    private const int SlackMs = 40;

    /// <summary>Half the user's timeout, but enough for a whole exchange to cross the line.</summary>
    public static int ReadTimeoutMs(int timeoutMs, int baud, int registerCount)
    {
        int exchangeMs = ((8 + 5 + (2 * registerCount)) * BitsPerByte * 1000 / baud) + SlackMs;
        return exchangeMs > timeoutMs / 2 ? exchangeMs : timeoutMs / 2;
    }

    /// <summary>The silence of 3.5 characters that parts two frames, and at least Modbus's 1.75 ms.</summary>
    public static int FrameGapMs(int baud) => (35 * BitsPerByte * 100 / baud) + 2;

    public static BusResult Failure(long elapsedMs, int readTimeoutMs) =>
        2 * elapsedMs >= 7L * readTimeoutMs ? BusResult.Timeout : BusResult.Corrupt;
}
