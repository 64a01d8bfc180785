using NetMeter.Desktop.Serial;

namespace NetMeter.Desktop.Tests;

/// <summary>One end of a cable, spoken to in hex.</summary>
internal sealed class Wire : IDisposable
{
    private readonly SerialLine _line;

    public Wire(string device)
    {
        _line = new SerialLine(device, new LineSettings(9600));
        _line.Open();
    }

    public static string Compact(string hex) => hex.Replace(" ", "", StringComparison.Ordinal);

    public static string Hex(IEnumerable<ushort> registers) => string.Join(" ", registers.Select(register => $"{register:X4}"));

    public void Send(string hex)
    {
        byte[] bytes = Convert.FromHexString(Compact(hex));
        _line.Write(bytes, 0, bytes.Length);
    }

    /// <summary>Fails unless these are the next bytes to arrive.</summary>
    public void Expect(string hex)
    {
        byte[] bytes = new byte[Compact(hex).Length / 2];
        int length = 0;
        int read = 1;
        while (length < bytes.Length && read > 0)
        {
            read = _line.Read(bytes, length, bytes.Length - length, timeoutMs: 20_000);
            length += read;
        }

        Assert.AreEqual(Compact(hex), Convert.ToHexString(bytes, 0, length));
    }

    public void Dispose() => _line.Dispose();
}
