using NetMeter.Core.Ports;

namespace NetMeter.Desktop.Serial;

/// <summary>The speed and framing of a serial line with eight data bits.</summary>
public readonly record struct LineSettings(int Baud, BusParity Parity = BusParity.None, int StopBits = 1)
{
    /// <summary>The time that so many characters take on the wire, rounded up.</summary>
    public int TransferMs(int characters)
    {
        int bits = 9 + (Parity == BusParity.None ? 0 : 1) + StopBits;
        return (int)(((1000L * characters * bits) + Baud - 1) / Baud);
    }

    public override string ToString() => $"{Baud} 8{Parity.ToString()[0]}{StopBits}";
}
